rules! { "Hardware buffer import and export"
    QUERY_BUFFER = "VUID-vkGetAndroidHardwareBufferPropertiesANDROID-buffer-01884",
    IMPORT_BUFFER = "VUID-VkImportAndroidHardwareBufferInfoANDROID-buffer-01881": Error, Enforce,
        "The buffer has been freed, is not an AHardwareBuffer, or has no GPU usage. In enforce mode the last is forwarded.",
        "The image that owned the buffer was closed, or the buffer was allocated for the CPU alone.",
        "Hold a reference during the call, and allocate the buffer with an AHARDWAREBUFFER_USAGE_GPU_* bit.";
    QUERY_NULL_BUFFER = "VUID-vkGetAndroidHardwareBufferPropertiesANDROID-buffer-parameter": Error, Enforce,
        "The buffer is null.",
        "AHardwareBuffer_allocate or AImage_getHardwareBuffer failed unnoticed.",
        "Check the result of the call that gives the buffer.";
    IMPORT_NULL_BUFFER = "VUID-VkImportAndroidHardwareBufferInfoANDROID-buffer-parameter": Error, Strict,
        "The import structure's buffer is null, so nothing is imported.",
        "AHardwareBuffer_allocate or AImage_getHardwareBuffer failed unnoticed.",
        "Check the result of the call that gives the buffer, and chain the structure only to import.";
    QUERY_DEVICE = "VUID-vkGetAndroidHardwareBufferPropertiesANDROID-device-parameter",
    EXPORT_DEVICE = "VUID-vkGetMemoryAndroidHardwareBufferANDROID-device-parameter": Error, Enforce,
        "The device is not a live VkDevice.",
        "A camera or decoder callback ran after the device was destroyed.",
        "Stop the threads that use the device before you destroy it.";
    QUERY_OUTPUT = "VUID-vkGetAndroidHardwareBufferPropertiesANDROID-pProperties-parameter",
    EXPORT_INFO = "VUID-vkGetMemoryAndroidHardwareBufferANDROID-pInfo-parameter",
    EXPORT_OUTPUT = "VUID-vkGetMemoryAndroidHardwareBufferANDROID-pBuffer-parameter",
    ALLOCATE_INFO = "VUID-vkAllocateMemory-pAllocateInfo-parameter": Error, Enforce,
        "A required pointer is null.",
        "A null pointer was passed in place of the pointer's address.",
        "Pass the address of the structure or pointer.";
    QUERY_TYPE = "VUID-VkAndroidHardwareBufferPropertiesANDROID-sType-sType",
    EXPORT_TYPE = "VUID-VkMemoryGetAndroidHardwareBufferInfoANDROID-sType-sType": Error, Strict,
        "The structure does not carry its own sType.",
        "It was left zero. Output structures need it too.",
        "Set sType to the value that matches the structure.";
    QUERY_NEXT = "VUID-VkAndroidHardwareBufferPropertiesANDROID-pNext-pNext",
    EXPORT_NEXT = "VUID-VkMemoryGetAndroidHardwareBufferInfoANDROID-pNext-pNext": Error, Strict,
        "The chain holds a structure that does not belong there.",
        "A chained structure has the wrong sType, or a chain meant for another call was reused.",
        "Remove the structure from the chain, or correct its sType.";
    QUERY_UNIQUE = "VUID-VkAndroidHardwareBufferPropertiesANDROID-sType-unique": Error, Strict,
        "A structure type occurs twice in the chain.",
        "A wrapper adds a structure that the caller had chained already.",
        "Chain each structure once.";
    USAGE_QUERY = "VUID-vkGetPhysicalDeviceImageFormatProperties2-pNext-01868": Error, Strict,
        "The hardware buffer usage is asked for without naming the hardware buffer handle type.",
        "Only the output chain was extended.",
        "Chain VkPhysicalDeviceExternalImageFormatInfo with the hardware buffer handle type to pImageFormatInfo.";
    NOT_IMPORTABLE = "VUID-VkImportAndroidHardwareBufferInfoANDROID-buffer-09863": Error, Strict,
        "The device reports hardware buffers as importable neither for images nor for buffers.",
        "The extension's presence was taken as support for import.",
        "Check for VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT first, and copy the data where it is missing.";
    SEVERAL_IMPORTS = "VUID-VkMemoryAllocateInfo-None-06657": Error, Strict,
        "One allocation imports from more than one source.",
        "The import structures of several platforms are all filled in.",
        "Chain one import structure.";
    IMPORT_SIZE = "VUID-VkMemoryAllocateInfo-allocationSize-02383": Error, Strict,
        "The import's allocationSize is not the size reported for the buffer.",
        "The size was taken from the image's memory requirements, or computed from its dimensions.",
        "Use the allocationSize from vkGetAndroidHardwareBufferPropertiesANDROID.";
    IMPORT_TYPE = "VUID-VkMemoryAllocateInfo-memoryTypeIndex-02385": Error, Strict,
        "The import's memory type is not among those reported for the buffer.",
        "The type was chosen as for ordinary memory.",
        "Choose memoryTypeIndex from the memoryTypeBits of vkGetAndroidHardwareBufferPropertiesANDROID.";
    IMPORT_NEEDS_IMAGE = "VUID-VkMemoryAllocateInfo-pNext-02384": Error, Strict,
        "A buffer is imported without a dedicated image although it is not a BLOB with GPU_DATA_BUFFER usage.",
        "VkMemoryDedicatedAllocateInfo was left out.",
        "Create the image first, and chain a VkMemoryDedicatedAllocateInfo that names it.";
    IMPORT_GPU_USAGE = "VUID-VkMemoryAllocateInfo-pNext-02386": Error, Strict,
        "A buffer imported for an image has none of the usages that images need.",
        "Only the cube map or mipmap bit was given.",
        "Allocate the buffer with GPU_SAMPLED_IMAGE, GPU_FRAMEBUFFER or GPU_DATA_BUFFER usage.";
    IMPORT_FORMAT = "VUID-VkMemoryAllocateInfo-pNext-02387": Error, Strict,
        "The dedicated image's format is neither undefined nor the one reported for the buffer.",
        "The format was guessed, or its sRGB twin was used.",
        "Use the format from VkAndroidHardwareBufferFormatPropertiesANDROID, or VK_FORMAT_UNDEFINED with its external format.";
    IMPORT_DIMENSIONS = "VUID-VkMemoryAllocateInfo-pNext-02388": Error, Strict,
        "The dedicated image and the buffer differ in width, height or layers.",
        "The crop size of a video frame, or the stride, was used for the image.",
        "Create the image with the width, height and layers from AHardwareBuffer_describe.";
    IMPORT_FULL_MIPS = "VUID-VkMemoryAllocateInfo-pNext-02389": Error, Strict,
        "The buffer has a complete mipmap chain and the dedicated image does not.",
        "mipLevels is fixed at 1.",
        "Give the image the complete chain, or allocate the buffer without GPU_MIPMAP_COMPLETE.";
    IMPORT_ONE_MIP = "VUID-VkMemoryAllocateInfo-pNext-02586": Error, Strict,
        "The dedicated image has mipmaps and the buffer does not.",
        "The image is created as ordinary textures are.",
        "Set mipLevels to 1, or allocate the buffer with GPU_MIPMAP_COMPLETE.";
    IMPORT_USAGE = "VUID-VkMemoryAllocateInfo-pNext-02390": Error, Strict,
        "The dedicated image has a usage that the buffer was not allocated for, or that no hardware buffer can have.",
        "The image is created with every usage that the engine might need.",
        "Drop that usage from the image, or allocate the buffer with the usage from VkAndroidHardwareBufferUsageANDROID.";
    EXPORT_IMAGE_SIZE = "VUID-VkMemoryAllocateInfo-pNext-01874": Error, Strict,
        "Exportable memory with a dedicated image has an allocationSize other than 0.",
        "The size was filled in as for ordinary memory.",
        "Set allocationSize to 0. The driver works it out from the image.";
    EXPORT_OTHER_SIZE = "VUID-VkMemoryAllocateInfo-allocationSize-07899",
    EXPORT_PLAIN_SIZE = "VUID-VkMemoryAllocateInfo-pNext-07900",
    EXPORT_BUFFER_SIZE = "VUID-VkMemoryAllocateInfo-pNext-07901": Error, Strict,
        "Exportable memory has an allocationSize of 0.",
        "The rule for hardware buffers with a dedicated image was applied to other memory.",
        "Give the size in bytes. Only a hardware buffer with a dedicated image takes 0.";
    DEDICATED_BUFFER_SIZE = "VUID-VkMemoryDedicatedAllocateInfo-buffer-02965": Error, Strict,
        "Memory dedicated to an external VkBuffer is smaller than the buffer requires.",
        "The size of the data was used in place of the memory requirements.",
        "Use the size from vkGetBufferMemoryRequirements.";
    NOT_EXPORTABLE = "VUID-VkMemoryGetAndroidHardwareBufferInfoANDROID-handleTypes-01882": Error, Enforce,
        "The memory was not allocated as exportable to a hardware buffer. In enforce mode the call is forwarded if the memory was imported from one.",
        "VkExportMemoryAllocateInfo was left out. Imported memory needs it too.",
        "Chain VkExportMemoryAllocateInfo with the hardware buffer handle type when you allocate the memory.";
    EXPORT_UNBOUND = "VUID-VkMemoryGetAndroidHardwareBufferInfoANDROID-pNext-01883": Error, Enforce,
        "Memory is exported before its dedicated image is bound to it.",
        "The export follows the allocation directly.",
        "Call vkBindImageMemory before you export.";
    EXPORT_HANDLE = "VUID-VkMemoryGetAndroidHardwareBufferInfoANDROID-memory-parameter": Error, Enforce,
        "The memory is null or belongs to another device.",
        "The allocation failed unnoticed.",
        "Pass memory that was allocated from this device.";
    BIND_BUFFER_OTHER = "VUID-vkBindBufferMemory-memory-02985",
    BIND_BUFFER2_OTHER = "VUID-VkBindBufferMemoryInfo-memory-02985",
    BIND_BUFFER = "VUID-vkBindBufferMemory-memory-02986",
    BIND_BUFFER2 = "VUID-VkBindBufferMemoryInfo-memory-02986": Error, Strict,
        "A VkBuffer is bound to imported memory whose handle type it was not created for.",
        "VkExternalMemoryBufferCreateInfo was left out.",
        "Chain VkExternalMemoryBufferCreateInfo with that handle type when you create the VkBuffer.";
    BIND_IMAGE_OTHER = "VUID-vkBindImageMemory-memory-02989",
    BIND_IMAGE2_OTHER = "VUID-VkBindImageMemoryInfo-memory-02989",
    BIND_IMAGE = "VUID-vkBindImageMemory-memory-02990",
    BIND_IMAGE2 = "VUID-VkBindImageMemoryInfo-memory-02990": Error, Strict,
        "An image is bound to imported memory whose handle type it was not created for.",
        "VkExternalMemoryImageCreateInfo was left out.",
        "Chain VkExternalMemoryImageCreateInfo with that handle type when you create the image.";
}
