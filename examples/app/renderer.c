#define VK_USE_PLATFORM_ANDROID_KHR
#include "renderer.h"
#include <vulkan/vulkan.h>

#define MUST(call) ((call) >= 0 ? (void)0 : __android_log_assert(#call, "triangle", "%s failed", #call))
#define TYPE(name) .sType = VK_STRUCTURE_TYPE_##name

enum { MOST_IMAGES = 16 };
static const VkFormat FORMAT = VK_FORMAT_R8G8B8A8_UNORM;

struct Renderer {
    VkInstance instance;
    VkPhysicalDevice gpu;
    VkDevice device;
    VkQueue queue;
    VkCommandPool pool;
    VkCommandBuffer commands;
    VkFence acquired;
    VkRenderPass pass;
    VkPipelineLayout layout;
    VkPipeline pipeline;

    VkSurfaceKHR surface;
    VkSwapchainKHR swapchain;
    VkExtent2D extent;
    VkSurfaceTransformFlagBitsKHR transform;
    uint32_t image_count;
    VkImageView views[MOST_IMAGES];
    VkFramebuffer framebuffers[MOST_IMAGES];
};

static VkPipelineShaderStageCreateInfo load_shader(Renderer *r, AAssetManager *assets, const char *name,
                                                   VkShaderStageFlagBits stage) {
    AAsset *asset = AAssetManager_open(assets, name, 3);
    if (!asset) __android_log_assert("asset", "triangle", "the asset %s is missing", name);
    VkShaderModuleCreateInfo code = {TYPE(SHADER_MODULE_CREATE_INFO), .codeSize = AAsset_getLength(asset),
                                     .pCode = AAsset_getBuffer(asset)};
    VkPipelineShaderStageCreateInfo info = {TYPE(PIPELINE_SHADER_STAGE_CREATE_INFO), .stage = stage, .pName = "main"};
    MUST(vkCreateShaderModule(r->device, &code, NULL, &info.module));
    AAsset_close(asset);
    return info;
}

static void create_pipeline(Renderer *r, AAssetManager *assets) {
    VkAttachmentDescription attachment = {.format = FORMAT, .samples = 1, .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                          .finalLayout = VK_IMAGE_LAYOUT_PRESENT_SRC_KHR};
    VkAttachmentReference color = {0, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL};
    VkSubpassDescription subpass = {.colorAttachmentCount = 1, .pColorAttachments = &color};
    VkRenderPassCreateInfo pass = {TYPE(RENDER_PASS_CREATE_INFO), .attachmentCount = 1, .pAttachments = &attachment,
                                   .subpassCount = 1, .pSubpasses = &subpass};
    MUST(vkCreateRenderPass(r->device, &pass, NULL, &r->pass));
    VkPushConstantRange view = {VK_SHADER_STAGE_VERTEX_BIT, 0, sizeof(float[4])};
    VkPipelineLayoutCreateInfo layout = {TYPE(PIPELINE_LAYOUT_CREATE_INFO), .pushConstantRangeCount = 1,
                                         .pPushConstantRanges = &view};
    MUST(vkCreatePipelineLayout(r->device, &layout, NULL, &r->layout));

    VkPipelineShaderStageCreateInfo stages[] = {
        load_shader(r, assets, "triangle.vert.spv", VK_SHADER_STAGE_VERTEX_BIT),
        load_shader(r, assets, "triangle.frag.spv", VK_SHADER_STAGE_FRAGMENT_BIT),
    };
    VkGraphicsPipelineCreateInfo pipeline = {
        TYPE(GRAPHICS_PIPELINE_CREATE_INFO), .stageCount = 2, .pStages = stages, .layout = r->layout, .renderPass = r->pass,
        .pVertexInputState = &(VkPipelineVertexInputStateCreateInfo){TYPE(PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO)},
        .pInputAssemblyState = &(VkPipelineInputAssemblyStateCreateInfo){
            TYPE(PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO), .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST},
        .pViewportState = &(VkPipelineViewportStateCreateInfo){
            TYPE(PIPELINE_VIEWPORT_STATE_CREATE_INFO), .viewportCount = 1, .scissorCount = 1},
        .pRasterizationState = &(VkPipelineRasterizationStateCreateInfo){
            TYPE(PIPELINE_RASTERIZATION_STATE_CREATE_INFO), .lineWidth = 1},
        .pMultisampleState = &(VkPipelineMultisampleStateCreateInfo){
            TYPE(PIPELINE_MULTISAMPLE_STATE_CREATE_INFO), .rasterizationSamples = 1},
        .pColorBlendState = &(VkPipelineColorBlendStateCreateInfo){
            TYPE(PIPELINE_COLOR_BLEND_STATE_CREATE_INFO), .attachmentCount = 1,
            .pAttachments = &(VkPipelineColorBlendAttachmentState){.colorWriteMask = 0xf}},
        .pDynamicState = &(VkPipelineDynamicStateCreateInfo){
            TYPE(PIPELINE_DYNAMIC_STATE_CREATE_INFO), .dynamicStateCount = 2,
            .pDynamicStates = (VkDynamicState[]){VK_DYNAMIC_STATE_VIEWPORT, VK_DYNAMIC_STATE_SCISSOR}},
    };
    MUST(vkCreateGraphicsPipelines(r->device, VK_NULL_HANDLE, 1, &pipeline, NULL, &r->pipeline));
    for (int i = 0; i < 2; i++) vkDestroyShaderModule(r->device, stages[i].module, NULL);
}

