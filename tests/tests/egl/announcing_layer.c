/* A GLES layer that prints NAME before and after each eglTerminate. */
#include <stdio.h>
#include <string.h>

static unsigned (*next_terminate)(void *display);

static unsigned terminate(void *display) {
    fputs("<" NAME ">", stderr);
    unsigned result = next_terminate(display);
    fputs("</" NAME ">", stderr);
    return result;
}

void AndroidGLESLayer_Initialize(void *id, void *(*lookup)(void *id, const char *name)) {
    next_terminate = lookup(id, "eglTerminate");
}

void *AndroidGLESLayer_GetProcAddress(const char *name, void *next) {
    return strcmp(name, "eglTerminate") == 0 ? (void *)terminate : next;
}
