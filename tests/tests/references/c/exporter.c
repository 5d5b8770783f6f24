/* Exports one buffer three times, and releases it as often as its argument says. */
#include "support.h"

#define assert(condition) ((condition) ? (void)0 : __builtin_trap())
int __cxa_atexit(void (*function)(void *), void *argument, void *library);

static AHardwareBuffer *buffer;
static int releases;

static void release_all(void *unused) {
    (void)unused;
#ifdef LOOK_UP
    AHardwareBuffer_release = dlsym(dlopen("libandroid.so", 2), "AHardwareBuffer_release");
#endif
    for (; releases > 0; releases--) AHardwareBuffer_release(buffer);
}

static AHardwareBuffer *share_frame(VkDevice device, VkDeviceMemory memory) {
    VkMemoryGetAndroidHardwareBufferInfoANDROID info = {
        .sType = VK_STRUCTURE_TYPE_MEMORY_GET_ANDROID_HARDWARE_BUFFER_INFO_ANDROID, .memory = memory};
    AHardwareBuffer *shared;
    assert(vkGetMemoryAndroidHardwareBufferANDROID(device, &info, &shared) == VK_SUCCESS);
    return shared;
}

int main(int count, char **arguments) {
    assert(count == 2);
    releases = arguments[1][0] - '0';
#ifdef AT_EXIT
    /* As for the destructor of a C++ global, which is older than the layer. */
    __cxa_atexit(release_all, NULL, NULL);
#endif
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

    for (int exports = 0; exports < 3; exports++) buffer = share_frame(device, memory);
#ifndef AT_EXIT
    release_all(NULL);
#endif

    vkFreeMemory(device, memory, NULL);
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
    return 0;
}
