// A decoder and a camera, as far as a window can tell, and the import of a frame.
#pragma once
#include "support.h"

enum { SET_USAGE = 30, CONNECT = 13, DISCONNECT = 14, DECODER = 3, CAMERA = 4 };

// `struct ANativeWindow` of Android's system/window.h.
typedef struct {
    uint32_t magic, version;
    void *base[6];
    uint32_t settings[5];
    void *earlier[9];
    int (*perform)(ANativeWindow *, int, ...);
    void *deprecated;
    int (*dequeue)(ANativeWindow *, void **, int *);
    int (*queue)(ANativeWindow *, void *, int);
} Functions;

static inline int perform(ANativeWindow *window, int operation, int api) {
    return ((Functions *)window)->perform(window, operation, api);
}

typedef struct {
    AImageReader *reader;
    ANativeWindow *window;
} Camera;

static inline void send_frame(Camera camera) {
    Functions *functions = (Functions *)camera.window;
    void *buffer;
    int fence;
    EXPECT(functions->dequeue(camera.window, &buffer, &fence) == 0);
    EXPECT(functions->queue(camera.window, buffer, fence) == 0);
}

typedef struct {
    VkImage image;
    VkDeviceMemory memory;
} Texture;

static inline __attribute__((always_inline)) Texture import(AHardwareBuffer *buffer) {
    VkExternalMemoryImageCreateInfo external = {
        .sType = VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO,
        .handleTypes = VK_EXTERNAL_MEMORY_HANDLE_TYPE_ANDROID_HARDWARE_BUFFER_BIT_ANDROID};
    VkImageCreateInfo image = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO, .pNext = &external,
        .imageType = VK_IMAGE_TYPE_2D, .format = VK_FORMAT_R8G8B8A8_UNORM, .extent = {SIDE, SIDE, 1},
        .mipLevels = 1, .arrayLayers = 1, .samples = 1, .usage = VK_IMAGE_USAGE_SAMPLED_BIT};
    Texture texture;
    EXPECT(vkCreateImage(device, &image, 0, &texture.image) == VK_SUCCESS);

    VkAndroidHardwareBufferPropertiesANDROID properties = {
        .sType = VK_STRUCTURE_TYPE_ANDROID_HARDWARE_BUFFER_PROPERTIES_ANDROID};
    PFN_vkVoidFunction query = vkGetDeviceProcAddr(device, "vkGetAndroidHardwareBufferPropertiesANDROID");
    EXPECT(((PFN_vkGetAndroidHardwareBufferPropertiesANDROID)query)(device, buffer, &properties) == VK_SUCCESS);
    VkMemoryDedicatedAllocateInfo dedicated = {
        .sType = VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO, .image = texture.image};
    VkImportAndroidHardwareBufferInfoANDROID imported = {
        .sType = VK_STRUCTURE_TYPE_IMPORT_ANDROID_HARDWARE_BUFFER_INFO_ANDROID,
        .pNext = &dedicated, .buffer = buffer};
    VkMemoryAllocateInfo memory = {
        .sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, .pNext = &imported,
        .allocationSize = properties.allocationSize,
        .memoryTypeIndex = __builtin_ctz(properties.memoryTypeBits)};
    EXPECT(vkAllocateMemory(device, &memory, 0, &texture.memory) == VK_SUCCESS);
    return texture;
}

static inline void destroy(Texture texture) {
    vkDestroyImage(device, texture.image, 0);
    vkFreeMemory(device, texture.memory, 0);
}