Renderer *renderer_create(AAssetManager *assets) {
    Renderer *r = calloc(1, sizeof *r);
    VkInstanceCreateInfo instance = {TYPE(INSTANCE_CREATE_INFO), .enabledExtensionCount = 2,
                                     .ppEnabledExtensionNames = (const char *[]){"VK_KHR_surface", "VK_KHR_android_surface"}};
    MUST(vkCreateInstance(&instance, NULL, &r->instance));
    MUST(vkEnumeratePhysicalDevices(r->instance, &(uint32_t){1}, &r->gpu));
    VkDeviceQueueCreateInfo queue = {TYPE(DEVICE_QUEUE_CREATE_INFO), .queueCount = 1, .pQueuePriorities = &(float){1}};
    VkDeviceCreateInfo device = {TYPE(DEVICE_CREATE_INFO), .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue,
                                 .enabledExtensionCount = 1, .ppEnabledExtensionNames = (const char *[]){"VK_KHR_swapchain"}};
    MUST(vkCreateDevice(r->gpu, &device, NULL, &r->device));
    vkGetDeviceQueue(r->device, 0, 0, &r->queue);
    MUST(vkCreateCommandPool(r->device, &(VkCommandPoolCreateInfo){TYPE(COMMAND_POOL_CREATE_INFO)}, NULL, &r->pool));
    VkCommandBufferAllocateInfo commands = {TYPE(COMMAND_BUFFER_ALLOCATE_INFO), .commandPool = r->pool, .commandBufferCount = 1};
    MUST(vkAllocateCommandBuffers(r->device, &commands, &r->commands));
    MUST(vkCreateFence(r->device, &(VkFenceCreateInfo){TYPE(FENCE_CREATE_INFO)}, NULL, &r->acquired));
    create_pipeline(r, assets);
    return r;
}

void renderer_destroy(Renderer *r) {
    vkDestroyPipeline(r->device, r->pipeline, NULL);
    vkDestroyPipelineLayout(r->device, r->layout, NULL);
    vkDestroyRenderPass(r->device, r->pass, NULL);
    vkDestroyFence(r->device, r->acquired, NULL);
    vkDestroyCommandPool(r->device, r->pool, NULL);
    vkDestroyDevice(r->device, NULL);
    vkDestroyInstance(r->instance, NULL);
    free(r);
}

static void destroy_swapchain(Renderer *r) {
    vkDeviceWaitIdle(r->device);
    for (; r->image_count > 0; r->image_count--) {
        vkDestroyFramebuffer(r->device, r->framebuffers[r->image_count - 1], NULL);
        vkDestroyImageView(r->device, r->views[r->image_count - 1], NULL);
    }
    vkDestroySwapchainKHR(r->device, r->swapchain, NULL);
    r->swapchain = VK_NULL_HANDLE;
}

