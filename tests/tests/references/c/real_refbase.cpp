// A libnativewindow.so whose objects have Android's class hierarchy and its real RefBase.
#include <stdint.h>
#include <utils/RefBase.h>

struct Description {
    uint32_t width, height, layers, format;
    uint64_t usage;
    uint32_t stride, reserved[3];
};

struct NativeBase {
    uint32_t magic;
    void *functions[23];
};

// As in ANativeObjectBase, the public structure is declared first and RefBase second.
struct Object : NativeBase, android::RefBase {
    static inline int alive;
    Description description{};

    explicit Object(uint32_t magic) : NativeBase{magic, {}} {
        alive++;
        incStrong(nullptr);
    }
    ~Object() override { alive--; }
};

extern "C" {
int AHardwareBuffer_allocate(const Description *description, Object **buffer) {
    *buffer = new Object(0x5F626672);
    (*buffer)->description = *description;
    return 0;
}
void AHardwareBuffer_describe(Object *buffer, Description *out) { *out = buffer->description; }
// Android's TOKEN is AHardwareBuffer_acquire.
void AHardwareBuffer_acquire(Object *buffer) { buffer->incStrong((void *)TOKEN); }
void AHardwareBuffer_release(Object *buffer) { buffer->decStrong((void *)TOKEN); }

void ANativeWindow_acquire(NativeBase *window) { static_cast<Object *>(window)->incStrong(nullptr); }
void ANativeWindow_release(NativeBase *window) { static_cast<Object *>(window)->decStrong(nullptr); }
int32_t ANativeWindow_getWidth(NativeBase *) { return 64; }
int32_t ANativeWindow_getHeight(NativeBase *) { return 64; }

NativeBase *new_window() { return new Object(0x5F776E64); }
int objects_alive() { return Object::alive; }
}
