/* A layer that answers the commands Mullion intercepts and does none of their work, so that
 * Mullion's own cost shows. Like a driver, it holds references, through whichever
 * libnativewindow.so the process has. Instances and devices are the real ones below. */
#define VK_USE_PLATFORM_ANDROID_KHR
#define VK_NO_PROTOTYPES
#include <dlfcn.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vk_layer.h>
#include <vulkan/vulkan.h>

#pragma GCC diagnostic ignored "-Wunused-parameter"

typedef const VkAllocationCallbacks *Allocator;
typedef void (*Reference)(void *object);

static PFN_vkGetInstanceProcAddr next_for_instance;
static PFN_vkGetDeviceProcAddr next_for_device;
static Reference acquire_buffer, release_buffer, acquire_window, release_window;

/* A handle is the address of the reference that its object holds, if any. */
static void *hold(void *object, Reference acquire) {
    void **handle = malloc(sizeof object);
    if (object) acquire(object);
    *handle = object;
    return handle;
}

static void let_go(void *handle, Reference release) {
    if (handle && *(void **)handle) release(*(void **)handle);
    free(handle);
}

static const void *find(const void *chain, VkStructureType type) {
    const VkBaseInStructure *link = chain;
    while (link && link->sType != type) link = link->pNext;
    return link;
}

static VkResult CreateAndroidSurfaceKHR(VkInstance instance, const VkAndroidSurfaceCreateInfoKHR *info,
                                        Allocator allocator, VkSurfaceKHR *surface) {
    *surface = hold(info->window, acquire_window);
    return VK_SUCCESS;
}

static void DestroySurfaceKHR(VkInstance instance, VkSurfaceKHR surface, Allocator allocator) {
    let_go(surface, release_window);
}

static VkResult GetPhysicalDeviceSurfaceSupportKHR(VkPhysicalDevice gpu, uint32_t family,
                                                   VkSurfaceKHR surface, VkBool32 *supported) {
    *supported = VK_TRUE;
    return VK_SUCCESS;
}

static VkResult GetPhysicalDeviceSurfaceFormatsKHR(VkPhysicalDevice gpu, VkSurfaceKHR surface,
                                                   uint32_t *count, VkSurfaceFormatKHR *formats) {
    if (formats) *formats = (VkSurfaceFormatKHR){.format = VK_FORMAT_R8G8B8A8_UNORM};
    *count = 1;
    return VK_SUCCESS;
}

/* Every window is taken to be 64 x 64. */
static VkResult GetPhysicalDeviceSurfaceCapabilitiesKHR(VkPhysicalDevice gpu, VkSurfaceKHR surface,
                                                        VkSurfaceCapabilitiesKHR *capabilities) {
    *capabilities = (VkSurfaceCapabilitiesKHR){
        .minImageCount = 3,
        .currentExtent = {64, 64},
        .minImageExtent = {1, 1},
        .maxImageExtent = {4096, 4096},
        .maxImageArrayLayers = 1,
        .supportedTransforms = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
        .currentTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
        .supportedCompositeAlpha = VK_COMPOSITE_ALPHA_INHERIT_BIT_KHR,
        .supportedUsageFlags = 0x9F,
    };
    return VK_SUCCESS;
}

static VkResult CreateSwapchainKHR(VkDevice device, const VkSwapchainCreateInfoKHR *info,
                                   Allocator allocator, VkSwapchainKHR *swapchain) {
    *swapchain = hold(NULL, NULL);
    return VK_SUCCESS;
}

static void DestroySwapchainKHR(VkDevice device, VkSwapchainKHR swapchain, Allocator allocator) {
    free(swapchain);
}

static VkResult GetSwapchainImagesKHR(VkDevice device, VkSwapchainKHR swapchain, uint32_t *count,
                                      VkImage *images) {
    for (uintptr_t index = 0; images && index < 3; index++) images[index] = (VkImage)((char *)swapchain + index);
    *count = 3;
    return VK_SUCCESS;
}

static VkResult AcquireNextImageKHR(VkDevice device, VkSwapchainKHR swapchain, uint64_t timeout,
                                    VkSemaphore semaphore, VkFence fence, uint32_t *index) {
    *index = 0;
    return VK_SUCCESS;
}

static VkResult QueuePresentKHR(VkQueue queue, const VkPresentInfoKHR *info) { return VK_SUCCESS; }

/* Every buffer is taken to be a BLOB of 4096 bytes. */
static VkResult GetAndroidHardwareBufferPropertiesANDROID(VkDevice device, const struct AHardwareBuffer *buffer,
                                                          VkAndroidHardwareBufferPropertiesANDROID *properties) {
    properties->allocationSize = 4096;
    properties->memoryTypeBits = 1;
    return VK_SUCCESS;
}

static VkResult CreateImage(VkDevice device, const VkImageCreateInfo *info, Allocator allocator, VkImage *image) {
    *image = hold(NULL, NULL);
    return VK_SUCCESS;
}

static void DestroyImage(VkDevice device, VkImage image, Allocator allocator) { free(image); }

static void GetImageMemoryRequirements(VkDevice device, VkImage image, VkMemoryRequirements *requirements) {
    *requirements = (VkMemoryRequirements){.size = 4096, .alignment = 1, .memoryTypeBits = 1};
}

static VkResult BindImageMemory(VkDevice device, VkImage image, VkDeviceMemory memory, VkDeviceSize offset) {
    return VK_SUCCESS;
}

