#define VK_USE_PLATFORM_ANDROID_KHR
#include "check.h"
#include <vulkan/vulkan.h>

struct ANativeWindow *mullion_host_window_create(int32_t width, int32_t height);

int main(void) {
    const char *names[] = {"VK_KHR_surface", "VK_KHR_android_surface"};
    VkInstanceCreateInfo wanted = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                   .enabledExtensionCount = 2, .ppEnabledExtensionNames = names};
    VkAndroidSurfaceCreateInfoKHR info = {.sType = VK_STRUCTURE_TYPE_ANDROID_SURFACE_CREATE_INFO_KHR,
                                          .window = mullion_host_window_create(8, 8)};
    VkInstance instance;
    VkSurfaceKHR first, second;
    CHECK(!vkCreateInstance(&wanted, 0, &instance));
    CHECK(!vkCreateAndroidSurfaceKHR(instance, &info, 0, &first));
    CHECK(vkCreateAndroidSurfaceKHR(instance, &info, 0, &second));
    vkDestroySurfaceKHR(instance, first, 0);
    vkDestroyInstance(instance, 0);
    return 0;
}
