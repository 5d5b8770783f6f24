/* Says when it starts and ends. Its table needs both kinds of relocation. */
#include "check.h"

int atexit(void (*handler)(void));

static const char *const words[] = {"one", "two", "three"};
int (*volatile compare)(const char *, const char *) = strcmp;

static void handler(void) { printf(NAME " handler\n"); }

__attribute__((constructor)) static void construct(void) {
    printf(NAME " constructor\n");
    atexit(handler);
}

__attribute__((destructor)) static void destruct(void) { printf(NAME " destructor\n"); }

int ENTRY(int index) { return !compare(words[index], "three"); }
