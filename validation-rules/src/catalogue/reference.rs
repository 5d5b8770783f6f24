rules! { "Hardware buffer references"
    IDENTITY = "MULLION-ahb-identity": Error, Never,
        "The driver exported a different buffer for the same memory, or not the imported one.",
        "A driver bug: it wraps the memory in a new object on each export.",
        "This is the driver's fault: report it to its vendor. Until it is fixed, export once and share that buffer with AHardwareBuffer_acquire.";
    DRIVER_REFERENCE = "MULLION-ahb-driver-reference": Error, Never,
        "The driver added no reference for an export.",
        "A driver bug: it returns its own reference.",
        "This is the driver's fault: report it to its vendor. On this driver, releasing the export frees a buffer that is still in use.";
    LEAKED = "MULLION-ahb-leaked": Error, Never,
        "Exported references are not released. This is a warning while the leak grows and an error at exit.",
        "The export is taken for a borrowed pointer, or vkFreeMemory is expected to release it.",
        "Call AHardwareBuffer_release once for each vkGetMemoryAndroidHardwareBufferANDROID. Freeing the memory does not release an export.";
    OVER_RELEASED = "MULLION-ahb-over-released": Error, Never,
        "A buffer was released more often than the program owned references to it.",
        "It was released twice, or was only borrowed, as from AImage_getHardwareBuffer.",
        "Release once for each allocation, export, receive or acquire. Buffers from AImage_getHardwareBuffer and AHardwareBuffer_fromHardwareBuffer are borrowed: do not release them.";
}
