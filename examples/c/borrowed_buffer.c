/* Bug: the camera's buffer is only lent to the program, which releases it all the same. Without
 * Mullion, the process aborts some frames later, far from that line.
 *
 *   cc -g borrowed_buffer.c -L "$(mullion paths --libraries)" -lvulkan -lmediandk -o borrowed_buffer
 *   mullion run -- ./borrowed_buffer
 */
#include <stdint.h>
#include <stdio.h>
#include <vulkan/vulkan.h>

#ifdef __ANDROID__
#include <media/NdkImageReader.h>
#else
typedef struct AHardwareBuffer AHardwareBuffer;
typedef struct AImage AImage;
typedef struct AImageReader AImageReader;
typedef struct ANativeWindow ANativeWindow;
typedef struct { int32_t width, height, stride, format; void *bits; uint32_t reserved[6]; } ANativeWindow_Buffer;
int AImageReader_new(int width, int height, int format, int max_images, AImageReader **reader);
int AImageReader_getWindow(AImageReader *reader, ANativeWindow **window);
int AImageReader_acquireLatestImage(AImageReader *reader, AImage **image);
void AImageReader_delete(AImageReader *reader);
int AImage_getHardwareBuffer(const AImage *image, AHardwareBuffer **buffer);
void AImage_delete(AImage *image);
int AHardwareBuffer_getId(const AHardwareBuffer *buffer, uint64_t *id);
void AHardwareBuffer_release(AHardwareBuffer *buffer);
int ANativeWindow_lock(ANativeWindow *window, ANativeWindow_Buffer *frame, void *dirty);
int ANativeWindow_unlockAndPost(ANativeWindow *window);
#endif

/* Stands in for importing the buffer and drawing it. */
static void show(AHardwareBuffer *buffer) {
    uint64_t id;
    AHardwareBuffer_getId(buffer, &id);
}

static void on_frame(AImageReader *camera) {
    AImage *image;
    AHardwareBuffer *buffer;
    if (AImageReader_acquireLatestImage(camera, &image) != 0) return;
    AImage_getHardwareBuffer(image, &buffer);
    show(buffer);
    AHardwareBuffer_release(buffer);
    AImage_delete(image);
}

int main(void) {
    VkInstance instance;
    VkInstanceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO};
    AImageReader *camera;
    ANativeWindow *window;
    if (vkCreateInstance(&info, NULL, &instance) != VK_SUCCESS || AImageReader_new(640, 480, 1, 2, &camera) != 0 ||
        AImageReader_getWindow(camera, &window) != 0) {
        fputs("cannot start Vulkan and the camera\n", stderr);
        return 1;
    }
    for (int frame = 0; frame < 30; frame++) {
        ANativeWindow_Buffer sensor;
        if (ANativeWindow_lock(window, &sensor, NULL) == 0) ANativeWindow_unlockAndPost(window);
        on_frame(camera);
    }
    AImageReader_delete(camera);
    vkDestroyInstance(instance, NULL);
}
