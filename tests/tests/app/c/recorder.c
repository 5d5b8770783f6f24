/* A NativeActivity that prints all that happens to it, and fills its window on the main thread. The
 * key codes choose what else it does. */
#include "../../../../examples/app/android.h"
#include "check.h"

typedef struct {
    int32_t width, height, stride, format;
    uint32_t *bits, reserved[6];
} Locked;

int ANativeWindow_setBuffersGeometry(ANativeWindow *, int width, int height, int format);
int ANativeWindow_lock(ANativeWindow *, Locked *, void *dirty);
int ANativeWindow_unlockAndPost(ANativeWindow *);
void ANativeActivity_finish(ANativeActivity *);
void *AChoreographer_getInstance(void), *ALooper_forThread(void);
void AChoreographer_postFrameCallback64(void *choreographer, void (*)(int64_t, void *), void *data);
void AInputQueue_attachLooper(AInputQueue *, void *looper, int identity, int (*)(int, int, void *), void *data);
int AInputQueue_getEvent(AInputQueue *, void **event);
void AInputQueue_finishEvent(AInputQueue *, void *event, int handled);
int AInputEvent_getType(void *), AKeyEvent_getAction(void *), AKeyEvent_getKeyCode(void *), AMotionEvent_getAction(void *);
float AMotionEvent_getX(void *, size_t pointer), AMotionEvent_getY(void *, size_t pointer);
int AAsset_read(AAsset *, void *to, size_t count), AConfiguration_getScreenWidthDp(AConfiguration *);
void *malloc(size_t), glClear(int), *AAssetManager_openDir(AAssetManager *, const char *);
const char *AAssetDir_getNextFileName(void *);

enum { FINISH = 1, JAVA, ASSETS, UNSUPPORTED, EXIT, KEEP_WINDOW, ASK_KEPT_WINDOW, SPIN, IGNORE, EXIT_ON_DESTROY };

static ANativeActivity *current;
static ANativeWindow *shown, *kept;
static int saves, exits_on_destroy;

#pragma GCC diagnostic ignored "-Wunused-parameter"
#define PLAIN(name) static void name(ANativeActivity *activity) { printf(#name " "); }
PLAIN(Start) PLAIN(Resume) PLAIN(Pause) PLAIN(Stop) PLAIN(LowMemory)

static void draw(int64_t time, void *data) {
    Locked locked;
    if (shown && !getenv("BLANK") && !ANativeWindow_lock(shown, &locked, NULL)) {
        for (int i = 0; i < locked.stride * locked.height; i++) locked.bits[i] = 0xff00ff00;
        ANativeWindow_unlockAndPost(shown);
    }
    AChoreographer_postFrameCallback64(AChoreographer_getInstance(), draw, NULL);
}

/* The numbers are the functions' places in JNINativeInterface. */
static void call_java(void) {
    void *(**jni)(void *, ...) = *(void **)current->env;
    void *env = current->env, *class = jni[31](env, current->clazz);
    for (int i = 0; i < 2; i++) CHECK(!jni[49](env, current->clazz, jni[33](env, class, "highScore", "()I")));
    void *name = jni[34](env, current->clazz, jni[33](env, class, "getPackageName", "()Ljava/lang/String;"));
    printf("package=%s ", (char *)jni[169](env, name, NULL));
}

static void read_assets(void) {
    char text[16] = {0};
    AAsset *asset = AAssetManager_open(current->assetManager, "texts/hello.txt", 0);
    CHECK(asset && AAsset_read(asset, text, 15) == AAsset_getLength(asset));
    CHECK(!AAssetManager_open(current->assetManager, "texts/../texts/hello.txt", 0));
    printf("%s=%s ", AAssetDir_getNextFileName(AAssetManager_openDir(current->assetManager, "texts")), text);
}

static int on_input(int descriptor, int events, void *queue) {
    for (void *event; AInputQueue_getEvent(queue, &event) >= 0;) {
        int code = AInputEvent_getType(event) == 1 && AKeyEvent_getAction(event) == 0 ? AKeyEvent_getKeyCode(event) : 0;
        if (AInputEvent_getType(event) == 2)
            printf("Touch(%d,%g,%g) ", AMotionEvent_getAction(event), AMotionEvent_getX(event, 0), AMotionEvent_getY(event, 0));
        if (code == FINISH) ANativeActivity_finish(current);
        if (code == JAVA) call_java();
        if (code == ASSETS) read_assets();
        if (code == UNSUPPORTED) glClear(0);
        if (code == EXIT) exit(3);
        if (code == KEEP_WINDOW) ANativeWindow_acquire(kept = shown);
        if (code == ASK_KEPT_WINDOW) printf("kept=%s ", ANativeWindow_getWidth(kept) > 0 ? "alive" : "abandoned");
        while (*(volatile int *)&code == SPIN) {}
        exits_on_destroy |= code == EXIT_ON_DESTROY;
        if (code != IGNORE) AInputQueue_finishEvent(queue, event, 1);
    }
    return 1;
}

static void *save(ANativeActivity *activity, size_t *size) {
    int *state = malloc(*size = sizeof *state);
    printf("Save(%d) ", *state = ++saves);
    return state;
}

static void configured(ANativeActivity *activity) {
    AConfiguration *now = AConfiguration_new();
    AConfiguration_fromAssetManager(now, activity->assetManager);
    printf("Configuration(%d,%d) ", AConfiguration_getOrientation(now), AConfiguration_getScreenWidthDp(now));
}

static void created(ANativeActivity *activity, ANativeWindow *window) {
    ANativeWindow_setBuffersGeometry(shown = window, 0, 0, 1);
    printf("Window(%dx%d) ", ANativeWindow_getWidth(window), ANativeWindow_getHeight(window));
}

static void destroy(ANativeActivity *activity) {
    printf("Destroy ");
    if (exits_on_destroy) exit(0);
}

static void focus(ANativeActivity *activity, int has_focus) { printf("Focus(%d) ", has_focus); }
static void resized(ANativeActivity *activity, ANativeWindow *window) { printf("Resized "); }
static void redraw(ANativeActivity *activity, ANativeWindow *window) { printf("Redraw "); }
static void destroyed(ANativeActivity *activity, ANativeWindow *window) { shown = NULL, printf("NoWindow "); }
static void laid_out(ANativeActivity *activity, const int32_t *sides) { printf("Rect(%dx%d) ", sides[2], sides[3]); }
static void no_input(ANativeActivity *activity, AInputQueue *queue) { printf("NoInput "); }

static void input(ANativeActivity *activity, AInputQueue *queue) {
    AInputQueue_attachLooper(queue, ALooper_forThread(), 0, on_input, queue);
    printf("Input ");
}

#ifndef ENTRY
#define ENTRY ANativeActivity_onCreate
#endif

void ENTRY(ANativeActivity *activity, int *state, size_t size) {
    if (!current) draw(0, NULL);
    current = activity;
    *activity->callbacks = (ANativeActivityCallbacks){Start, Resume, save, Pause, Stop, destroy, focus, created, resized,
                                                      redraw, destroyed, input, no_input, laid_out, configured, LowMemory};
    printf("Create(%d) ", size == sizeof *state ? *state : 0);
}
