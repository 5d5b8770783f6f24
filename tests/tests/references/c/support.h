// What the cases need. It includes no C library header, so that it builds for Android without an NDK.
#pragma once
#define VK_USE_PLATFORM_ANDROID_KHR
#include <stdbool.h>
#include <vulkan/vulkan.h>

typedef struct ANativeWindow ANativeWindow;
typedef struct AHardwareBuffer AHardwareBuffer;
typedef struct AImageReader AImageReader;
typedef struct AImage AImage;
typedef struct {
    uint32_t width, height, layers, format;
    uint64_t usage;
    uint32_t stride, reserved[3];
} Description;
typedef struct {
    int32_t width, height, stride, format;
    void *bits;
    uint32_t reserved[6];
} Canvas;
enum { SIDE = 16, RGBA = 1, CPU_READ = 3, SAMPLED = 1 << 8, MAX_IMAGES_ACQUIRED = -30002 };

#define NDK(F)                                                                  \
    F(int, AHardwareBuffer_allocate, const Description *, AHardwareBuffer **)   \
    F(void, AHardwareBuffer_acquire, AHardwareBuffer *)                         \
    F(void, AHardwareBuffer_release, AHardwareBuffer *)                         \
    F(int, AHardwareBuffer_lock, AHardwareBuffer *, uint64_t, int, void *, void **) \
    F(void, ANativeWindow_acquire, ANativeWindow *)                             \
    F(void, ANativeWindow_release, ANativeWindow *)                             \
    F(int, ANativeWindow_getWidth, ANativeWindow *)                             \
    F(int, ANativeWindow_lock, ANativeWindow *, Canvas *, void *)               \
    F(int, ANativeWindow_unlockAndPost, ANativeWindow *)                        \
    F(int, AImageReader_newWithUsage, int, int, int, uint64_t, int, AImageReader **) \
    F(int, AImageReader_getWindow, AImageReader *, ANativeWindow **)            \
    F(int, AImageReader_acquireNextImage, AImageReader *, AImage **)            \
    F(void, AImageReader_delete, AImageReader *)                                \
    F(int, AImage_getHardwareBuffer, const AImage *, AHardwareBuffer **)        \
    F(void, AImage_delete, AImage *)

// With LOOK_UP, each function is a pointer that `look_up` fills in.
#ifdef LOOK_UP
#define DECLARE(result, name, ...) static result (*name)(__VA_ARGS__) __attribute__((unused));
#else
#define DECLARE(result, name, ...) result name(__VA_ARGS__);
#endif
NDK(DECLARE)

void *dlopen(const char *path, int flags);
void *dlsym(void *library, const char *name);
int strcmp(const char *a, const char *b);

// Whether the case is to make its mistake, or is the corrected twin.
extern bool is_wrong;
#define CASE(name) void name(void)
#define EXPECT(condition) ((condition) ? (void)0 : unexpected(#condition))
void unexpected(const char *condition);

// The system's part. The caller owns one reference to each of these windows.
ANativeWindow *new_window(void);
ANativeWindow *another_on_the_queue_of(ANativeWindow *window);
void abandon(ANativeWindow *window);
int live_buffers(void);

VkResult create_surface(ANativeWindow *window, VkSurfaceKHR *surface);
void destroy_surface(VkSurfaceKHR surface);
extern VkDevice device;
