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
        "References to buffers are not released. This is a warning while they pile up. An export that is left at exit is an error.",
        "An acquire has no release, an export is taken for a borrowed pointer, or vkFreeMemory is expected to release it.",
        "Call AHardwareBuffer_release once for each vkGetMemoryAndroidHardwareBufferANDROID. Freeing the memory does not release an export.";
    OVER_RELEASED = "MULLION-ahb-over-released": Error, Enforce,
        "A buffer was released more often than the program owned references to it.",
        "It was released twice, or was only borrowed, as from AImage_getHardwareBuffer.",
        "Release once for each allocation, export, receive or acquire. Buffers from AImage_getHardwareBuffer and AHardwareBuffer_fromHardwareBuffer are borrowed: do not release them.";
    USED_AFTER_RELEASE = "MULLION-ahb-used-after-release": Error, Enforce,
        "An NDK call is given a buffer that has been freed.",
        "The pointer was kept after its release, or after the image or reader that lent it was deleted.",
        "Keep a reference, from AHardwareBuffer_acquire if the buffer is borrowed, until its last use.";
    IMPORT_LEAKED = "MULLION-import-leaked": Warning, Never,
        "Imports pile up of buffers that a camera, a decoder or Java made and has since dropped.",
        "A cache of imports by buffer never evicts, and each new session brings new buffers.",
        "Free an import when its buffer leaves the queue (AImageReader_setBufferRemovedListener) or its reader is deleted, or give the cache a limit.";
    READER_EXHAUSTED = "MULLION-reader-exhausted": Warning, Never,
        "A reader keeps failing because the program holds maxImages of its images.",
        "An early return or an error path leaves out AImage_delete.",
        "Call AImage_delete or AImage_deleteAsync on every image, on every path.";
}
