/* For Android programs that are built without Android's headers. */
#include <stddef.h>
#include <stdint.h>

int printf(const char *format, ...);
int strcmp(const char *a, const char *b);
_Noreturn void exit(int status);

#define CHECK(condition) \
    ((condition) ? (void)0 : (printf("line %d: %s\n", __LINE__, #condition), exit(9)))
