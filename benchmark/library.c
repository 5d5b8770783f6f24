// One of the many libraries of a process, with a few dozen imports and a table of pointers.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EIGHT(...) __VA_ARGS__, __VA_ARGS__, __VA_ARGS__, __VA_ARGS__, __VA_ARGS__, __VA_ARGS__, __VA_ARGS__, __VA_ARGS__

static void own(void) {}

void *const table[] = {
    EIGHT(EIGHT(own, own, own, own)),
    EIGHT(malloc, free, memcpy, memmove, strlen, strcmp, fopen, fclose, fread, snprintf, qsort, abort),
};
