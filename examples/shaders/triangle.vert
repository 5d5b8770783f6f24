#version 450
// After a change: glslangValidator -V -g triangle.vert -o triangle.vert.spv

// The columns of a matrix that fits the triangle to the window and pre-rotates it.
layout(push_constant) uniform View { vec2 x_axis; vec2 y_axis; } view;
layout(location = 0) out vec3 color;

const vec2 corners[3] = vec2[](vec2(0.0, -0.8), vec2(0.8, 0.7), vec2(-0.8, 0.7));
const vec3 colors[3] = vec3[](vec3(1, 0, 0), vec3(0, 1, 0), vec3(0, 0, 1));

void main() {
    gl_Position = vec4(mat2(view.x_axis, view.y_axis) * corners[gl_VertexIndex], 0.0, 1.0);
    color = colors[gl_VertexIndex];
}
