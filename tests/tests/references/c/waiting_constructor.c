// A library whose constructor waits for a new thread that calls the NDK through another library.
#include <pthread.h>

void share_a_buffer(void);
int has_shared;

static void *share(void *unused) {
    share_a_buffer();
    has_shared = 1;
    return unused;
}

__attribute__((constructor)) static void construct(void) {
    pthread_t thread;
    if (pthread_create(&thread, 0, share, 0) == 0) pthread_join(thread, 0);
}
