/* What only a compositor or a test can do on Mullion's host platform.
 * Link with -lmullion_host and run under `mullion run`. Every call is thread-safe. */
#ifndef MULLION_HOST_H
#define MULLION_HOST_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

struct ANativeWindow;

/* An on-screen window. The caller owns one reference. Null unless both sides are positive. */
struct ANativeWindow *mullion_host_window_create(int32_t width, int32_t height);

/* Another window object over the same buffer queue. The caller owns one reference. */
struct ANativeWindow *mullion_host_window_alias(struct ANativeWindow *window);

/* As on Android, a Vulkan surface learns of a resize or rotation at its next present or when a
 * swapchain is recreated. Rotating sets the transform hint only; degrees is a multiple of 90. */
void mullion_host_window_resize(struct ANativeWindow *window, int32_t width, int32_t height);
void mullion_host_window_rotate(struct ANativeWindow *window, int32_t degrees);

/* Takes the consumer away, as after surfaceDestroyed. */
void mullion_host_window_abandon(struct ANativeWindow *window);

/* Destroys a window as Android does a NativeActivity's. Before release 12 it is abandoned. From 12 it
 * goes on taking frames, which nobody sees, for as long as the program holds it. */
void mullion_host_window_withdraw(struct ANativeWindow *window);

/* Writes the last frame, scaled and rotated to the window's size, as tightly packed RGBA8 rows.
 * Returns 0, -EINVAL if size is too small, -ENODATA before the first frame, or -ENODEV once the
 * window is abandoned. */
int mullion_host_window_capture(struct ANativeWindow *window, uint8_t *rgba, size_t size);

/* Connects or disconnects a producer: 1 EGL, 2 CPU, 3 a media decoder, 4 a camera.
 * Returns 0, or the negative errno value that Android's buffer queue gives. */
int mullion_host_window_connect(struct ANativeWindow *window, int32_t api);
int mullion_host_window_disconnect(struct ANativeWindow *window, int32_t api);

/* A window for VK_NN_vi_surface; 0 x 0 makes an unsized one. The handle cannot be read through.
 * Cast it to pass it to the resize, abandon and capture calls above. */
void *mullion_host_vi_window_create(int32_t width, int32_t height);
void mullion_host_vi_window_destroy(void *window);

/* A JavaVM stand-in with JNI's threads and references, enough for ANativeWindow_fromSurface.
 * No thread starts out attached. The counts are of all threads, and of local and global references. */
void *mullion_host_java_vm(void);
size_t mullion_host_java_attached_threads(void);
size_t mullion_host_java_references(void);

/* Moves an XrSession as the headset's wearer would, with an event for each step: a running one to
 * FOCUSED, VISIBLE, SYNCHRONIZED or STOPPING, or an IDLE one to READY. Returns an XrResult. */
int32_t mullion_host_xr_set_state(uint64_t session, int32_t state);

/* The next call of a Vulkan command, on any thread, gives this VkResult, with the side effects
 * that such a failure has on Android. The manual lists the commands. */
void mullion_host_fail_next(const char *command, int32_t result);

/* How many AHardwareBuffer and window objects are alive, for leak tests. */
size_t mullion_host_live_buffers(void);
size_t mullion_host_live_windows(void);

#ifdef __cplusplus
}
#endif

#endif
