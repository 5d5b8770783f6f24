/* A correct program in C: it presents one frame to an AImageReader and reads the frame back.
 * It uses nothing but Vulkan and the NDK.
 *
 *   cc image_reader.c -L"$(mullion paths --libraries)" -lvulkan -lmediandk -o image_reader
 *   mullion run -- ./image_reader
 */
#define VK_USE_PLATFORM_ANDROID_KHR
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

#ifdef __ANDROID__
#include <media/NdkImageReader.h>
#else
typedef struct ANativeWindow ANativeWindow;
typedef struct AImageReader AImageReader;
typedef struct AImage AImage;
enum { AIMAGE_FORMAT_RGBA_8888 = 1 };
int AImageReader_new(int32_t width, int32_t height, int32_t format, int32_t max_images, AImageReader **);
int AImageReader_getWindow(AImageReader *, ANativeWindow **);
int AImageReader_acquireLatestImage(AImageReader *, AImage **);
void AImageReader_delete(AImageReader *);
int AImage_getPlaneData(const AImage *, int plane, uint8_t **data, int *length);
void AImage_delete(AImage *);
#endif

/* Vulkan and the NDK both return 0 for success. */
#define CHECK(call)                                              \
    do {                                                         \
        int result = (call);                                     \
        if (result != 0) {                                       \
            fprintf(stderr, "%s returned %d\n", #call, result);  \
            exit(EXIT_FAILURE);                                  \
        }                                                        \
    } while (0)

static VkInstance create_instance(void) {
    const char *extensions[] = {VK_KHR_SURFACE_EXTENSION_NAME, VK_KHR_ANDROID_SURFACE_EXTENSION_NAME};
    VkInstanceCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
        .enabledExtensionCount = 2,
        .ppEnabledExtensionNames = extensions,
    };
    VkInstance instance;
    CHECK(vkCreateInstance(&info, NULL, &instance));
    return instance;
}

static VkDevice create_device(VkPhysicalDevice physical) {
    const char *extension = VK_KHR_SWAPCHAIN_EXTENSION_NAME;
    VkDeviceQueueCreateInfo queue = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
        .queueCount = 1,
        .pQueuePriorities = &(float){1},
    };
    VkDeviceCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
        .queueCreateInfoCount = 1,
        .pQueueCreateInfos = &queue,
        .enabledExtensionCount = 1,
        .ppEnabledExtensionNames = &extension,
    };
    VkDevice device;
    CHECK(vkCreateDevice(physical, &info, NULL, &device));
    return device;
}

static VkSwapchainKHR create_swapchain(VkPhysicalDevice physical, VkDevice device, VkSurfaceKHR surface) {
    VkSurfaceCapabilitiesKHR capabilities;
    CHECK(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(physical, surface, &capabilities));
    VkSwapchainCreateInfoKHR info = {
        .sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
        .surface = surface,
        .minImageCount = capabilities.minImageCount,
        .imageFormat = VK_FORMAT_R8G8B8A8_UNORM,
        .imageExtent = capabilities.currentExtent,
        .imageArrayLayers = 1,
        .imageUsage = VK_IMAGE_USAGE_TRANSFER_DST_BIT,
        .preTransform = capabilities.currentTransform,
        .compositeAlpha = VK_COMPOSITE_ALPHA_INHERIT_BIT_KHR,
        .presentMode = VK_PRESENT_MODE_FIFO_KHR,
    };
    VkSwapchainKHR swapchain;
    CHECK(vkCreateSwapchainKHR(device, &info, NULL, &swapchain));
    return swapchain;
}

static void record_clear(VkCommandBuffer commands, VkImage image, VkClearColorValue color) {
    VkImageMemoryBarrier barrier = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
        .newLayout = VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL,
        .image = image,
        .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1},
    };
    VkPipelineStageFlags stage = VK_PIPELINE_STAGE_TRANSFER_BIT;
    VkCommandBufferBeginInfo begin = {.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    CHECK(vkBeginCommandBuffer(commands, &begin));
    vkCmdPipelineBarrier(commands, stage, stage, 0, 0, NULL, 0, NULL, 1, &barrier);
    vkCmdClearColorImage(commands, image, barrier.newLayout, &color, 1, &barrier.subresourceRange);
    barrier.oldLayout = barrier.newLayout;
    barrier.newLayout = VK_IMAGE_LAYOUT_PRESENT_SRC_KHR;
    vkCmdPipelineBarrier(commands, stage, stage, 0, 0, NULL, 0, NULL, 1, &barrier);
    CHECK(vkEndCommandBuffer(commands));
}

