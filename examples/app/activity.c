/* A NativeActivity that draws on a thread of its own. It is correct, unless the environment variable
 * BUG names some of the mistakes below. Its assets are in examples/shaders. */
#include "renderer.h"

typedef struct {
    AAssetManager *assets;
    unsigned long thread;
    int32_t orientation, size;
    int windows;

    PthreadObject mutex, changed;
    /* The window that the activity has, and the one that the render thread uses. */
    ANativeWindow *offered, *taken;
    bool is_resized, is_ending;
} App;

static bool has_bug(const char *name) {
    const char *chosen = getenv("BUG");
    return chosen && strstr(chosen, name);
}

static void follow_resize(Renderer *renderer, ANativeWindow *window) {
    if (has_bug("second-surface")) renderer_attach(renderer, window);
    if (!has_bug("stretched")) renderer_refit(renderer);
}

static void *render(void *argument) {
    App *app = argument;
    Renderer *renderer = renderer_create(app->assets);
    bool can_draw = false;
    pthread_mutex_lock(&app->mutex);
    while (!app->is_ending || app->taken) {
        if (app->offered != app->taken) {
            if (app->taken) renderer_detach(renderer);
            app->taken = app->offered;
            can_draw = app->taken && !(has_bug("stalls") && app->windows > 1) && renderer_attach(renderer, app->taken);
            pthread_cond_broadcast(&app->changed);
        } else if (can_draw) {
            if (app->is_resized) follow_resize(renderer, app->taken);
            app->is_resized = false;
            pthread_mutex_unlock(&app->mutex);
            can_draw = renderer_draw(renderer);
            pthread_mutex_lock(&app->mutex);
        } else {
            pthread_cond_wait(&app->changed, &app->mutex);
        }
    }
    pthread_mutex_unlock(&app->mutex);
    renderer_destroy(renderer);
    return NULL;
}

static void offer_window(App *app, ANativeWindow *window, bool waits) {
    pthread_mutex_lock(&app->mutex);
    app->offered = window;
    app->windows += window != NULL;
    pthread_cond_broadcast(&app->changed);
    while (waits && app->taken != window) pthread_cond_wait(&app->changed, &app->mutex);
    pthread_mutex_unlock(&app->mutex);
}

static int32_t size(ANativeWindow *window) {
    return ANativeWindow_getWidth(window) << 16 | ANativeWindow_getHeight(window);
}

static void on_window_created(ANativeActivity *activity, ANativeWindow *window) {
    App *app = activity->instance;
    app->size = size(window);
    if (has_bug("leaks-windows")) ANativeWindow_acquire(window);
    offer_window(app, window, true);
}

static void on_window_destroyed(ANativeActivity *activity, ANativeWindow *window) {
    if (has_bug("over-release")) ANativeWindow_release(window);
    offer_window(activity->instance, NULL, !has_bug("draws-late"));
}

static void on_window_resized(ANativeActivity *activity, ANativeWindow *window) {
    App *app = activity->instance;
    /* Android also calls this for a new window, whose swapchain has the right size already. */
    if (app->size == size(window)) return;
    app->size = size(window);
    pthread_mutex_lock(&app->mutex);
    app->is_resized = true;
    pthread_mutex_unlock(&app->mutex);
}

static int32_t orientation(ANativeActivity *activity) {
    AConfiguration *configuration = AConfiguration_new();
    AConfiguration_fromAssetManager(configuration, activity->assetManager);
    int32_t result = AConfiguration_getOrientation(configuration);
    AConfiguration_delete(configuration);
    return result;
}

static void on_configuration_changed(ANativeActivity *activity) {
    App *app = activity->instance;
    if (app->orientation == orientation(activity)) return;
    app->orientation = orientation(activity);
    /* An app that was turned in the background hears of it before it has a window again. */
    if (app->offered || has_bug("turned-unseen"))
        __android_log_print(4, "triangle", "turned while %d wide", ANativeWindow_getWidth(app->offered));
}

static void on_low_memory(ANativeActivity *activity) {
    App *app = has_bug("crashes") ? NULL : activity->instance;
    __android_log_print(4, "triangle", "memory is low after %d windows", app->windows);
}

static void on_destroy(ANativeActivity *activity) {
    App *app = activity->instance;
    pthread_mutex_lock(&app->mutex);
    app->is_ending = true;
    if (!has_bug("hangs")) pthread_cond_broadcast(&app->changed);
    pthread_mutex_unlock(&app->mutex);
    pthread_join(app->thread, NULL);
    free(app);
}

void ANativeActivity_onCreate(ANativeActivity *activity) {
    App *app = activity->instance = calloc(1, sizeof *app);
    app->assets = activity->assetManager;
    app->orientation = orientation(activity);
    activity->callbacks->onNativeWindowCreated = on_window_created;
    activity->callbacks->onNativeWindowDestroyed = on_window_destroyed;
    activity->callbacks->onNativeWindowResized = on_window_resized;
    activity->callbacks->onConfigurationChanged = on_configuration_changed;
    activity->callbacks->onLowMemory = on_low_memory;
    activity->callbacks->onDestroy = on_destroy;
    pthread_create(&app->thread, NULL, render, app);
    pthread_setname_np(app->thread, "render");
}
