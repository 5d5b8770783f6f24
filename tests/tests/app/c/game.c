/* The native half of a GameActivity, with the names and signatures of its version 4, which prints
 * what it is told. The numbers are the functions' places in JNINativeInterface. */
#include "../../../../examples/app/android.h"
#include "check.h"

ANativeWindow *ANativeWindow_fromSurface(void *env, void *surface);

#pragma GCC diagnostic ignored "-Wunused-parameter"
#define JNI(index, ...) (*(void *(***)(void *, ...))env)[index](env, __VA_ARGS__)
#define NATIVE void *env, void *self, int64_t handle
#define PLAIN(name) static void name(NATIVE) { printf(#name "(%ld) ", handle); }
PLAIN(Start) PLAIN(Stop) PLAIN(Terminate)

static ANativeWindow *window;

static int field(void *env, void *object, const char *name) {
    return (intptr_t)JNI(100, object, JNI(94, JNI(31, object), name, "I"));
}

static void created(NATIVE, void *surface) {
    if (window) printf("old=%s ", ANativeWindow_getWidth(window) > 0 ? "alive" : "abandoned");
    window = ANativeWindow_fromSurface(env, surface);
    printf("Surface(%d) ", ANativeWindow_getWidth(window));
}

static void destroyed(NATIVE) { printf("NoSurface "); }
static void configured(NATIVE, void *configuration) { printf("Configuration(%d) ", field(env, configuration, "orientation")); }

static void *save(NATIVE) {
    void *bytes = JNI(176, 2);
    JNI(208, bytes, 0, 2, "hi");
    return bytes;
}

static bool key(NATIVE, void *event) {
    return printf("Key(%d) ", (int)(intptr_t)JNI(49, event, JNI(33, JNI(31, event), "getKeyCode", "()I")));
}

int64_t Java_com_google_androidgamesdk_GameActivity_initializeNativeCode(
    void *env, void *self, void *files, void *obb, void *external, void *assets, void *saved, void *configuration) {
    static int64_t activities;
    const void *natives[][3] = {
        {"onStartNative", "(J)V", Start},
        {"onStopNative", "(J)V", Stop},
        {"terminateNativeCode", "(J)V", Terminate},
        {"onSaveInstanceStateNative", "(J)[B", save},
        {"onSurfaceCreatedNative", "(JLandroid/view/Surface;)V", created},
        {"onSurfaceDestroyedNative", "(J)V", destroyed},
        {"onConfigurationChangedNative", "(JLandroid/content/res/Configuration;)V", configured},
        {"onKeyDownNative", "(JLandroid/view/KeyEvent;)Z", key},
    };
    JNI(215, JNI(6, "com/google/androidgamesdk/GameActivity"), natives, sizeof natives / sizeof *natives);
    printf("Create(%.2s,%d) ", saved ? (char *)JNI(184, saved, NULL) : "", field(env, configuration, "orientation"));
    return ++activities;
}