static void present_frame(VkDevice device, VkSwapchainKHR swapchain, VkClearColorValue color) {
    VkImage images[64];
    uint32_t count = 64, index;
    CHECK(vkGetSwapchainImagesKHR(device, swapchain, &count, images));

    VkFence acquired;
    VkFenceCreateInfo fence_info = {.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    CHECK(vkCreateFence(device, &fence_info, NULL, &acquired));
    CHECK(vkAcquireNextImageKHR(device, swapchain, UINT64_MAX, VK_NULL_HANDLE, acquired, &index));
    CHECK(vkWaitForFences(device, 1, &acquired, VK_TRUE, UINT64_MAX));

    VkCommandPool pool;
    VkCommandPoolCreateInfo pool_info = {.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO};
    CHECK(vkCreateCommandPool(device, &pool_info, NULL, &pool));
    VkCommandBuffer commands;
    VkCommandBufferAllocateInfo commands_info = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
        .commandPool = pool,
        .commandBufferCount = 1,
    };
    CHECK(vkAllocateCommandBuffers(device, &commands_info, &commands));
    record_clear(commands, images[index], color);

    VkQueue queue;
    vkGetDeviceQueue(device, 0, 0, &queue);
    VkSubmitInfo submit = {
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
        .commandBufferCount = 1,
        .pCommandBuffers = &commands,
    };
    CHECK(vkQueueSubmit(queue, 1, &submit, VK_NULL_HANDLE));
    CHECK(vkQueueWaitIdle(queue));
    VkPresentInfoKHR present = {
        .sType = VK_STRUCTURE_TYPE_PRESENT_INFO_KHR,
        .swapchainCount = 1,
        .pSwapchains = &swapchain,
        .pImageIndices = &index,
    };
    CHECK(vkQueuePresentKHR(queue, &present));
    CHECK(vkQueueWaitIdle(queue));
    vkDestroyCommandPool(device, pool, NULL);
    vkDestroyFence(device, acquired, NULL);
}

int main(void) {
    AImageReader *reader;
    ANativeWindow *window; /* Borrowed from the reader: it must not be released. */
    CHECK(AImageReader_new(320, 240, AIMAGE_FORMAT_RGBA_8888, 2, &reader));
    CHECK(AImageReader_getWindow(reader, &window));

    VkInstance instance = create_instance();
    VkPhysicalDevice physical;
    if (vkEnumeratePhysicalDevices(instance, &(uint32_t){1}, &physical) < 0) return EXIT_FAILURE;
    VkDevice device = create_device(physical);

    VkSurfaceKHR surface;
    VkAndroidSurfaceCreateInfoKHR surface_info = {
        .sType = VK_STRUCTURE_TYPE_ANDROID_SURFACE_CREATE_INFO_KHR,
        .window = window,
    };
    CHECK(vkCreateAndroidSurfaceKHR(instance, &surface_info, NULL, &surface));
    VkSwapchainKHR swapchain = create_swapchain(physical, device, surface);
    present_frame(device, swapchain, (VkClearColorValue){.float32 = {1, 0, 1, 1}});

    AImage *image;
    uint8_t *pixels;
    int length;
    CHECK(AImageReader_acquireLatestImage(reader, &image));
    CHECK(AImage_getPlaneData(image, 0, &pixels, &length));
    printf("the reader got #%02x%02x%02x\n", pixels[0], pixels[1], pixels[2]);
    CHECK(memcmp(pixels, "\xff\x00\xff\xff", 4));
    AImage_delete(image);

    vkDestroySwapchainKHR(device, swapchain, NULL);
    vkDestroySurfaceKHR(instance, surface, NULL);
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
    AImageReader_delete(reader);
    return EXIT_SUCCESS;
}
