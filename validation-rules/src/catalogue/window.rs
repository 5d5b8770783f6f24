rules! { "Window ownership"
    IN_USE = "MULLION-window-in-use": Error, Enforce,
        "The window is held by another Vulkan surface, an EGL surface, a CPU lock, or something unseen.",
        "A surface made to probe the device, or left over from before a pause, was not destroyed.",
        "Destroy that surface first, or reuse it. Android allows one surface per window.";
    ABANDONED = "MULLION-window-abandoned": Error, Never,
        "A window that is gone is used again and again, or a surface is created on it.",
        "The window was kept after surfaceDestroyed, or only the swapchain is rebuilt after VK_ERROR_SURFACE_LOST_KHR.",
        "Destroy the swapchain and the surface, wait for the new window, and create a new surface on it.";
    OVER_RELEASED = "MULLION-window-over-released": Error, Never,
        "A reference to a window was dropped that the program did not own.",
        "ANativeWindow_release was called twice, or on a window that was only borrowed.",
        "Release once for each ANativeWindow_fromSurface or ANativeWindow_acquire. Windows from AImageReader_getWindow and from a native activity are borrowed: do not release them.";
    SURFACE_LEAKED = "MULLION-surface-leaked": Error, Never,
        "An instance is destroyed while its surface still holds a window.",
        "The shutdown or pause path leaves out vkDestroySurfaceKHR.",
        "Call vkDestroySurfaceKHR before vkDestroyInstance. Destroying the instance does not free the window.";
}
