//! The names that glibc serves as they are, or under another name.

use crate::names::names;

names! {
    same:
        // Memory and strings
        aligned_alloc bsearch calloc free malloc malloc_usable_size memalign memccpy memchr
        memcmp memcpy memmem memmove mempcpy memrchr memset posix_memalign qsort qsort_r realloc
        reallocarray stpcpy stpncpy strcasecmp strcasestr strcat strchr strchrnul strcmp strcoll
        strcpy strcspn strdup strerror strlen strncasecmp strncat strncmp strncpy strndup
        strnlen strpbrk strrchr strsep strsignal strspn strstr strtok strtok_r strxfrm swab ffs
        ffsl ffsll wcpcpy wcpncpy wcscasecmp wcscat wcschr wcscmp wcscoll wcscpy wcscspn wcsdup
        wcslen wcsncasecmp wcsncat wcsncmp wcsncpy wcsnlen wcspbrk wcsrchr wcsspn wcsstr wcstok
        wcsxfrm wmemchr wmemcmp wmemcpy wmemmove wmempcpy wmemset
        // Numbers
        abs atof atoi atol atoll div drand48 erand48 imaxabs imaxdiv initstate jrand48 labs ldiv
        llabs lldiv lrand48 mrand48 nrand48 rand rand_r random seed48 setstate srand srand48
        srandom strtod strtof strtoimax strtol strtoll strtoul strtoull strtoumax wcstod wcstof
        wcstoimax wcstol wcstoll wcstoul wcstoull wcstoumax
        // Fortified functions that take the same arguments
        __getcwd_chk __memcpy_chk __memmove_chk __mempcpy_chk __memset_chk __open_2 __openat_2
        __pread64_chk __pread_chk __read_chk __readlinkat_chk __recvfrom_chk
        __stack_chk_fail __stpcpy_chk __stpncpy_chk __strcat_chk __strcpy_chk __strncat_chk
        __strncpy_chk
        // Files, whose structures are the kernel's
        access alphasort chdir chmod chown close closedir creat creat64 dirfd dup dup2 dup3
        faccessat fallocate fallocate64 fchdir fchmod fchmodat fchown fchownat fcntl fdatasync
        fdopendir flock fstat fstat64 fstatat fstatat64 fstatfs fstatfs64 fstatvfs fstatvfs64
        fsync ftruncate ftruncate64 futimens futimes getcwd ioctl isatty lchown link linkat
        lockf lseek lseek64 lstat lstat64 memfd_create mkdir mkdirat mkdtemp mkfifo mkostemp
        mkstemp mkstemp64 mkstemps open open64 openat openat64 opendir pipe pipe2 posix_fadvise
        posix_fallocate pread pread64 preadv pwrite pwrite64 pwritev read readdir readdir64
        readdir64_r readdir_r readlinkat readv remove rename renameat rewinddir rmdir scandir
        seekdir sendfile sendfile64 splice stat stat64 statfs statfs64 statvfs statvfs64 symlink
        symlinkat sync telldir truncate truncate64 umask unlink unlinkat utime utimensat utimes
        write writev alphasort64 copy_file_range fgetxattr getxattr lgetxattr lockf64 lutimes
        mkfifoat mkostemp64 mkostemps mkostemps64 mkstemps64 posix_fadvise64 posix_fallocate64
        preadv64 pwritev64 readahead renameat2 scandir64 statx sync_file_range syncfs ttyname
        // Waiting, and sockets but for name resolution
        epoll_create epoll_create1 epoll_ctl epoll_wait eventfd eventfd_read eventfd_write
        inotify_add_watch inotify_init inotify_init1 inotify_rm_watch poll select timerfd_create
        timerfd_gettime timerfd_settime __cmsg_nxthdr accept accept4 bind connect gethostname
        getpeername getsockname getsockopt htonl htons if_indextoname if_nametoindex
        inet_addr inet_aton inet_ntoa inet_ntop inet_pton listen ntohl ntohs
        recv recvfrom recvmmsg recvmsg send sendmmsg sendmsg sendto setsockopt shutdown socket
        socketpair
        // The process
        _Exit _exit __libc_current_sigrtmax __libc_current_sigrtmin __register_atfork
        __sched_cpualloc __sched_cpucount __sched_cpufree __tls_get_addr abort alarm clearenv
        dl_iterate_phdr dladdr dlclose exit fork get_avphys_pages get_nprocs
        get_nprocs_conf get_phys_pages getauxval getegid getentropy getenv geteuid getgid
        getloadavg getopt_long getopt_long_only getpagesize getpgid getpid getppid
        getpriority getpwuid getpwuid_r getrandom getrlimit getrlimit64 getrusage gettid getuid
        kill madvise mincore mlock mmap mmap64 mprotect mremap msync munlock munmap nice
        pause posix_madvise prctl process_vm_readv process_vm_writev putenv
        raise sched_get_priority_max sched_get_priority_min sched_getaffinity sched_getcpu
        sched_getparam sched_getscheduler sched_setaffinity sched_setscheduler sched_yield
        setenv setpriority setrlimit setsid sigaltstack signal syscall sysinfo tgkill uname
        unsetenv wait wait4 waitid waitpid getpgrp getpwnam getpwnam_r getsid prlimit prlimit64
        sched_setparam setrlimit64
        // Time
        asctime asctime_r clock clock_getres clock_gettime clock_nanosleep ctime ctime_r
        difftime getitimer gettimeofday gmtime gmtime_r localtime localtime_r mktime
        nanosleep setitimer sleep strftime strptime time timegm times timespec_get
        tzset usleep wcsftime clock_getcpuclockid timelocal timer_create timer_delete
        timer_getoverrun timer_gettime timer_settime
        // Unwinding, which is part of libc from Android 11
        _Unwind_Backtrace _Unwind_DeleteException _Unwind_FindEnclosingFunction _Unwind_GetCFA
        _Unwind_GetDataRelBase _Unwind_GetGR _Unwind_GetIP _Unwind_GetIPInfo
        _Unwind_GetLanguageSpecificData _Unwind_GetRegionStart _Unwind_GetTextRelBase
        _Unwind_RaiseException _Unwind_Resume _Unwind_Resume_or_Rethrow _Unwind_SetGR
        _Unwind_SetIP backtrace
        // Mathematics
        acos acosf acosh acoshf asin asinf asinh asinhf atan atanf atan2 atan2f atanh atanhf
        cbrt cbrtf ceil ceilf copysign copysignf cos cosf cosh coshf erf erff erfc erfcf exp
        expf exp2 exp2f expm1 expm1f fabs fabsf fdim fdimf floor floorf fma fmaf fmax fmaxf fmin
        fminf fmod fmodf frexp frexpf hypot hypotf ldexp ldexpf lgamma lgammaf
        llrint llrintf llround llroundf log logf log10 log10f log1p log1pf log2 log2f logb logbf
        lrint lrintf lround lroundf modf modff nan nanf nearbyint nearbyintf nextafter
        nextafterf pow powf remainder remainderf remquo remquof rint rintf round roundf scalbln
        scalblnf scalbn scalbnf sin sinf sincos sincosf sinh sinhf sqrt sqrtf tan tanf tanh
        tanhf tgamma tgammaf trunc truncf __isinf __isinff __isnan __isnanf __signbit __signbitf
        cabs cabsf carg cargf cexp cexpf clog clogf cpow cpowf csqrt csqrtf feclearexcept
        fegetenv feholdexcept fesetenv feupdateenv
        fegetround feraiseexcept fesetround fetestexcept finite finitef isinf isinff isnan
        isnanf j0 j1 jn lgamma_r lgammaf_r y0 y1 yn;
    renamed:
        // The operators of Android's own small libstdc++.so.
        _Znwm = malloc, _Znam = malloc, _ZdlPv = free, _ZdaPv = free, __cxa_pure_virtual = abort,
        __errno = __errno_location, __gnu_basename = basename, __gnu_strerror_r = strerror_r,
        strerror_r = __xpg_strerror_r,
        __get_h_errno = __h_errno_location,
        // These take the sizes of their objects last, which then go unchecked.
        __memchr_chk = memchr, __memrchr_chk = memrchr, __pwrite64_chk = pwrite64,
        __pwrite_chk = pwrite, __stpncpy_chk2 = __stpncpy_chk, __strchr_chk = strchr,
        __strlen_chk = strlen, __strncpy_chk2 = __strncpy_chk, __strrchr_chk = strrchr,
        __poll_chk = poll, __umask_chk = umask, __write_chk = write,
        // Android's long double is the 128-bit type, where glibc's is the x87's.
        acosl = acosf128, acoshl = acoshf128, asinl = asinf128, asinhl = asinhf128,
        atanl = atanf128, atan2l = atan2f128, atanhl = atanhf128, cbrtl = cbrtf128,
        ceill = ceilf128, copysignl = copysignf128, cosl = cosf128, coshl = coshf128,
        erfl = erff128, erfcl = erfcf128, expl = expf128, exp2l = exp2f128, expm1l = expm1f128,
        fabsl = fabsf128, fdiml = fdimf128, floorl = floorf128, fmal = fmaf128,
        fmaxl = fmaxf128, fminl = fminf128, fmodl = fmodf128, frexpl = frexpf128,
        hypotl = hypotf128, ldexpl = ldexpf128, lgammal = lgammaf128,
        llrintl = llrintf128, llroundl = llroundf128, logl = logf128, log10l = log10f128,
        log1pl = log1pf128, log2l = log2f128, logbl = logbf128, lrintl = lrintf128,
        lroundl = lroundf128, modfl = modff128, nanl = nanf128, nearbyintl = nearbyintf128,
        nextafterl = nextafterf128, powl = powf128, remainderl = remainderf128,
        remquol = remquof128, rintl = rintf128, roundl = roundf128, scalblnl = scalblnf128,
        scalbnl = scalbnf128, sinl = sinf128, sincosl = sincosf128, sinhl = sinhf128,
        sqrtl = sqrtf128, tanl = tanf128, tanhl = tanhf128, tgammal = tgammaf128,
        truncl = truncf128, strtold = strtof128, strtold_l = strtof128, wcstold = wcstof128,
        wcstold_l = wcstof128;
    variables: daylight environ in6addr_any in6addr_loopback optarg opterr optind optopt timezone tzname;
}
