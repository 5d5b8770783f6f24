rules! { "Surfaces"
    ANDROID_WINDOW = "VUID-VkAndroidSurfaceCreateInfoKHR-window-01248": Error, Enforce,
        "The window is null, has been freed, or is not an ANativeWindow.",
        "The UI thread cleared or released the window while the render thread was about to use it.",
        "Hold a reference of your own (ANativeWindow_acquire) while you use the window, and do not return from surfaceDestroyed until the render thread has let go of it.";
    VI_WINDOW = "VUID-VkViSurfaceCreateInfoNN-window-01318": Error, Enforce,
        "The window is not a valid nn::vi::NativeWindowHandle. The handle is opaque, so only a null one is caught.",
        "The native window was never obtained from the layer.",
        "Pass the handle of a live native window.";
    ANDROID_FLAGS = "VUID-VkAndroidSurfaceCreateInfoKHR-flags-zerobitmask",
    VI_FLAGS = "VUID-VkViSurfaceCreateInfoNN-flags-zerobitmask": Error, Strict,
        "The reserved member flags is not zero.",
        "The structure was not zeroed.",
        "Set flags to 0.";
    ANDROID_NEXT = "VUID-VkAndroidSurfaceCreateInfoKHR-pNext-pNext",
    VI_NEXT = "VUID-VkViSurfaceCreateInfoNN-pNext-pNext": Error, Strict,
        "A structure is chained to the surface's create info, which takes none.",
        "A chain meant for another call was reused.",
        "Set pNext to NULL.";
    ANDROID_TYPE = "VUID-VkAndroidSurfaceCreateInfoKHR-sType-sType",
    VI_TYPE = "VUID-VkViSurfaceCreateInfoNN-sType-sType": Error, Strict,
        "The create info does not carry its own sType.",
        "It was left zero, or copied from another platform's code.",
        "Set sType to the value that matches the structure.";
    ANDROID_INSTANCE = "VUID-vkCreateAndroidSurfaceKHR-instance-parameter",
    VI_INSTANCE = "VUID-vkCreateViSurfaceNN-instance-parameter",
    DESTROY_INSTANCE = "VUID-vkDestroySurfaceKHR-instance-parameter": Error, Enforce,
        "The instance is not a live VkInstance. A loader that dispatches through the handle crashes before any layer is called.",
        "The instance was destroyed first.",
        "Create and destroy surfaces while their instance is alive.";
    ANDROID_ALLOCATOR = "VUID-vkCreateAndroidSurfaceKHR-pAllocator-parameter",
    VI_ALLOCATOR = "VUID-vkCreateViSurfaceNN-pAllocator-parameter",
    DESTROY_ALLOCATOR = "VUID-vkDestroySurfaceKHR-pAllocator-parameter": Error, Enforce,
        "The allocation callbacks are incomplete.",
        "A zeroed VkAllocationCallbacks was passed in place of NULL.",
        "Pass NULL, or set pfnAllocation, pfnReallocation and pfnFree, and both internal notifications or neither.";
    ANDROID_INFO = "VUID-vkCreateAndroidSurfaceKHR-pCreateInfo-parameter",
    VI_INFO = "VUID-vkCreateViSurfaceNN-pCreateInfo-parameter": Error, Enforce,
        "pCreateInfo is null.",
        "The arguments are in the wrong order.",
        "Pass the address of a create info.";
    ANDROID_OUTPUT = "VUID-vkCreateAndroidSurfaceKHR-pSurface-parameter",
    VI_OUTPUT = "VUID-vkCreateViSurfaceNN-pSurface-parameter": Error, Enforce,
        "pSurface is null.",
        "A null handle was passed in place of the handle's address.",
        "Pass the address of a VkSurfaceKHR.";
    SWAPCHAINS_ALIVE = "VUID-vkDestroySurfaceKHR-surface-01266": Error, Strict,
        "A surface is destroyed before all of its swapchains, retired ones included.",
        "A swapchain passed as oldSwapchain was taken to be destroyed.",
        "Destroy every swapchain of the surface first, those passed as oldSwapchain too. Android leaves them pointing at freed memory.";
    ALLOCATOR_MISSING = "VUID-vkDestroySurfaceKHR-surface-01267": Error, Strict,
        "A surface created with allocation callbacks is destroyed without them.",
        "Creation and destruction are in code with different allocators.",
        "Pass the callbacks that the surface was created with.";
    ALLOCATOR_EXTRA = "VUID-vkDestroySurfaceKHR-surface-01268": Error, Strict,
        "A surface created without allocation callbacks is destroyed with them.",
        "A window library created the surface, and the engine destroys it with its own allocator.",
        "Pass NULL as pAllocator.";
    DESTROY_HANDLE = "VUID-vkDestroySurfaceKHR-surface-parameter",
    QUERY_HANDLE = "VUID-vkGetPhysicalDeviceSurfaceCapabilitiesKHR-surface-parameter",
    SUPPORT_HANDLE = "VUID-vkGetPhysicalDeviceSurfaceSupportKHR-surface-parameter",
    FORMATS_HANDLE = "VUID-vkGetPhysicalDeviceSurfaceFormatsKHR-surface-parameter",
    MODES_HANDLE = "VUID-vkGetPhysicalDeviceSurfacePresentModesKHR-surface-parameter",
    QUERY2_HANDLE = "VUID-VkPhysicalDeviceSurfaceInfo2KHR-surface-07919": Error, Enforce,
        "The surface is not a live VkSurfaceKHR.",
        "It was destroyed on pause, and the handle was kept.",
        "Set the handle to VK_NULL_HANDLE when you destroy the surface, and create a new one on resume.";
    DESTROY_PARENT = "VUID-vkDestroySurfaceKHR-surface-parent": Error, Enforce,
        "The surface belongs to another instance.",
        "The instance was recreated and the surface was not.",
        "Destroy the surface through the instance that created it.";
}
