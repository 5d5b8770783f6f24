/* Lets a test run code of its own in the middle of an acquire or present, below Mullion. */
#define NAME stalling
#define vkGetDeviceProcAddr passed_on
#include "../host/probe_layer.c"
#undef vkGetDeviceProcAddr

void (*in_call)(void);

static PFN_vkAcquireNextImageKHR next_acquire;
static PFN_vkQueuePresentKHR next_present;

static VkResult acquire(VkDevice device, VkSwapchainKHR swapchain, uint64_t timeout,
                        VkSemaphore semaphore, VkFence fence, uint32_t *index) {
    if (in_call) in_call();
    return next_acquire(device, swapchain, timeout, semaphore, fence, index);
}

static VkResult present(VkQueue queue, const VkPresentInfoKHR *info) {
    if (in_call) in_call();
    return next_present(queue, info);
}

PFN_vkVoidFunction vkGetDeviceProcAddr(VkDevice device, const char *name) {
    PFN_vkVoidFunction next = passed_on(device, name);
    if (!strcmp(name, "vkAcquireNextImageKHR")) {
        next_acquire = (PFN_vkAcquireNextImageKHR)next;
        return (PFN_vkVoidFunction)acquire;
    }
    if (!strcmp(name, "vkQueuePresentKHR")) {
        next_present = (PFN_vkQueuePresentKHR)next;
        return (PFN_vkVoidFunction)present;
    }
    return next;
}
