rules! { "Hardware buffer images and external formats"
    NOT_ACQUIRED = "MULLION-ahb-not-acquired": Warning, Never,
        "An imported image is prepared for reading by a barrier from UNDEFINED, with no acquire from the foreign or external queue family.",
        "The image goes through the code for ordinary textures. That works until a driver or buffer uses compression.",
        "Before you read each frame, record a barrier whose srcQueueFamilyIndex is VK_QUEUE_FAMILY_FOREIGN_EXT and whose dstQueueFamilyIndex is your own. Release the image the same way afterwards.";
    NOT_2D = "VUID-VkImageCreateInfo-pNext-02393": Error, Strict,
        "An image for a hardware buffer is not two-dimensional.",
        "The buffer's layers were taken for depth.",
        "Use VK_IMAGE_TYPE_2D, with arrayLayers for the buffer's layers.";
    PARTIAL_MIPS = "VUID-VkImageCreateInfo-pNext-02394": Error, Strict,
        "An image for a hardware buffer has a partial mipmap chain.",
        "The smallest levels were left out.",
        "Use one level or the complete chain.";
    UNKNOWN_EXTERNAL_FORMAT = "VUID-VkExternalFormatANDROID-externalFormat-01894": Error, Strict,
        "The external format did not come from a query of a buffer's properties.",
        "An AHARDWAREBUFFER_FORMAT_* value, or a number saved on another device, was used.",
        "Use the externalFormat that vkGetAndroidHardwareBufferPropertiesANDROID returns for the buffer.";
    BOTH_FORMATS = "VUID-VkImageCreateInfo-pNext-01974",
    VIEW_FORMAT = "VUID-VkImageViewCreateInfo-image-02399",
    CONVERSION_BOTH_FORMATS = "VUID-VkSamplerYcbcrConversionCreateInfo-format-01904": Error, Strict,
        "An image, view or conversion with an external format also has a Vulkan format.",
        "Both format and externalFormat were copied from the buffer's properties.",
        "Use VK_FORMAT_UNDEFINED with an external format, or the Vulkan format with an externalFormat of 0.";
    NO_FORMAT = "VUID-VkImageCreateInfo-pNext-01975": Error, Strict,
        "An image has neither a Vulkan format nor an external format.",
        "A camera or decoder buffer reported VK_FORMAT_UNDEFINED, and VkExternalFormatANDROID was left out.",
        "Chain VkExternalFormatANDROID with the externalFormat from vkGetAndroidHardwareBufferPropertiesANDROID.";
    CONVERSION_FORMAT = "VUID-VkSamplerYcbcrConversionCreateInfo-format-04061": Error, Strict,
        "A YCbCr conversion has neither an external format nor a UNORM format.",
        "A camera or decoder buffer reported VK_FORMAT_UNDEFINED, and VkExternalFormatANDROID was chained to the image only.",
        "Chain VkExternalFormatANDROID with the buffer's externalFormat to the conversion, or use a UNORM format.";
    EXTERNAL_MUTABLE = "VUID-VkImageCreateInfo-pNext-02396": Error, Strict,
        "An image with an external format has a mutable format.",
        "The flag is set for all multi-planar images.",
        "Remove VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT.";
    EXTERNAL_USAGE = "VUID-VkImageCreateInfo-pNext-02397": Error, Strict,
        "An image with an external format has a usage other than sampling or attachment.",
        "Transfer usage was added in order to copy the frame.",
        "Use VK_IMAGE_USAGE_SAMPLED_BIT alone, and copy the frame by drawing it.";
    EXTERNAL_TILING = "VUID-VkImageCreateInfo-pNext-02398": Error, Strict,
        "An image with an external format does not have optimal tiling.",
        "Linear tiling was chosen because the CPU wrote the buffer.",
        "Use VK_IMAGE_TILING_OPTIMAL.";
    EXTERNAL_ATTACHMENT = "VUID-VkImageCreateInfo-pNext-09457": Error, Strict,
        "An image with an external format has attachment usage without the externalFormatResolve feature.",
        "The program tries to render into a YUV buffer.",
        "Enable externalFormatResolve where the device has it. Otherwise only sample the image.";
    VIEW_CONVERSION = "VUID-VkImageViewCreateInfo-image-02400": Error, Strict,
        "A view of an image with an external format lacks a YCbCr conversion for that format.",
        "The conversion was chained to the sampler only, or was kept after the stream's format changed.",
        "Chain VkSamplerYcbcrConversionInfo with a conversion that was created for the image's external format.";
    VIEW_SWIZZLE = "VUID-VkImageViewCreateInfo-image-02401": Error, Strict,
        "A view of an image with an external format swizzles its components.",
        "samplerYcbcrConversionComponents was given to the view.",
        "Use the identity swizzle in the view, and give the components to the conversion.";
    VIEW_INPUT_ATTACHMENT = "VUID-VkImageViewCreateInfo-usage-08932": Error, Strict,
        "A view of a hardware buffer's image has input attachment usage, but its format cannot be an attachment.",
        "The view inherits every usage of its image.",
        "Remove VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT from the image, or from the view with VkImageViewUsageCreateInfo.";
    REQUIREMENTS_UNBOUND = "VUID-vkGetImageMemoryRequirements-image-04004",
    REQUIREMENTS2_UNBOUND = "VUID-VkImageMemoryRequirementsInfo2-image-01897",
    REQUIREMENTS_EXTERNAL = "VUID-VkDeviceImageMemoryRequirements-pNext-06996": Error, Strict,
        "The memory requirements of a hardware buffer's image are asked for before it is bound, when they are not known.",
        "The image goes through the allocator for ordinary images.",
        "To import, take the size and memory types from vkGetAndroidHardwareBufferPropertiesANDROID. To export, allocate with a size of 0.";
    LAYOUT_UNBOUND = "VUID-vkGetImageSubresourceLayout-image-09432",
    LAYOUT2_UNBOUND = "VUID-vkGetImageSubresourceLayout2-image-09434": Error, Strict,
        "The layout of a hardware buffer's image is asked for before it is bound, when it is not known.",
        "The query follows the creation directly.",
        "Bind the image first, or take the stride from AHardwareBuffer_describe.";
}