static void CmdPipelineBarrier(VkCommandBuffer commands, VkPipelineStageFlags from, VkPipelineStageFlags to,
                               VkDependencyFlags flags, uint32_t memory_count, const VkMemoryBarrier *memory,
                               uint32_t buffer_count, const VkBufferMemoryBarrier *buffers,
                               uint32_t image_count, const VkImageMemoryBarrier *images) {}

static VkResult AllocateMemory(VkDevice device, const VkMemoryAllocateInfo *info, Allocator allocator,
                               VkDeviceMemory *memory) {
    const VkImportAndroidHardwareBufferInfoANDROID *import =
        find(info->pNext, VK_STRUCTURE_TYPE_IMPORT_ANDROID_HARDWARE_BUFFER_INFO_ANDROID);
    *memory = hold(import ? import->buffer : NULL, acquire_buffer);
    return VK_SUCCESS;
}

static void FreeMemory(VkDevice device, VkDeviceMemory memory, Allocator allocator) {
    let_go(memory, release_buffer);
}

/* Only imported memory has a buffer to give. */
static VkResult GetMemoryAndroidHardwareBufferANDROID(VkDevice device, const VkMemoryGetAndroidHardwareBufferInfoANDROID *info,
                                                      struct AHardwareBuffer **buffer) {
    *buffer = *(void **)info->memory;
    if (!*buffer) return VK_ERROR_TOO_MANY_OBJECTS;
    acquire_buffer(*buffer);
    return VK_SUCCESS;
}

static VkResult CreateInstance(const VkInstanceCreateInfo *info, Allocator allocator, VkInstance *instance) {
    void *ndk = dlopen("libnativewindow.so", RTLD_NOW);
    if (!ndk) return VK_ERROR_INITIALIZATION_FAILED;
    acquire_buffer = dlsym(ndk, "AHardwareBuffer_acquire");
    release_buffer = dlsym(ndk, "AHardwareBuffer_release");
    acquire_window = dlsym(ndk, "ANativeWindow_acquire");
    release_window = dlsym(ndk, "ANativeWindow_release");

    /* Android puts the link second in the chain. */
    VkLayerInstanceCreateInfo *loader = (void *)((const VkBaseInStructure *)info->pNext)->pNext;
    next_for_instance = loader->u.pLayerInfo->pfnNextGetInstanceProcAddr;
    loader->u.pLayerInfo = loader->u.pLayerInfo->pNext;
    return ((PFN_vkCreateInstance)next_for_instance(NULL, "vkCreateInstance"))(info, allocator, instance);
}

static VkResult CreateDevice(VkPhysicalDevice gpu, const VkDeviceCreateInfo *info, Allocator allocator,
                             VkDevice *device) {
    VkLayerDeviceCreateInfo *loader = (void *)((const VkBaseInStructure *)info->pNext)->pNext;
    next_for_device = loader->u.pLayerInfo->pfnNextGetDeviceProcAddr;
    loader->u.pLayerInfo = loader->u.pLayerInfo->pNext;
    return ((PFN_vkCreateDevice)next_for_instance(NULL, "vkCreateDevice"))(gpu, info, allocator, device);
}

PFN_vkVoidFunction vkGetDeviceProcAddr(VkDevice device, const char *name);

static PFN_vkVoidFunction own(const char *name) {
#define OFFER(command) if (!strcmp(name, "vk" #command)) return (PFN_vkVoidFunction)command
    OFFER(CreateInstance);
    OFFER(CreateDevice);
    OFFER(CreateAndroidSurfaceKHR);
    OFFER(DestroySurfaceKHR);
    OFFER(GetPhysicalDeviceSurfaceSupportKHR);
    OFFER(GetPhysicalDeviceSurfaceFormatsKHR);
    OFFER(GetPhysicalDeviceSurfaceCapabilitiesKHR);
    OFFER(CreateSwapchainKHR);
    OFFER(DestroySwapchainKHR);
    OFFER(GetSwapchainImagesKHR);
    OFFER(AcquireNextImageKHR);
    OFFER(QueuePresentKHR);
    OFFER(GetAndroidHardwareBufferPropertiesANDROID);
    OFFER(CreateImage);
    OFFER(DestroyImage);
    OFFER(GetImageMemoryRequirements);
    OFFER(BindImageMemory);
    OFFER(CmdPipelineBarrier);
    OFFER(AllocateMemory);
    OFFER(FreeMemory);
    OFFER(GetMemoryAndroidHardwareBufferANDROID);
    return strcmp(name, "vkGetDeviceProcAddr") ? NULL : (PFN_vkVoidFunction)vkGetDeviceProcAddr;
}

PFN_vkVoidFunction vkGetInstanceProcAddr(VkInstance instance, const char *name) {
    return own(name) ? own(name) : next_for_instance(instance, name);
}

PFN_vkVoidFunction vkGetDeviceProcAddr(VkDevice device, const char *name) {
    return own(name) ? own(name) : next_for_device(device, name);
}

VkResult vkEnumerateInstanceLayerProperties(uint32_t *count, VkLayerProperties *layers) {
    static const VkLayerProperties layer = {"VK_LAYER_MULLION_idle", VK_API_VERSION_1_1, 1, "Does nothing"};
    if (layers) *layers = layer;
    *count = 1;
    return VK_SUCCESS;
}

VkResult vkEnumerateDeviceLayerProperties(VkPhysicalDevice gpu, uint32_t *count, VkLayerProperties *layers) {
    return vkEnumerateInstanceLayerProperties(count, layers);
}

VkResult vkEnumerateInstanceExtensionProperties(const char *layer, uint32_t *count,
                                                VkExtensionProperties *extensions) {
    *count = 0;
    return VK_SUCCESS;
}
