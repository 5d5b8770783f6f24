rules! { "Extent, rotation and scaling"
    SCALED = "MULLION-extent-scaled": Info, Never,
        "Presented images are scaled to the window, uniformly or as scalingBehavior asks. Android allows this.",
        "The program renders at a lower resolution on purpose, or missed a resize that kept the aspect ratio.",
        "Nothing to do if this is meant. Otherwise create the swapchain with currentExtent.";
    STRETCHED = "MULLION-extent-stretched": Warning, Never,
        "The aspect ratio of the presented images stays different from the window's over many presents, or from a surface's last swapchain to its end.",
        "The program waits for VK_ERROR_OUT_OF_DATE_KHR, which Android does not return for a resize.",
        "Recreate the swapchain when the window's size changes. Android returns VK_SUCCESS after a resize, so watch the resize callback. currentExtent follows only after the next present.";
    PREROTATION_MISSING = "MULLION-prerotation-missing": Performance, Never,
        "preTransform stays different from the window's transform, so the compositor rotates every frame.",
        "preTransform is fixed to identity, or the swapchain is not recreated after a rotation.",
        "Set preTransform to currentTransform, swap the width and height for a quarter turn, and rotate the scene to match.";
    PREROTATION_UNSWAPPED = "MULLION-prerotation-unswapped": Warning, Never,
        "preTransform claims a quarter turn, but the width and height are not swapped.",
        "currentTransform and currentExtent were both copied into the create info.",
        "Swap the width and height of currentExtent when preTransform is a quarter turn.";
    VI_MISMATCH = "MULLION-vi-extent-mismatch": Warning, Never,
        "imageExtent differs from the size that the VI window was given.",
        "The window's size was set through nn::vi, and the swapchain uses another resolution.",
        "Create the swapchain with currentExtent, or leave the window unsized.";
    ZERO = "VUID-VkSwapchainCreateInfoKHR-imageExtent-01689": Error, Enforce,
        "The width or height of imageExtent is zero.",
        "The size was read before the window was laid out.",
        "Wait until the window has a size, and take it from currentExtent.";
    OUT_OF_RANGE = "VUID-VkSwapchainCreateInfoKHR-pNext-07781": Error, Enforce,
        "imageExtent lies outside minImageExtent and maxImageExtent, both as last reported to the program and as they are now.",
        "A negative size from a window that is gone, or the marker 0xFFFFFFFF, was used as a size.",
        "Use currentExtent, or clamp the size to minImageExtent and maxImageExtent.";
    OUT_OF_SCALED_RANGE = "VUID-VkSwapchainCreateInfoKHR-pNext-07782": Error, Enforce,
        "With a scaling behaviour, imageExtent lies outside the scaled limits of the present mode.",
        "Scaling was taken to lift the limits.",
        "Clamp the size to minScaledImageExtent and maxScaledImageExtent.";
    TOO_MANY_IMAGES = "VUID-VkSwapchainCreateInfoKHR-minImageCount-01272": Error, Strict,
        "minImageCount is above the surface's maxImageCount.",
        "The count is fixed, or was raised without clamping.",
        "Clamp minImageCount to maxImageCount unless that is 0.";
    TOO_FEW_IMAGES = "VUID-VkSwapchainCreateInfoKHR-presentMode-02839": Error, Strict,
        "minImageCount is below the surface's minimum.",
        "The count is fixed at 2, and Android 13 and later ask for more.",
        "Ask for at least the minImageCount of the surface's capabilities.";
    SHARED_IMAGE_COUNT = "VUID-VkSwapchainCreateInfoKHR-minImageCount-01383": Error, Strict,
        "A shared present mode is used with a minImageCount other than 1.",
        "The count was taken from the surface's capabilities.",
        "Set minImageCount to 1 for the shared present modes.";
    ARRAY_LAYERS = "VUID-VkSwapchainCreateInfoKHR-imageArrayLayers-01275": Error, Strict,
        "imageArrayLayers is zero or above the surface's maximum.",
        "The member was left zero, or stereo was asked of a window that has one layer.",
        "Set imageArrayLayers to 1.";
    TRANSFORM = "VUID-VkSwapchainCreateInfoKHR-preTransform-01279",
    TRANSFORM_VALUE = "VUID-VkSwapchainCreateInfoKHR-preTransform-parameter": Error, Strict,
        "preTransform is not a single, defined transform that the surface supports.",
        "The member was left zero, or supportedTransforms was copied into it.",
        "Set preTransform to currentTransform.";
    ALPHA = "VUID-VkSwapchainCreateInfoKHR-compositeAlpha-01280",
    ALPHA_VALUE = "VUID-VkSwapchainCreateInfoKHR-compositeAlpha-parameter": Error, Strict,
        "compositeAlpha is not a single, defined mode that the surface supports.",
        "Desktop code asks for OPAQUE, and Android offers only INHERIT.",
        "Choose one bit of supportedCompositeAlpha. On Android that is VK_COMPOSITE_ALPHA_INHERIT_BIT_KHR.";
    GRAVITY_Y_ALONE = "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityX-07765",
    GRAVITY_X_ALONE = "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityX-07766": Error, Strict,
        "Gravity is given for one axis only.",
        "The other axis was taken to have a default.",
        "Set both presentGravityX and presentGravityY, or neither.";
    SCALING_BITS = "VUID-VkSwapchainPresentScalingCreateInfoKHR-scalingBehavior-07767",
    GRAVITY_X_BITS = "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityX-07768",
    GRAVITY_Y_BITS = "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityY-07769": Error, Strict,
        "A scaling or gravity member has more than one bit set.",
        "The mask of supported values was copied into it.",
        "Choose one of the supported bits.";
    SCALING_VALUE = "VUID-VkSwapchainPresentScalingCreateInfoKHR-scalingBehavior-parameter",
    GRAVITY_X_VALUE = "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityX-parameter",
    GRAVITY_Y_VALUE = "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityY-parameter": Error, Strict,
        "A scaling or gravity member has a bit that Vulkan does not define and the surface does not offer.",
        "The structure was not zeroed.",
        "Set the member to 0 or to one of the supported bits.";
    SCALING_SUPPORT = "VUID-VkSwapchainPresentScalingCreateInfoKHR-scalingBehavior-07770",
    GRAVITY_X_SUPPORT = "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityX-07772",
    GRAVITY_Y_SUPPORT = "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityY-07774": Error, Strict,
        "The surface does not support that scaling or gravity in the swapchain's present mode.",
        "Android offers only STRETCH, and no gravity.",
        "Query VkSurfacePresentScalingCapabilitiesKHR for the present mode, and choose from it or pass 0.";
    SCALING_LISTED_SUPPORT = "VUID-VkSwapchainPresentScalingCreateInfoKHR-scalingBehavior-07771",
    GRAVITY_X_LISTED_SUPPORT = "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityX-07773",
    GRAVITY_Y_LISTED_SUPPORT = "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityY-07775": Error, Strict,
        "The surface does not support that scaling or gravity in another present mode that the swapchain may switch to.",
        "Only the initial present mode was queried.",
        "Query VkSurfacePresentScalingCapabilitiesKHR for every mode in pPresentModes, and choose what all of them support.";
    SCALING_FEATURE = "VUID-VkSwapchainPresentScalingCreateInfoKHR-swapchainMaintenance1-10154": Error, Strict,
        "Scaling or gravity is set without the swapchainMaintenance1 feature.",
        "The extension was enabled and its feature was not.",
        "Enable swapchainMaintenance1 when you create the device, or leave the three members 0.";
    DAMAGE_LAYER = "VUID-VkRectLayerKHR-layer-01262": Error, Strict,
        "A damage rectangle names a layer that the swapchain does not have.",
        "The member was taken for a count.",
        "Set layer to 0 for a swapchain with one layer.";
    DAMAGE_EXTENT = "VUID-VkRectLayerKHR-offset-04864": Error, Strict,
        "A damage rectangle, once turned by preTransform, reaches beyond imageExtent.",
        "The rectangle is in the pre-rotated image's coordinates, or from before a resize.",
        "Give rectangles in the window's orientation, and clip them to the swapchain's size.";
}
