rules! { "Swapchain lifetimes"
    IN_USE = "MULLION-swapchain-in-use": Error, Enforce,
        "The surface's active swapchain was not passed as oldSwapchain.",
        "The resize or resume path creates the new swapchain before it destroys the old one.",
        "Pass the active swapchain as oldSwapchain, or destroy it first.";
    RECREATE_LOOP = "MULLION-swapchain-recreate-loop": Warning, Never,
        "Swapchains that change nothing are created on one window, frame after frame.",
        "Each VK_SUBOPTIMAL_KHR is answered with a new swapchain, but preTransform still differs from the window's transform.",
        "Recreate the swapchain only when its extent, transform or another parameter changes.";
    IMAGE_ABANDONED = "MULLION-swapchain-image-abandoned": Warning, Never,
        "A window's swapchains are repeatedly destroyed with an image still acquired.",
        "The program notices a resize or rotation between acquire and present, and drops the frame.",
        "Present the acquired image before you recreate the swapchain, or give it back with vkReleaseSwapchainImagesEXT.";
    OLD_SWAPCHAIN = "VUID-VkSwapchainCreateInfoKHR-oldSwapchain-01933": Error, Enforce,
        "oldSwapchain is already retired, or belongs to another window.",
        "A swapchain from before the pause is passed with the new surface, or a failed creation is retried unchanged.",
        "Pass the surface's active swapchain, or VK_NULL_HANDLE if it has none.";
    UNSUPPORTED_SURFACE = "VUID-VkSwapchainCreateInfoKHR-surface-01270": Error, Strict,
        "No queue family of the device can present to the surface.",
        "On Android 9 to 11, the window's consumer reads an unusual format on the CPU.",
        "Ask vkGetPhysicalDeviceSurfaceSupportKHR first, and choose another device or consumer format.";
    CREATE_PARENT = "VUID-VkSwapchainCreateInfoKHR-commonparent": Error, Enforce,
        "The surface or oldSwapchain belongs to another instance than the device.",
        "The instance was recreated and the surface was not.",
        "Create the surface, the device and the swapchain from one instance.";
    CREATE_OLD_HANDLE = "VUID-VkSwapchainCreateInfoKHR-oldSwapchain-parameter": Error, Enforce,
        "oldSwapchain is not a live VkSwapchainKHR.",
        "It was destroyed before its replacement was created.",
        "Destroy the old swapchain after creating the new one, or pass VK_NULL_HANDLE.";
    CREATE_SURFACE_HANDLE = "VUID-VkSwapchainCreateInfoKHR-surface-parameter": Error, Enforce,
        "The surface is not a live VkSurfaceKHR.",
        "It was destroyed on pause, or its creation failed unnoticed.",
        "Create a surface on the current window first, and check the result.";
    CREATE_INFO = "VUID-vkCreateSwapchainKHR-pCreateInfo-parameter",
    CREATE_OUTPUT = "VUID-vkCreateSwapchainKHR-pSwapchain-parameter",
    ACQUIRE2_INFO = "VUID-vkAcquireNextImage2KHR-pAcquireInfo-parameter",
    ACQUIRE_OUTPUT = "VUID-vkAcquireNextImageKHR-pImageIndex-parameter",
    ACQUIRE2_OUTPUT = "VUID-vkAcquireNextImage2KHR-pImageIndex-parameter",
    RELEASE_INFO = "VUID-vkReleaseSwapchainImagesKHR-pReleaseInfo-parameter",
    RELEASE_INDICES = "VUID-VkReleaseSwapchainImagesInfoKHR-pImageIndices-parameter",
    PRESENT_INDICES = "VUID-VkPresentInfoKHR-pImageIndices-parameter",
    PRESENT_SEMAPHORES = "VUID-VkPresentInfoKHR-pWaitSemaphores-parameter",
    PRESENT_FENCES = "VUID-VkSwapchainPresentFenceInfoKHR-pFences-parameter",
    PRESENT_MODES = "VUID-VkSwapchainPresentModeInfoKHR-pPresentModes-parameter",
    PRESENT_INFO = "VUID-vkQueuePresentKHR-pPresentInfo-parameter": Error, Enforce,
        "A required pointer is null.",
        "The arguments are in the wrong order, or a handle was passed in place of its address.",
        "Pass the address of the structure or handle.";
    PRESENT_UNACQUIRED = "VUID-VkPresentInfoKHR-pImageIndices-01430",
    RELEASE_UNACQUIRED = "VUID-VkReleaseSwapchainImagesInfoKHR-pImageIndices-07785": Error, Enforce,
        "An image is presented or released that is not acquired from that swapchain. Its layout is not checked.",
        "The acquire failed unnoticed, the frame's number was used as the index, or the swapchain was recreated in between.",
        "Pass the index that a successful acquire gave, once, and to the swapchain that gave it.";
    REGION_COUNT = "VUID-VkPresentRegionsKHR-swapchainCount-01260",
    TIME_COUNT = "VUID-VkPresentTimesInfoGOOGLE-swapchainCount-01247",
    FENCE_COUNT = "VUID-VkSwapchainPresentFenceInfoKHR-swapchainCount-07757",
    MODE_COUNT = "VUID-VkSwapchainPresentModeInfoKHR-swapchainCount-07760": Error, Strict,
        "A structure in a present's chain is for another number of swapchains than the present. Android ignores that count, and may read past the array.",
        "The count was left zero, or was taken for the number of rectangles.",
        "Give one element for each presented swapchain.";
    DESTROY_IMAGE = "VUID-vkDestroyImage-image-04882": Error, Enforce,
        "An image that belongs to a swapchain is destroyed.",
        "The images are destroyed together with their views.",
        "Destroy only the views. vkDestroySwapchainKHR destroys the images.";
    ACQUIRE_RETIRED = "VUID-vkAcquireNextImageKHR-swapchain-01285",
    ACQUIRE2_RETIRED = "VUID-VkAcquireNextImageInfoKHR-swapchain-01675",
    WAIT_RETIRED = "VUID-vkWaitForPresentKHR-swapchain-04997": Error, Strict,
        "The swapchain is retired.",
        "The old handle is still in use after it was passed as oldSwapchain, which retires it even if the creation fails.",
        "Use the swapchain that replaced it, or create one if that failed.";
    ACQUIRE_PROGRESS = "VUID-vkAcquireNextImageKHR-surface-07783",
    ACQUIRE2_PROGRESS = "VUID-vkAcquireNextImage2KHR-surface-07784": Error, Strict,
        "The timeout is infinite although so many images are acquired that the call may never return.",
        "A frame was skipped after its image had been acquired.",
        "Present the images you hold, use a finite timeout, or create the swapchain with more images.";
    ACQUIRE_HANDLE = "VUID-vkAcquireNextImageKHR-swapchain-parameter",
    ACQUIRE2_HANDLE = "VUID-VkAcquireNextImageInfoKHR-swapchain-parameter",
    PRESENT_HANDLE = "VUID-VkPresentInfoKHR-pSwapchains-parameter",
    RELEASE_HANDLE = "VUID-VkReleaseSwapchainImagesInfoKHR-swapchain-parameter",
    IMAGES_HANDLE = "VUID-vkGetSwapchainImagesKHR-swapchain-parameter",
    DESTROY_HANDLE = "VUID-vkDestroySwapchainKHR-swapchain-parameter": Error, Enforce,
        "The swapchain is not a live VkSwapchainKHR.",
        "It was destroyed on pause, and the handle was kept or the render thread was not stopped.",
        "Set the handle to VK_NULL_HANDLE when you destroy the swapchain, and stop drawing until there is a new one.";
    ACQUIRE_PARENT = "VUID-vkAcquireNextImageKHR-swapchain-parent",
    ACQUIRE2_PARENT = "VUID-VkAcquireNextImageInfoKHR-commonparent",
    IMAGES_PARENT = "VUID-vkGetSwapchainImagesKHR-swapchain-parent",
    DESTROY_PARENT = "VUID-vkDestroySwapchainKHR-swapchain-parent": Error, Enforce,
        "The swapchain belongs to another device.",
        "The device was recreated and the swapchain was not.",
        "Use the device that created the swapchain.";
    ALLOCATOR_MISSING = "VUID-vkDestroySwapchainKHR-swapchain-01283": Error, Strict,
        "A swapchain created with allocation callbacks is destroyed without them.",
        "Creation and destruction are in code with different allocators.",
        "Pass the callbacks that the swapchain was created with.";
    ALLOCATOR_EXTRA = "VUID-vkDestroySwapchainKHR-swapchain-01284": Error, Strict,
        "A swapchain created without allocation callbacks is destroyed with them.",
        "Creation and destruction are in code with different allocators.",
        "Pass NULL as pAllocator.";
    DESTROY_DEVICE = "VUID-vkDestroySwapchainKHR-device-parameter": Error, Enforce,
        "The device is not a live VkDevice.",
        "The device was destroyed first.",
        "Destroy swapchains before their device.";
    DESTROY_ALLOCATOR = "VUID-vkDestroySwapchainKHR-pAllocator-parameter": Error, Enforce,
        "The allocation callbacks are incomplete.",
        "A zeroed VkAllocationCallbacks was passed in place of NULL.",
        "Pass NULL, or the callbacks that the swapchain was created with.";
}
