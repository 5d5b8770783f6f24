rules! { "An app's lifecycle, under mullion app"
    HUNG = "MULLION-app-hung": Error, Never,
        "A lifecycle callback does not return, or an input event is never finished.",
        "The main thread waits for a render thread that is itself waiting, or that ignores the request to end.",
        "Wake the thread that the callback waits for. With the native app glue, return from android_main once destroyRequested is set.";
    CRASHED = "MULLION-app-crashed": Error, Never,
        "The app's process dies of a signal, or exits, in the middle of its lifecycle.",
        "A callback uses a window or renderer that is gone, or static state is left over from the previous activity.",
        "Expect each callback both with and without a window, and expect a new activity in the same process.";
    DREW_AFTER_DESTROY = "MULLION-app-drew-after-destroy": Error, Never,
        "A frame is queued on a window after its destroy callback has returned.",
        "The callback only sets a flag, while the render thread is in the middle of a frame.",
        "In onNativeWindowDestroyed or surfaceDestroyed, wait until the render thread has let go of the window.";
    STALLED = "MULLION-app-stalled": Warning, Never,
        "An app that drew on an earlier window draws nothing on its new one.",
        "The renderer is set up only for the first window, or stays paused.",
        "Create a surface and a swapchain for each new window, and start drawing again.";
}
