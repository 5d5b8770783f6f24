// A library for the tests to load and unload.
#include "support.h"

static AHardwareBuffer *allocate(void) {
    AHardwareBuffer *buffer = 0;
    AHardwareBuffer_allocate(&(Description){SIDE, SIDE, 1, RGBA, CPU_READ, 0, {0}}, &buffer);
    return buffer;
}

void share_a_buffer(void) {
    AHardwareBuffer *buffer = allocate();
    AHardwareBuffer_acquire(buffer);
    AHardwareBuffer_release(buffer);
    AHardwareBuffer_release(buffer);
}

void lock_after_release(void) {
    AHardwareBuffer *buffer = allocate();
    void *pixels;
    AHardwareBuffer_release(buffer);
    AHardwareBuffer_lock(buffer, CPU_READ, -1, 0, &pixels);
}

// A library's own function of an NDK name is left alone.
int ANativeWindow_getWidth(ANativeWindow *window) { return window ? 0 : 7; }
int own_width(void) { return ANativeWindow_getWidth(0); }

// These run before the layer has seen the library, and after it has.
static AHardwareBuffer *global;
__attribute__((constructor)) static void construct(void) { global = allocate(); }
__attribute__((destructor)) static void destruct(void) { AHardwareBuffer_release(global); }
