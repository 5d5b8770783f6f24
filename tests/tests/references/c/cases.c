// Reference mistakes that people make, each with its corrected twin. A comment at the end of a line
// gives the role in which the finding names that line.
#include "producers.h"

static const Description PHOTO = {SIDE, SIDE, 1, RGBA, SAMPLED | CPU_READ, 0, {0}};

void look_up(void) {
#ifdef LOOK_UP
    void *buffers = dlopen("libnativewindow.so", 2), *media = dlopen("libmediandk.so", 2);
#define FIND(result, name, ...) EXPECT(name = dlsym(#name[1] == 'I' ? media : buffers, #name));
    NDK(FIND)
#endif
}

static Camera open_camera(void) {
    Camera camera;
    EXPECT(AImageReader_newWithUsage(SIDE, SIDE, RGBA, SAMPLED, 2, &camera.reader) == 0);
    EXPECT(AImageReader_getWindow(camera.reader, &camera.window) == 0);
    EXPECT(perform(camera.window, CONNECT, CAMERA) == 0);
    return camera;
}

static void close_camera(Camera camera) {
    EXPECT(perform(camera.window, DISCONNECT, CAMERA) == 0);
    AImageReader_delete(camera.reader);
}

static AImage *next_image(Camera camera) {
    AImage *image;
    send_frame(camera);
    EXPECT(AImageReader_acquireNextImage(camera.reader, &image) == 0);
    return image;
}

static AHardwareBuffer *buffer_of(AImage *image) {
    AHardwareBuffer *buffer;
    EXPECT(AImage_getHardwareBuffer(image, &buffer) == 0);
    return buffer;
}

CASE(buffer_released_twice) {
    int before = live_buffers();
    AHardwareBuffer *buffer;
    EXPECT(AHardwareBuffer_allocate(&PHOTO, &buffer) == 0); // allocated
    Texture texture = import(buffer);
    AHardwareBuffer_release(buffer); // released
    destroy(texture);
    EXPECT(live_buffers() == before);
    if (is_wrong) AHardwareBuffer_release(buffer); // called
}

CASE(borrowed_buffer_released) {
    Camera camera = open_camera();
    for (int frame = 0; frame < 30; frame++) {
        AImage *image = next_image(camera);
        AHardwareBuffer *buffer;
        EXPECT(AImage_getHardwareBuffer(image, &buffer) == 0); // lent
        if (!is_wrong) AHardwareBuffer_acquire(buffer);
        destroy(import(buffer));
        AHardwareBuffer_release(buffer); // called
        AImage_delete(image);
    }
    close_camera(camera);
}

CASE(borrowed_window_released) {
    AImageReader *reader;
    ANativeWindow *window;
    EXPECT(AImageReader_newWithUsage(SIDE, SIDE, RGBA, SAMPLED, 2, &reader) == 0);
    EXPECT(AImageReader_getWindow(reader, &window) == 0); // lent
    if (!is_wrong) ANativeWindow_acquire(window);
    ANativeWindow_release(window); // called
    AImageReader_delete(reader);
}

CASE(window_released_by_error_path_and_destructor) {
    ANativeWindow *window = new_window();
    ANativeWindow_release(window); // released
    if (!is_wrong) window = 0;
    if (window) ANativeWindow_release(window); // called
}

CASE(buffer_locked_after_release) {
    AHardwareBuffer *buffer;
    void *pixels;
    EXPECT(AHardwareBuffer_allocate(&PHOTO, &buffer) == 0); // allocated
    if (!is_wrong) AHardwareBuffer_acquire(buffer);
    AHardwareBuffer_release(buffer); // released
    AHardwareBuffer_lock(buffer, CPU_READ, -1, 0, &pixels); // called
    if (!is_wrong) AHardwareBuffer_release(buffer);
}

CASE(window_used_after_its_reader) {
    AImageReader *reader;
    ANativeWindow *window;
    EXPECT(AImageReader_newWithUsage(SIDE, SIDE, RGBA, SAMPLED, 2, &reader) == 0);
    EXPECT(AImageReader_getWindow(reader, &window) == 0); // lent
    if (!is_wrong) ANativeWindow_acquire(window);
    AImageReader_delete(reader); // reader deleted
    EXPECT(ANativeWindow_getWidth(window) < 0); // called
    if (!is_wrong) ANativeWindow_release(window);
}

CASE(buffer_acquired_each_frame) {
    Camera camera = open_camera();
    for (int frame = 0; frame < 300; frame++) {
        AImage *image = next_image(camera);
        AHardwareBuffer *buffer = buffer_of(image);
        AHardwareBuffer_acquire(buffer); // acquired
        AImage_delete(image);
        if (!is_wrong) AHardwareBuffer_release(buffer);
    }
    close_camera(camera);
}

// The twin is a pool, which is as large, and is held until exit too.
CASE(buffer_allocated_each_frame) {
    Camera camera = open_camera();
    for (int frame = 0; frame < 300; frame++) {
        AImage_delete(next_image(camera));
        for (int count = is_wrong ? 1 : frame == 0 ? 300 : 0; count > 0; count--) {
            AHardwareBuffer *buffer;
            EXPECT(AHardwareBuffer_allocate(&PHOTO, &buffer) == 0); // allocated
        }
    }
    close_camera(camera);
}

CASE(abandoned_windows_kept) {
    for (int resume = 0; resume < 100; resume++) {
        Camera source = open_camera();
        ANativeWindow_acquire(source.window); // acquired
        close_camera(source);
        if (!is_wrong) ANativeWindow_release(source.window);
    }
}

