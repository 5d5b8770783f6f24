/* A layer written for Android's protocol that says on stderr what happens to it.
 * NAME is its name; the other macros each give it one flaw or habit. */
#include <stdio.h>
#include <string.h>
#include <vulkan/vulkan.h>

#define TEXT(x) #x
#define QUOTED(x) TEXT(x)
#define JOIN(a, b) a##b
#define JOINED(a, b) JOIN(a, b)
#define SAY(what) fprintf(stderr, "%s %s\n", QUOTED(NAME), what)

#ifdef PREFIXED
#define ENTRY(suffix) JOINED(NAME, suffix)
#else
#define ENTRY(suffix) vk##suffix
#endif

typedef struct Link {
    struct Link *next;
    PFN_vkGetInstanceProcAddr get_instance_proc_addr;
    PFN_vkGetDeviceProcAddr third; /* Only a device link has this. */
} Link;

typedef struct LoaderInfo {
    VkStructureType type;
    struct LoaderInfo *next;
    int function;
    union {
        Link *link;
        VkResult (*set_loader_data)(void *parent, void *object);
    };
} LoaderInfo;

static PFN_vkGetInstanceProcAddr next_for_instance;
static PFN_vkGetDeviceProcAddr next_for_device;

__attribute__((constructor)) static void opened(void) { SAY("opened"); }
__attribute__((destructor)) static void closed(void) { SAY("closed"); }

static VkResult give_one(const void *item, size_t size, uint32_t *count, void *out) {
    if (out) memcpy(out, item, size);
    *count = 1;
    return VK_SUCCESS;
}

VkResult vkEnumerateInstanceLayerProperties(uint32_t *count, VkLayerProperties *out) {
    static const VkLayerProperties layer = {QUOTED(NAME), VK_API_VERSION_1_1, 1, "probe"};
    return give_one(&layer, sizeof layer, count, out);
}

#ifndef NO_DEVICE_LAYERS
VkResult vkEnumerateDeviceLayerProperties(VkPhysicalDevice physical, uint32_t *count,
                                          VkLayerProperties *out) {
    /* This call must reach the function above, not libvulkan's of the same name. */
    VkResult result = vkEnumerateInstanceLayerProperties(count, out);
#ifdef STRAY_BYTE
    if (out) out->description[100] = 'x';
#endif
    return physical ? VK_ERROR_UNKNOWN : result;
}
#endif

VkResult vkEnumerateInstanceExtensionProperties(const char *layer, uint32_t *count,
                                                VkExtensionProperties *out) {
    static const VkExtensionProperties extension = {"VK_EXT_debug_utils", 1};
#ifdef FAILING_QUERY
    layer = NULL;
#endif
    return layer ? give_one(&extension, sizeof extension, count, out) : VK_ERROR_LAYER_NOT_PRESENT;
}

VkResult vkEnumerateDeviceExtensionProperties(VkPhysicalDevice physical, const char *layer,
                                              uint32_t *count, VkExtensionProperties *out) {
    static const VkExtensionProperties extension = {"VK_PROBE_device", 1};
    return layer && !physical ? give_one(&extension, sizeof extension, count, out) : VK_ERROR_UNKNOWN;
}

/* Android puts the callback first and the link second. */
static Link *advance(const void *chain) {
    LoaderInfo *callback = (LoaderInfo *)chain, *info = callback->next;
    if (callback->function != 1 || info->function != 0) SAY("met a misshapen chain");
    Link *link = info->link;
    info->link = link->next;
    return link;
}

static VkResult create_instance(const VkInstanceCreateInfo *info,
                                const VkAllocationCallbacks *allocator, VkInstance *instance) {
    SAY("creates an instance");
    Link *link = advance(info->pNext);
#ifdef DESKTOP_LINK
    if (link->third) link->third(NULL, "vkGetPhysicalDeviceProperties");
#endif
    next_for_instance = link->get_instance_proc_addr;
    PFN_vkCreateInstance next = (PFN_vkCreateInstance)next_for_instance(NULL, "vkCreateInstance");
    VkResult result = next(info, allocator, instance);
    if (result != VK_SUCCESS) return result;
    void *object = NULL;
    ((LoaderInfo *)info->pNext)->set_loader_data(*instance, &object);
    if (object != *(void **)*instance) SAY("got no dispatch key");
    return result;
}

static VkResult create_device(VkPhysicalDevice physical, const VkDeviceCreateInfo *info,
                              const VkAllocationCallbacks *allocator, VkDevice *device) {
    SAY("creates a device");
    Link *link = advance(info->pNext);
    next_for_device = link->third;
    PFN_vkCreateDevice next = (PFN_vkCreateDevice)link->get_instance_proc_addr(NULL, "vkCreateDevice");
    return next(physical, info, allocator, device);
}

static void set_depth_bias(VkCommandBuffer commands, float constant, float clamp, float slope) {
    fprintf(stderr, "%s sets a bias of %g %g %g\n", QUOTED(NAME), constant, clamp, slope);
    (void)commands;
}

static int own_command(void) { return 42; }

PFN_vkVoidFunction ENTRY(GetDeviceProcAddr)(VkDevice device, const char *name) {
    if (!strcmp(name, "vkCmdSetDepthBias")) return (PFN_vkVoidFunction)set_depth_bias;
    return next_for_device(device, name);
}

PFN_vkVoidFunction ENTRY(GetInstanceProcAddr)(VkInstance instance, const char *name) {
    if (!strcmp(name, "vkCreateInstance")) return (PFN_vkVoidFunction)create_instance;
    if (!strcmp(name, "vkCreateDevice")) return (PFN_vkVoidFunction)create_device;
    if (!strcmp(name, "vkOwnCommandPROBE")) return (PFN_vkVoidFunction)own_command;
#ifdef MISSING_COMMAND
    if (!strcmp(name, "vkGetPhysicalDeviceFeatures")) return NULL;
#endif
    return next_for_instance(instance, name);
}
