#version 450
// After a change: glslangValidator -V sample.comp -o sample.comp.spv

layout(binding = 0) uniform sampler2D source;
layout(binding = 1, rgba8) uniform writeonly image2D target;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    vec2 centre = (vec2(pixel) + 0.5) / vec2(imageSize(target));
    imageStore(target, pixel, textureLod(source, centre, 0.0));
}