void renderer_refit(Renderer *r) {
    destroy_swapchain(r);
    VkSurfaceCapabilitiesKHR window;
    if (vkGetPhysicalDeviceSurfaceCapabilitiesKHR(r->gpu, r->surface, &window) < 0) return;
    r->transform = window.currentTransform;
    r->extent = window.currentExtent;
    if (r->transform & (VK_SURFACE_TRANSFORM_ROTATE_90_BIT_KHR | VK_SURFACE_TRANSFORM_ROTATE_270_BIT_KHR))
        r->extent = (VkExtent2D){r->extent.height, r->extent.width};
    VkSwapchainCreateInfoKHR swapchain = {
        TYPE(SWAPCHAIN_CREATE_INFO_KHR), .surface = r->surface, .minImageCount = window.minImageCount,
        .imageFormat = FORMAT, .imageExtent = r->extent, .imageArrayLayers = 1,
        .imageUsage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, .preTransform = r->transform,
        .compositeAlpha = VK_COMPOSITE_ALPHA_INHERIT_BIT_KHR, .presentMode = VK_PRESENT_MODE_FIFO_KHR};
    MUST(vkCreateSwapchainKHR(r->device, &swapchain, NULL, &r->swapchain));

    VkImage images[MOST_IMAGES];
    MUST(vkGetSwapchainImagesKHR(r->device, r->swapchain, &r->image_count, NULL));
    MUST(MOST_IMAGES - (int)r->image_count);
    MUST(vkGetSwapchainImagesKHR(r->device, r->swapchain, &r->image_count, images));
    for (uint32_t i = 0; i < r->image_count; i++) {
        VkImageViewCreateInfo view = {TYPE(IMAGE_VIEW_CREATE_INFO), .image = images[i], .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                      .format = FORMAT, .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
        MUST(vkCreateImageView(r->device, &view, NULL, &r->views[i]));
        VkFramebufferCreateInfo framebuffer = {TYPE(FRAMEBUFFER_CREATE_INFO), .renderPass = r->pass, .attachmentCount = 1,
                                               .pAttachments = &r->views[i], r->extent.width, r->extent.height, 1};
        MUST(vkCreateFramebuffer(r->device, &framebuffer, NULL, &r->framebuffers[i]));
    }
}

bool renderer_attach(Renderer *r, ANativeWindow *window) {
    VkAndroidSurfaceCreateInfoKHR info = {TYPE(ANDROID_SURFACE_CREATE_INFO_KHR), .window = window};
    VkSurfaceKHR surface;
    if (vkCreateAndroidSurfaceKHR(r->instance, &info, NULL, &surface) < 0) return false;
    r->surface = surface;
    renderer_refit(r);
    return true;
}

void renderer_detach(Renderer *r) {
    destroy_swapchain(r);
    vkDestroySurfaceKHR(r->instance, r->surface, NULL);
    r->surface = VK_NULL_HANDLE;
}

/* Turns the scene as preTransform promises, and keeps it square. */
static void push_view(Renderer *r) {
    float sine = (r->transform == VK_SURFACE_TRANSFORM_ROTATE_90_BIT_KHR) - (r->transform == VK_SURFACE_TRANSFORM_ROTATE_270_BIT_KHR);
    float cosine = (r->transform == VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR) - (r->transform == VK_SURFACE_TRANSFORM_ROTATE_180_BIT_KHR);
    float width = r->extent.width, height = r->extent.height, side = width < height ? width : height;
    float columns[] = {cosine * side / width, sine * side / height, -sine * side / width, cosine * side / height};
    vkCmdPushConstants(r->commands, r->layout, VK_SHADER_STAGE_VERTEX_BIT, 0, sizeof columns, columns);
}

bool renderer_draw(Renderer *r) {
    uint32_t index;
    if (!r->swapchain || vkAcquireNextImageKHR(r->device, r->swapchain, UINT64_MAX, VK_NULL_HANDLE, r->acquired, &index) < 0)
        return false;
    MUST(vkWaitForFences(r->device, 1, &r->acquired, VK_TRUE, UINT64_MAX));
    MUST(vkResetFences(r->device, 1, &r->acquired));

    VkRect2D whole = {.extent = r->extent};
    VkRenderPassBeginInfo pass = {TYPE(RENDER_PASS_BEGIN_INFO), .renderPass = r->pass, .framebuffer = r->framebuffers[index],
                                  .renderArea = whole, .clearValueCount = 1,
                                  .pClearValues = &(VkClearValue){.color.float32 = {0, 0, 0, 1}}};
    MUST(vkResetCommandPool(r->device, r->pool, 0));
    MUST(vkBeginCommandBuffer(r->commands, &(VkCommandBufferBeginInfo){TYPE(COMMAND_BUFFER_BEGIN_INFO)}));
    vkCmdBeginRenderPass(r->commands, &pass, VK_SUBPASS_CONTENTS_INLINE);
    vkCmdBindPipeline(r->commands, VK_PIPELINE_BIND_POINT_GRAPHICS, r->pipeline);
    vkCmdSetViewport(r->commands, 0, 1, &(VkViewport){0, 0, r->extent.width, r->extent.height, 0, 1});
    vkCmdSetScissor(r->commands, 0, 1, &whole);
    push_view(r);
    vkCmdDraw(r->commands, 3, 1, 0, 0);
    vkCmdEndRenderPass(r->commands);
    MUST(vkEndCommandBuffer(r->commands));
    VkSubmitInfo submit = {TYPE(SUBMIT_INFO), .commandBufferCount = 1, .pCommandBuffers = &r->commands};
    MUST(vkQueueSubmit(r->queue, 1, &submit, VK_NULL_HANDLE));
    MUST(vkQueueWaitIdle(r->queue));

    VkPresentInfoKHR present = {TYPE(PRESENT_INFO_KHR), .swapchainCount = 1, .pSwapchains = &r->swapchain, .pImageIndices = &index};
    VkResult result = vkQueuePresentKHR(r->queue, &present);
    /* This is the only sign of a half turn. */
    if (result == VK_SUBOPTIMAL_KHR) renderer_refit(r);
    return result >= 0;
}
