rules! { "Window ownership"
    IN_USE = "MULLION-window-in-use": Error, Enforce,
        "The window is held by another Vulkan surface, an EGL surface, a CPU lock, a decoder, or something unseen.",
        "A surface made to probe the device, or left over from before a pause, was not destroyed.",
        "Destroy that surface first, or reuse it. Android allows one surface per window.";
    ABANDONED = "MULLION-window-abandoned": Error, Never,
        "A window that is gone is used again and again, or a surface is created on it.",
        "The window was kept after surfaceDestroyed, or only the swapchain is rebuilt after VK_ERROR_SURFACE_LOST_KHR.",
        "Destroy the swapchain and the surface, wait for the new window, and create a new surface on it.";
    OVER_RELEASED = "MULLION-window-over-released": Error, Enforce,
        "A reference to a window was dropped that the program did not own.",
        "ANativeWindow_release was called twice, or on a window that was only borrowed.",
        "Release once for each ANativeWindow_fromSurface or ANativeWindow_acquire. Windows from AImageReader_getWindow and from a native activity are borrowed: do not release them.";
    USED_AFTER_RELEASE = "MULLION-window-used-after-release": Error, Enforce,
        "An NDK call is given a window that has been freed.",
        "The pointer was kept after its release, after its reader was deleted, or after onNativeWindowDestroyed.",
        "Keep a reference, from ANativeWindow_acquire if the window is borrowed, until its last use.";
    LEAKED = "MULLION-window-leaked": Warning, Never,
        "References to windows pile up, most often to windows that are abandoned.",
        "Each surfaceCreated or surfaceChanged calls ANativeWindow_fromSurface, and nothing releases the result.",
        "Call ANativeWindow_release once for each ANativeWindow_fromSurface or ANativeWindow_acquire. Destroying the surface does not release it.";
    SURFACE_LEAKED = "MULLION-surface-leaked": Error, Never,
        "An instance is destroyed while its surface still holds a window.",
        "The shutdown or pause path leaves out vkDestroySurfaceKHR.",
        "Call vkDestroySurfaceKHR before vkDestroyInstance. Destroying the instance does not free the window.";
}
