/* Uses what differs between bionic and glibc, with bionic's layouts and constants. */
#include "check.h"

typedef struct { char opaque[152]; } FILE;
extern FILE __sF[3];
struct sigaction { int flags; void (*handler)(int); unsigned long mask; void (*restorer)(void); };
struct timespec { long seconds, nanoseconds; };
typedef struct { int words[10]; } mutex;
typedef struct { int words[12]; } condition;

int *__errno(void);
int close(int), raise(int), fprintf(FILE *, const char *, ...), fputs(const char *, FILE *);
int snprintf(char *, size_t, const char *, ...), sscanf(const char *, const char *, ...);
int strerror_r(int, char *, size_t), mbtowc(wchar_t *, const char *, size_t);
int sigaction(int, const struct sigaction *, struct sigaction *);
int sigaddset(unsigned long *, int), sigfillset(unsigned long *);
int sigprocmask(int, const unsigned long *, unsigned long *);
int setjmp(long *) __attribute__((returns_twice));
void longjmp(long *, int);
int pthread_mutex_lock(mutex *), pthread_mutex_trylock(mutex *);
int pthread_cond_timedwait(condition *, mutex *, const struct timespec *);
int pthread_create(long *, void *, void *(*)(void *), void *), pthread_join(long, void **);
void pthread_exit(void *);
void __pthread_cleanup_push(void *[3], void (*)(void *), void *);
int clock_gettime(int, struct timespec *);
long sysconf(int), readlink(const char *, char *, size_t);
long double strtold(const char *, char **), ldexpl(long double, int);
size_t strlcpy(char *, const char *, size_t);
void *dlopen(const char *, int), *dlsym(void *, const char *);
char *dlerror(void), *basename(const char *);
int __system_property_get(const char *, char *), android_get_device_api_level(void);
int __android_log_print(int, const char *, const char *, ...);
int not_in_any_release(void) __attribute__((weak));
FILE *funopen(void *, int (*)(void *, char *, int), int (*)(void *, const char *, int), void *, void *);
void setbuf(FILE *, char *);
int fclose(FILE *), fgetc(FILE *), fputc(int, FILE *), swprintf(wchar_t *, size_t, const wchar_t *, ...);
int getopt(int, char **, const char *), fnmatch(const char *, const char *, int), ilogb(double), ilogbf(float);
int pthread_attr_init(long *), pthread_attr_setschedparam(long *, const int *), pthread_attr_setstacksize(long *, size_t);
int sem_init(int *, int, unsigned), sem_post(int *), sem_wait(int *);
extern char **environ;
int __cxa_thread_atexit_impl(void (*)(void *), void *, void *);

static char text[4096];
static volatile int noted;
static void note(int number) { noted = number; }
static void clean_up(void *number) { noted = (int)(intptr_t)number; }

static void *leave(void *result) {
    void *cleanup[3];
    __pthread_cleanup_push(cleanup, clean_up, (void *)77);
    pthread_exit(result);
    return 0;
}

static void check_text(void) {
    CHECK(close(-1) == -1 && *__errno() == 9);
    CHECK(strerror_r(2, text, sizeof text) == 0 && !strcmp(text, "No such file or directory"));
    CHECK(strlcpy(text, "abcdef", 4) == 6 && !strcmp(text, "abc"));
    CHECK(!strcmp(basename("/usr/lib/"), "lib"));
    wchar_t wide;
    CHECK(mbtowc(&wide, "\xc3\xa9", 2) == 2 && wide == 0xe9);
    long double x = ldexpl(strtold("1.25", 0), 1);
    snprintf(text, sizeof text, "%d %.2Lf %g %s %*d %Lg%Lg%Lg%Lg%Lg%Lg %d %Lg", 1, x, 0.5, "s", 2, 7,
             1.L, 2.L, 3.L, 4.L, 5.L, 6.L, 8, -9.L);
    CHECK(!strcmp(text, "1 2.50 0.5 s  7 123456 8 -9"));
    int a, b;
    CHECK(sscanf("3 4", "%d %d", &a, &b) == 2 && a == 3 && b == 4);
}

static int give(void *letter, char *to, int size) { return size > 0 && (*to = *(char *)letter); }
static int take(void *total, const char *from, int size) { return *(int *)total += *from == 'x' ? size : 0, size; }

static void check_streams(void) {
    FILE *input = funopen("a", give, 0, 0, 0);
    CHECK(fgetc(input) == 'a' && fclose(input) == 0);
    struct { char buffer[1024]; long guard; } room = {.guard = 5};
    int total = 0;
    FILE *output = funopen(&total, 0, take, 0, 0);
    setbuf(output, room.buffer);
    for (int i = 0; i < 3000; i++) fputc('x', output);
    CHECK(fclose(output) == 0 && total == 3000 && room.guard == 5);
}

static void check_constants(void) {
    wchar_t wide[8];
    CHECK(swprintf(wide, 8, L"\xe9%.1Lf", 2.5L) == 4 && wide[1] == '2' && wide[3] == '5');
    CHECK(getopt(3, (char *[]){"program", "operand", "-a", 0}, "a") == -1);
    CHECK(fnmatch("*", "a/b", 2 /* FNM_PATHNAME */) == 1 && fnmatch("*", "a/b", 1) == 0);
    CHECK(ilogb(-9) == 3 && ilogb(0x1p-1070) == -1070 && ilogb(0) == -INT32_MAX && ilogbf(__builtin_nanf("")) == INT32_MAX);
}

