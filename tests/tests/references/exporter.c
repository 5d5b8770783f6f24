/* Exports one buffer three times, and releases it as often as its argument says. */
#define VK_USE_PLATFORM_ANDROID_KHR
#include <assert.h>
#include <dlfcn.h>
#include <stdlib.h>
#include <vulkan/vulkan.h>

#ifdef LOOK_UP
static void release(struct AHardwareBuffer *buffer) {
    void (*function)(struct AHardwareBuffer *) =
        dlsym(dlopen("libandroid.so", RTLD_NOW), "AHardwareBuffer_release");
    function(buffer);
}
#else
void AHardwareBuffer_release(struct AHardwareBuffer *buffer);
#define release AHardwareBuffer_release
#endif

static struct AHardwareBuffer *share_frame(VkDevice device, VkDeviceMemory memory) {
    VkMemoryGetAndroidHardwareBufferInfoANDROID info = {
        .sType = VK_STRUCTURE_TYPE_MEMORY_GET_ANDROID_HARDWARE_BUFFER_INFO_ANDROID, .memory = memory};
    struct AHardwareBuffer *buffer;
    assert(vkGetMemoryAndroidHardwareBufferANDROID(device, &info, &buffer) == VK_SUCCESS);
    return buffer;
}

int main(int count, char **arguments) {
    assert(count == 2);
    VkInstance instance;
    VkApplicationInfo application = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_1};
    VkInstanceCreateInfo instance_info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                          .pApplicationInfo = &application};
    assert(vkCreateInstance(&instance_info, NULL, &instance) == VK_SUCCESS);
    VkPhysicalDevice gpu;
    assert(vkEnumeratePhysicalDevices(instance, &(uint32_t){1}, &gpu) >= 0);

    VkDevice device;
    const char *extensions[] = {VK_ANDROID_EXTERNAL_MEMORY_ANDROID_HARDWARE_BUFFER_EXTENSION_NAME,
                                VK_EXT_QUEUE_FAMILY_FOREIGN_EXTENSION_NAME};
    VkDeviceQueueCreateInfo queue = {.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                     .queueCount = 1, .pQueuePriorities = &(float){1}};
    VkDeviceCreateInfo device_info = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                      .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue,
                                      .enabledExtensionCount = 2, .ppEnabledExtensionNames = extensions};
    assert(vkCreateDevice(gpu, &device_info, NULL, &device) == VK_SUCCESS);

    VkDeviceMemory memory;
    VkExportMemoryAllocateInfo export = {
        .sType = VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO,
        .handleTypes = VK_EXTERNAL_MEMORY_HANDLE_TYPE_ANDROID_HARDWARE_BUFFER_BIT_ANDROID};
    VkMemoryAllocateInfo allocation = {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
                                       .pNext = &export, .allocationSize = 4096};
    assert(vkAllocateMemory(device, &allocation, NULL, &memory) == VK_SUCCESS);

    struct AHardwareBuffer *buffer;
    for (int exports = 0; exports < 3; exports++) buffer = share_frame(device, memory);
    for (int releases = atoi(arguments[1]); releases > 0; releases--) release(buffer);

    vkFreeMemory(device, memory, NULL);
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
}
