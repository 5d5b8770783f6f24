/* Imports what the platform lacks, and calls it if it is given an argument. */
#include "check.h"

void glClear(unsigned mask);

int main(int count, char **arguments) {
    printf("%s\n", arguments[0] ? "started" : "");
    if (count > 1) glClear(0);
    return 0;
}
