/* Needs one library, and loads and unloads another. */
#include "check.h"

int atexit(void (*handler)(void)), needed(int index), dlclose(void *library);
void *dlopen(const char *name, int flags), *dlsym(void *library, const char *name);
int dladdr(const void *address, const char *info[4]);

static void handler(void) { printf("program handler\n"); }

__attribute__((constructor)) static void construct(void) { printf("program constructor\n"); }

int main(int count, char **arguments) {
    const char *info[4];
    CHECK(needed(2) && count == 2 && dladdr(needed, info) && !strcmp(info[0], arguments[1]));
    void *plugin = dlopen("libplugin.so", 1);
    CHECK(plugin && ((int (*)(int))dlsym(plugin, "plugged"))(2));
    dlclose(plugin);
    atexit(handler);
    return 0;
}
