// Runs one case on the host platform: main wrong|right CASE LOOK-UP [LIBRARY]
// LOOK-UP is `early` or `late`. The cases are in the library, loaded last, or else linked in.
#include "support.h"

ANativeWindow *mullion_host_window_create(int width, int height);
ANativeWindow *mullion_host_window_alias(ANativeWindow *window);
void mullion_host_window_abandon(ANativeWindow *window);
size_t mullion_host_live_buffers(void);
int dprintf(int descriptor, const char *format, ...);
void _exit(int status);

bool is_wrong;
static VkInstance instance;
VkDevice device;

void unexpected(const char *condition) {
    dprintf(2, "expected %s\n", condition);
    _exit(3);
}

ANativeWindow *new_window(void) { return mullion_host_window_create(SIDE, SIDE); }
ANativeWindow *another_on_the_queue_of(ANativeWindow *window) { return mullion_host_window_alias(window); }
void abandon(ANativeWindow *window) { mullion_host_window_abandon(window); }
int live_buffers(void) { return (int)mullion_host_live_buffers(); }

VkResult create_surface(ANativeWindow *window, VkSurfaceKHR *surface) {
    VkAndroidSurfaceCreateInfoKHR info = {
        .sType = VK_STRUCTURE_TYPE_ANDROID_SURFACE_CREATE_INFO_KHR, .window = window};
    return vkCreateAndroidSurfaceKHR(instance, &info, 0, surface);
}

void destroy_surface(VkSurfaceKHR surface) { vkDestroySurfaceKHR(instance, surface, 0); }

static void start_vulkan(void) {
    const char *surfaces[] = {"VK_KHR_surface", "VK_KHR_android_surface"};
    VkApplicationInfo application = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_1};
    VkInstanceCreateInfo instance_info = {
        .sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &application,
        .enabledExtensionCount = 2, .ppEnabledExtensionNames = surfaces};
    EXPECT(vkCreateInstance(&instance_info, 0, &instance) == VK_SUCCESS);
    VkPhysicalDevice gpu;
    EXPECT(vkEnumeratePhysicalDevices(instance, &(uint32_t){1}, &gpu) >= 0);

    const char *buffers[] = {"VK_ANDROID_external_memory_android_hardware_buffer", "VK_EXT_queue_family_foreign"};
    VkDeviceQueueCreateInfo queue = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &(float){1}};
    VkDeviceCreateInfo device_info = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue,
        .enabledExtensionCount = 2, .ppEnabledExtensionNames = buffers};
    EXPECT(vkCreateDevice(gpu, &device_info, 0, &device) == VK_SUCCESS);
}

static void call(void *library, const char *name) {
    void (*function)(void) = (void (*)(void))dlsym(library, name);
    EXPECT(function);
    function();
}

int main(int count, char **arguments) {
    is_wrong = strcmp(arguments[1], "wrong") == 0;
    if (count == 4) {
        call(0, "look_up");
        call(0, "before_the_layer");
    }
    start_vulkan();
    void *library = count == 5 ? dlopen(arguments[4], 1) : 0;
    if (strcmp(arguments[3], "late") == 0) call(library, "look_up");
    call(library, arguments[2]);
    vkDestroyDevice(device, 0);
    vkDestroyInstance(instance, 0);
    return 0;
}
