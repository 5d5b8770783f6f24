rules! { "OpenXR surface swapchains"
    FORBIDDEN_CALL = "MULLION-xr-surface-swapchain-call": Error, Enforce,
        "Images of an Android surface swapchain are enumerated, acquired, waited for or released.",
        "It goes through the frame code for ordinary swapchains.",
        "Draw into its Surface and name it in an XrSwapchainSubImage. The only call it takes is xrDestroySwapchain.";
    NONZERO_INFO = "MULLION-xr-surface-swapchain-info": Warning, Never,
        "A member of the create info that must be zero is not.",
        "The create info was filled in as for an ordinary swapchain, or for a runtime that demands it.",
        "Set format, sampleCount, faceCount, arraySize and mipCount to 0, unless this runtime is known to demand otherwise.";
    USED_AFTER_DESTROY = "MULLION-xr-surface-used-after-destroy": Error, Strict,
        "The Surface is written to after its swapchain, session or instance was destroyed.",
        "The thread that draws or decodes was not stopped first.",
        "Stop the producer and destroy its Vulkan or EGL surface before you destroy the XrSwapchain.";
    WRITTEN_WHILE_STOPPED = "MULLION-xr-surface-written-while-stopped": Error, Strict,
        "The Surface is written to after xrEndSession. In other states that are neither visible nor focused this is a warning.",
        "The thread that draws or decodes does not follow the session's state.",
        "Write only while the session is VISIBLE or FOCUSED, and stop every producer before xrEndSession.";
    LIMIT = "MULLION-xr-surface-swapchain-limit": Error, Never,
        "The runtime can create no more swapchains.",
        "A new surface swapchain is created on each resize, and the old ones are kept.",
        "Destroy the swapchains that you no longer show. A resize needs no new one: the producer sets the size.";
    LEFT_ALIVE = "MULLION-xr-surface-swapchain-alive": Info, Never,
        "The instance is destroyed while Android surface swapchains are alive. OpenXR allows this, and destroys them too.",
        "A swapchain that was replaced, or that of a video which has ended, was never destroyed.",
        "Stop each producer and call xrDestroySwapchain when you are done with its swapchain.";
    RUNTIME = "MULLION-xr-runtime-result": Error, Never,
        "The runtime returned a code that is not specified, or success without a swapchain or Surface.",
        "A runtime bug.",
        "This is the runtime's fault: report it to its vendor, and treat the call as failed.";
    EXTENSION = "VUID-xrCreateSwapchainAndroidSurfaceKHR-extension-notenabled": Error, Enforce,
        "XR_KHR_android_surface_swapchain is not enabled.",
        "The function pointer was kept from an earlier instance.",
        "Enable the extension when you create the instance, and get the function from that instance.";
    SESSION = "VUID-xrCreateSwapchainAndroidSurfaceKHR-session-parameter": Error, Enforce,
        "The session is not a live XrSession.",
        "The swapchain is created before the session, or after its destruction.",
        "Pass a live session.";
    INFO = "VUID-xrCreateSwapchainAndroidSurfaceKHR-info-parameter",
    SWAPCHAIN_OUTPUT = "VUID-xrCreateSwapchainAndroidSurfaceKHR-swapchain-parameter",
    SURFACE_OUTPUT = "VUID-xrCreateSwapchainAndroidSurfaceKHR-surface-parameter": Error, Enforce,
        "A required pointer is null.",
        "A null handle was passed in place of the handle's address.",
        "Pass the addresses of a create info, an XrSwapchain and a jobject.";
    INFO_TYPE = "VUID-XrSwapchainCreateInfo-type-type": Error, Enforce,
        "The create info does not carry its own type.",
        "It was left zero.",
        "Set type to XR_TYPE_SWAPCHAIN_CREATE_INFO.";
}
