/* The little that this app needs of Android's and the C library's headers, so that it builds for
 * Android without an NDK, and for Linux. */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct ANativeWindow ANativeWindow;
typedef struct AAssetManager AAssetManager;
typedef struct AAsset AAsset;
typedef struct AInputQueue AInputQueue;
typedef struct AConfiguration AConfiguration;
typedef struct ANativeActivity ANativeActivity;

typedef struct {
    void (*onStart)(ANativeActivity *);
    void (*onResume)(ANativeActivity *);
    void *(*onSaveInstanceState)(ANativeActivity *, size_t *size);
    void (*onPause)(ANativeActivity *);
    void (*onStop)(ANativeActivity *);
    void (*onDestroy)(ANativeActivity *);
    void (*onWindowFocusChanged)(ANativeActivity *, int has_focus);
    void (*onNativeWindowCreated)(ANativeActivity *, ANativeWindow *);
    void (*onNativeWindowResized)(ANativeActivity *, ANativeWindow *);
    void (*onNativeWindowRedrawNeeded)(ANativeActivity *, ANativeWindow *);
    void (*onNativeWindowDestroyed)(ANativeActivity *, ANativeWindow *);
    void (*onInputQueueCreated)(ANativeActivity *, AInputQueue *);
    void (*onInputQueueDestroyed)(ANativeActivity *, AInputQueue *);
    void (*onContentRectChanged)(ANativeActivity *, const int32_t rectangle[4]);
    void (*onConfigurationChanged)(ANativeActivity *);
    void (*onLowMemory)(ANativeActivity *);
} ANativeActivityCallbacks;

struct ANativeActivity {
    ANativeActivityCallbacks *callbacks;
    void *vm, *env, *clazz;
    const char *internalDataPath, *externalDataPath;
    int32_t sdkVersion;
    void *instance;
    AAssetManager *assetManager;
    const char *obbPath;
};

AAsset *AAssetManager_open(AAssetManager *, const char *name, int mode);
const void *AAsset_getBuffer(AAsset *);
long AAsset_getLength(AAsset *);
void AAsset_close(AAsset *);
AConfiguration *AConfiguration_new(void);
void AConfiguration_fromAssetManager(AConfiguration *, AAssetManager *);
int32_t AConfiguration_getOrientation(AConfiguration *);
void AConfiguration_delete(AConfiguration *);
int32_t ANativeWindow_getWidth(ANativeWindow *);
int32_t ANativeWindow_getHeight(ANativeWindow *);
void ANativeWindow_acquire(ANativeWindow *);
void ANativeWindow_release(ANativeWindow *);
int __android_log_print(int priority, const char *tag, const char *format, ...);
_Noreturn void __android_log_assert(const char *condition, const char *tag, const char *format, ...);

void *calloc(size_t count, size_t size);
void free(void *);
char *getenv(const char *name);
char *strstr(const char *text, const char *part);

/* All zeros is a fresh mutex or condition variable, and this is room for either. */
typedef struct {
    uint64_t words[6];
} PthreadObject;

int pthread_create(unsigned long *thread, const void *attributes, void *(*start)(void *), void *argument);
int pthread_join(unsigned long thread, void **result);
int pthread_setname_np(unsigned long thread, const char *name);
int pthread_mutex_lock(PthreadObject *mutex);
int pthread_mutex_unlock(PthreadObject *mutex);
int pthread_cond_wait(PthreadObject *condition, PthreadObject *mutex);
int pthread_cond_broadcast(PthreadObject *condition);