static void *use_stack(void *result) {
    volatile char deep[100000];
    for (int i = sizeof deep - 1; i >= 0; i -= 1000) deep[i] = 1;
    return result;
}

static void check_signals(void) {
    struct { struct sigaction action; long guard; } old = {.guard = 5};
    struct { unsigned long set; long guard; } mask = {0, 5};
    CHECK(sigaction(10, &(struct sigaction){.handler = note, .mask = 1 << 11}, 0) == 0);
    CHECK(sigaction(10, 0, &old.action) == 0 && old.guard == 5);
    CHECK(old.action.handler == note && old.action.mask == 1 << 11);
    CHECK(raise(10) == 0 && noted == 10);

    struct { long buffer[11], guard; } jump = {.guard = 5};
    if (setjmp(jump.buffer) != 1) {
        CHECK(sigaddset(&mask.set, 12) == 0 && sigprocmask(0, &mask.set, 0) == 0);
        longjmp(jump.buffer, 0);
    }
    CHECK(jump.guard == 5 && sigprocmask(0, 0, &mask.set) == 0 && !(mask.set & 1 << 11));
    CHECK(sigfillset(&mask.set) == 0 && mask.guard == 5);
}

static void *own_a_thread_local(void *number) {
    CHECK(__cxa_thread_atexit_impl(clean_up, number, text) == 0 && noted != (intptr_t)number);
    return 0;
}

static void check_threads(void) {
    static mutex recursive = {{1 << 14}}, checking = {{2 << 14}}, plain;
    CHECK(pthread_mutex_trylock(&recursive) == 0 && pthread_mutex_trylock(&recursive) == 0);
    CHECK(pthread_mutex_lock(&checking) == 0 && pthread_mutex_lock(&checking) == 35);

    static condition monotonic = {{2}};
    struct timespec end, now;
    clock_gettime(1, &end);
    end.seconds += (end.nanoseconds + 20000000) / 1000000000;
    end.nanoseconds = (end.nanoseconds + 20000000) % 1000000000;
    pthread_mutex_lock(&plain);
    CHECK(pthread_cond_timedwait(&monotonic, &plain, &end) == 110);
    clock_gettime(1, &now);
    CHECK(now.seconds > end.seconds || now.nanoseconds >= end.nanoseconds);

    long thread;
    void *result;
    CHECK(pthread_create(&thread, 0, leave, text) == 0 && pthread_join(thread, &result) == 0);
    CHECK(result == text && noted == 77);

    long attributes[7];
    CHECK(!pthread_attr_init(attributes) && !pthread_attr_setschedparam(attributes, &(int){5}));
    CHECK(pthread_attr_setstacksize(attributes, 100) == 22 && !pthread_attr_setstacksize(attributes, 16384));
    CHECK(pthread_create(&thread, attributes, use_stack, 0) == 0 && pthread_join(thread, &result) == 0);

    struct { int semaphore[4], guard[4]; } room = {.guard = {5, 5, 5, 5}};
    CHECK(!sem_init(room.semaphore, 0, 0) && !sem_post(room.semaphore) && !sem_wait(room.semaphore));
    CHECK(room.guard[0] == 5 && room.guard[3] == 5);
    CHECK(pthread_create(&thread, 0, own_a_thread_local, (void *)78) == 0 && pthread_join(thread, 0) == 0);
    CHECK(noted == 78);
}

static void check_system(const char *own_path) {
    CHECK(sysconf(0x27) == 4096 && sysconf(0x61) > 0 && environ[0]);
    CHECK(!not_in_any_release);
    text[readlink("/proc/self/exe", text, sizeof text - 1)] = 0;
    CHECK(!strcmp(text, own_path));
    CHECK(__system_property_get("debug.mine", text) == 3 && android_get_device_api_level() == 35);

    void *libc = dlopen("libc.so", 4 /* RTLD_NOLOAD */);
    CHECK(libc && dlsym(libc, "sysconf") == sysconf && dlsym(0, "sigaction") == sigaction);
    CHECK(dlsym(libc, "__system_property_find") && !dlerror());
    CHECK(dlsym(dlopen("libnativewindow.so", 2), "AHardwareBuffer_allocate"));
    /* glibc has this one, with other layouts. */
    CHECK(!dlsym(libc, "getaddrinfo") && dlerror() && !dlerror());
    CHECK(!dlopen("libaaudio.so", 2) && dlerror());
}

int main(int count, char **arguments) {
    CHECK(count == 2 && !strcmp(arguments[1], "an argument"));
    check_text();
    check_streams();
    check_constants();
    check_signals();
    check_threads();
    check_system(arguments[0]);
    fputs("all ", &__sF[1]);
    fprintf(&__sF[1], "%s\n", "is well");
    __android_log_print(5, "mine", "%s %.1f\nmore", "logged", 1.5);
    return 0;
}
