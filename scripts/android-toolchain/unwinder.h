/* The little of bionic that LLVM's libunwind needs. It stands in for every header of the C library. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#else
#define static_assert _Static_assert
#endif

#define __BIONIC__ 1
#define assert(condition) ((void)0)
#define alloca __builtin_alloca

/* Its diagnostics go nowhere: an app has no standard error. */
#define fprintf(...) ((void)0)
#define snprintf(...) ((void)0)
#define fflush(stream) ((void)0)

__attribute__((noreturn)) void abort(void);
void *malloc(size_t size);
void free(void *memory);
void *memcpy(void *to, const void *from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
long syscall(long number, ...);

#define errno (*__errno())
#define EFAULT 14
#define EINVAL 22
int *__errno(void);
#define NSIG 65
typedef unsigned long sigset_t;
#ifdef __aarch64__
#define SYS_rt_sigprocmask 135
#endif

typedef struct {
    int32_t opaque[sizeof(long) == 8 ? 14 : 10];
} pthread_rwlock_t;
#define PTHREAD_RWLOCK_INITIALIZER {{0}}
int pthread_rwlock_rdlock(pthread_rwlock_t *lock);
int pthread_rwlock_wrlock(pthread_rwlock_t *lock);
int pthread_rwlock_unlock(pthread_rwlock_t *lock);

typedef struct {
    const char *dli_fname;
    void *dli_fbase;
    const char *dli_sname;
    void *dli_saddr;
} Dl_info;
int dladdr(const void *address, Dl_info *info);

/* On 32-bit Arm it asks the linker for the tables instead, so these are 64-bit only. */
#ifdef __LP64__
#define ElfW(type) Elf64_##type
#define PT_LOAD 1
#define PT_GNU_EH_FRAME 0x6474e550
typedef uint16_t Elf64_Half;
typedef uint64_t Elf64_Addr;
typedef struct {
    uint32_t p_type, p_flags;
    uint64_t p_offset, p_vaddr, p_paddr, p_filesz, p_memsz, p_align;
} Elf64_Phdr;
struct dl_phdr_info {
    Elf64_Addr dlpi_addr;
    const char *dlpi_name;
    const Elf64_Phdr *dlpi_phdr;
    Elf64_Half dlpi_phnum;
};
int dl_iterate_phdr(int (*visit)(struct dl_phdr_info *, size_t, void *), void *data);
#else
typedef uintptr_t _Unwind_Ptr;
_Unwind_Ptr dl_unwind_find_exidx(_Unwind_Ptr address, int *count);
#endif

#ifdef __cplusplus
}
#endif