// The layer does not see these windows being given to the program.
CASE(abandoned_windows_of_unseen_origin_kept) {
    for (int resume = 0; resume < 100; resume++) {
        ANativeWindow *window = new_window();
        VkSurfaceKHR surface;
        EXPECT(create_surface(window, &surface) == VK_SUCCESS); // surface created
        destroy_surface(surface);
        abandon(window);
        if (!is_wrong) ANativeWindow_release(window);
    }
}

// The twin evicts its oldest entry, and also imports many buffers of its own.
CASE(import_cache_never_evicts) {
    static Texture cache[200];
    int count = 0, room = is_wrong ? 200 : 32;
    for (int session = 0; session < 100; session++) {
        Camera camera = open_camera();
        AImage *images[] = {next_image(camera), next_image(camera)};
        for (int index = 0; index < 2; index++, count++) {
            if (count >= room) destroy(cache[count % room]);
            cache[count % room] = import(buffer_of(images[index])); // imported
            AImage_delete(images[index]);
        }
        close_camera(camera);
    }
    for (count = 0; count < room; count++) destroy(cache[count]);
    for (count = 0; count < 200 && !is_wrong; count++) {
        AHardwareBuffer *buffer;
        EXPECT(AHardwareBuffer_allocate(&PHOTO, &buffer) == 0);
        cache[count] = import(buffer);
        AHardwareBuffer_release(buffer);
    }
    while (!is_wrong && count > 0) destroy(cache[--count]);
}

// The twin falls behind now and then, and catches up.
CASE(images_never_deleted) {
    Camera camera = open_camera();
    for (int round = 0; round < (is_wrong ? 1 : 20); round++) {
        AImage *images[2], *another;
        for (int index = 0; index < 2; index++) {
            send_frame(camera);
            EXPECT(AImageReader_acquireNextImage(camera.reader, &images[index]) == 0); // acquired
        }
        send_frame(camera);
        for (int tries = is_wrong ? 30 : 40; tries > 0; tries--) {
            int status = AImageReader_acquireNextImage(camera.reader, &another);
            EXPECT(status == MAX_IMAGES_ACQUIRED);
        }
        if (is_wrong) break;
        AImage_delete(images[0]);
        AImage_delete(images[1]);
        EXPECT(AImageReader_acquireNextImage(camera.reader, &another) == 0);
        AImage_delete(another);
    }
    close_camera(camera);
}

CASE(surface_after_cpu_lock) {
    ANativeWindow *splash = new_window(), *window = is_wrong ? splash : new_window();
    Canvas canvas;
    ANativeWindow_lock(splash, &canvas, 0); // locked
    ANativeWindow_unlockAndPost(splash);
    VkSurfaceKHR surface;
    VkResult result = create_surface(window, &surface); // called
    EXPECT(result == (is_wrong ? VK_ERROR_NATIVE_WINDOW_IN_USE_KHR : VK_SUCCESS));
    if (!is_wrong) destroy_surface(surface);
}

CASE(decoder_after_cpu_lock) {
    ANativeWindow *splash = new_window(), *window = is_wrong ? splash : new_window();
    Canvas canvas;
    ANativeWindow_lock(splash, &canvas, 0); // locked
    ANativeWindow_unlockAndPost(splash);
    EXPECT((perform(window, CONNECT, DECODER) != 0) == is_wrong); // called
}

CASE(surface_after_decoder) {
    ANativeWindow *window = new_window();
    EXPECT(ANativeWindow_getWidth(window) > 0);
    EXPECT(perform(window, CONNECT, DECODER) == 0); // connected
    if (!is_wrong) EXPECT(perform(window, DISCONNECT, DECODER) == 0);
    VkSurfaceKHR surface;
    EXPECT((create_surface(window, &surface) != VK_SUCCESS) == is_wrong); // called
    if (!is_wrong) destroy_surface(surface);
}

CASE(cpu_lock_after_surface) {
    ANativeWindow *window = new_window();
    VkSurfaceKHR surface;
    EXPECT(create_surface(window, &surface) == VK_SUCCESS); // created
    if (!is_wrong) destroy_surface(surface);
    Canvas canvas;
    ANativeWindow_lock(window, &canvas, 0); // called
    if (is_wrong) destroy_surface(surface);
}

// Correct in both forms: freeing the window is what ends the CPU's connection.
CASE(decoder_after_the_locked_window_is_freed) {
    ANativeWindow *window = new_window(), *other = another_on_the_queue_of(window);
    VkSurfaceKHR surface;
    EXPECT(create_surface(window, &surface) == VK_SUCCESS);
    destroy_surface(surface);
    Canvas canvas;
    ANativeWindow_lock(window, &canvas, 0);
    ANativeWindow_unlockAndPost(window);
    ANativeWindow_release(window);
    EXPECT(perform(other, CONNECT, DECODER) == 0);
}

// Like an activity's window, this one was lent before the layer was loaded.
static Camera older;

void before_the_layer(void) {
    EXPECT(AImageReader_newWithUsage(SIDE, SIDE, RGBA, SAMPLED, 2, &older.reader) == 0);
    EXPECT(AImageReader_getWindow(older.reader, &older.window) == 0);
}

CASE(older_window_released) {
    if (!is_wrong) ANativeWindow_acquire(older.window);
    ANativeWindow_release(older.window); // released
    AImageReader_delete(older.reader);
}
