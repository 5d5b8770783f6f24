/* Says on stderr whenever anything above it asks for the memory requirements of an image. */
#define NAME spy
#define vkGetDeviceProcAddr passed_on
#include "../host/probe_layer.c"
#undef vkGetDeviceProcAddr

static void ask(VkDevice device, VkImage image, VkMemoryRequirements *out) {
    SAY("is asked for requirements");
    ((PFN_vkGetImageMemoryRequirements)passed_on(device, "vkGetImageMemoryRequirements"))(
        device, image, out);
}

static void ask2(VkDevice device, const VkImageMemoryRequirementsInfo2 *info,
                 VkMemoryRequirements2 *out) {
    ask(device, info->image, &out->memoryRequirements);
}

PFN_vkVoidFunction vkGetDeviceProcAddr(VkDevice device, const char *name) {
    if (!strcmp(name, "vkGetImageMemoryRequirements")) return (PFN_vkVoidFunction)ask;
    if (!strcmp(name, "vkGetImageMemoryRequirements2")) return (PFN_vkVoidFunction)ask2;
    return passed_on(device, name);
}
