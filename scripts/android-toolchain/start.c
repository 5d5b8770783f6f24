/* What the NDK's start file gives to every library: an identity, under which bionic runs the
 * library's exit handlers when it is unloaded. */

#define HIDDEN __attribute__((visibility("hidden")))

int __cxa_atexit(void (*handler)(void *), void *argument, void *library);
void __cxa_finalize(void *library);

HIDDEN void *const __dso_handle = (void *)&__dso_handle;

static void call(void *handler) { ((void (*)(void))handler)(); }

HIDDEN int atexit(void (*handler)(void)) { return __cxa_atexit(call, (void *)handler, __dso_handle); }

__attribute__((destructor)) static void unload(void) { __cxa_finalize(__dso_handle); }
