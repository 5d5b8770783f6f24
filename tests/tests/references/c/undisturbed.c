// What a correct program could notice of the layer's hooks, and must not.
#define _GNU_SOURCE
#include <assert.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <unistd.h>

#include "support.h"

typedef void Counting(AHardwareBuffer *);

// The linker fills these in. The first ends up in a read-only page, and the others in plain data.
static Counting *const fixed = AHardwareBuffer_acquire;
static Counting *volatile changed = AHardwareBuffer_acquire, *volatile unchanged = AHardwareBuffer_acquire;
int AHardwareBuffer_writeToParcel(AHardwareBuffer *, void *) __attribute__((weak));

static bool is_writable(const volatile void *address) {
    int zeros = open("/dev/zero", O_RDONLY);
    return read(zeros, (void *)address, 1) == 1;
}

int main(void) {
    Counting *const volatile *read_only = &fixed;
    changed = AHardwareBuffer_release;
    Counting *release = changed, *acquire = *read_only;

    VkInstance instance;
    VkInstanceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO};
    assert(vkCreateInstance(&info, 0, &instance) == VK_SUCCESS);

    assert(*read_only != acquire && !is_writable(read_only));
    assert(unchanged == *read_only && changed == release);
    unchanged = 0;
    assert(!AHardwareBuffer_writeToParcel);

    assert(dlsym(RTLD_NEXT, "AHardwareBuffer_acquire") == (void *)acquire);
    assert(dlsym(RTLD_DEFAULT, "AHardwareBuffer_acquire") == (void *)*read_only);
    assert(dlsym(RTLD_NEXT, "open") == (void *)open && !dlerror());
    assert(!dlsym(RTLD_DEFAULT, "AHardwareBuffer_writeToParcel") && dlerror());
    vkDestroyInstance(instance, 0);
}
