//! Threads. What glibc uses of each object fits in bionic's, even of a `sem_t`, and all zeros is a
//! valid start for each. So only the other static initialisers, some attributes and `pthread_exit`
//! need care.

use crate::names::names;
use libc::{clockid_t, pthread_mutex_t, timespec, CLOCK_MONOTONIC, CLOCK_REALTIME};
use parking_lot::Mutex;
use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicU32, Ordering::*};

names! {
    same: pthread_attr_destroy pthread_attr_getdetachstate pthread_attr_getguardsize
        pthread_attr_getschedparam pthread_attr_getschedpolicy pthread_attr_getstack
        pthread_attr_getstacksize pthread_attr_init pthread_attr_setdetachstate
        pthread_attr_setguardsize pthread_attr_setschedpolicy
        pthread_attr_setstack pthread_barrier_destroy pthread_barrier_init
        pthread_barrier_wait pthread_condattr_destroy pthread_condattr_getclock
        pthread_condattr_getpshared pthread_condattr_init pthread_condattr_setclock
        pthread_condattr_setpshared pthread_create pthread_detach pthread_equal pthread_getattr_np
        pthread_getcpuclockid pthread_getname_np pthread_getschedparam pthread_getspecific
        pthread_join pthread_key_create pthread_key_delete pthread_kill pthread_mutex_destroy
        pthread_mutex_init pthread_mutexattr_destroy pthread_mutexattr_getpshared
        pthread_mutexattr_gettype pthread_mutexattr_init pthread_mutexattr_setprotocol
        pthread_mutexattr_setpshared pthread_mutexattr_settype pthread_once pthread_rwlock_destroy
        pthread_rwlock_init pthread_rwlock_rdlock pthread_rwlock_timedrdlock
        pthread_rwlock_timedwrlock pthread_rwlock_tryrdlock pthread_rwlock_trywrlock
        pthread_rwlock_unlock pthread_rwlock_wrlock pthread_rwlockattr_destroy
        pthread_rwlockattr_init pthread_rwlockattr_setpshared pthread_self pthread_setname_np
        pthread_setschedparam pthread_setspecific pthread_spin_destroy pthread_spin_init
        pthread_spin_lock pthread_spin_trylock pthread_spin_unlock sem_destroy sem_getvalue sem_init
        sem_post sem_timedwait sem_trywait sem_wait sem_clockwait pthread_attr_setscope
        pthread_barrierattr_destroy pthread_barrierattr_init pthread_barrierattr_setpshared
        pthread_getaffinity_np pthread_setaffinity_np pthread_rwlock_clockrdlock
        pthread_rwlock_clockwrlock pthread_setschedprio;
    own: pthread_attr_setinheritsched, pthread_attr_setschedparam, pthread_attr_setstacksize,
        pthread_mutex_lock, pthread_mutex_trylock, pthread_mutex_timedlock, pthread_mutex_unlock,
        pthread_cond_init, pthread_cond_destroy, pthread_cond_signal, pthread_cond_broadcast,
        pthread_cond_wait, pthread_cond_timedwait, pthread_cond_clockwait,
        pthread_cond_timedwait_monotonic_np, pthread_gettid_np, pthread_exit,
        __pthread_cleanup_push = push_cleanup, __pthread_cleanup_pop = pop_cleanup;
}

type Attributes = *mut libc::pthread_attr_t;

/// The two libraries number the two choices the other way round.
unsafe extern "C" fn pthread_attr_setinheritsched(attributes: Attributes, choice: c_int) -> c_int {
    // SAFETY: the attributes are glibc's.
    unsafe { libc::pthread_attr_setinheritsched(attributes, choice ^ 1) }
}

/// Bionic takes any priority, where glibc refuses one that the policy so far does not have.
unsafe extern "C" fn pthread_attr_setschedparam(
    attributes: Attributes,
    priority: &libc::sched_param,
) -> c_int {
    // SAFETY: the attributes are glibc's.
    unsafe { libc::pthread_attr_setschedparam(attributes, priority) };
    0
}

/// glibc and the platform need more stack than Android's libraries, which must not crash the app.
unsafe extern "C" fn pthread_attr_setstacksize(attributes: Attributes, size: usize) -> c_int {
    let enough = if size < libc::PTHREAD_STACK_MIN { size } else { size.max(512 << 10) };
    // SAFETY: the attributes are glibc's.
    unsafe { libc::pthread_attr_setstacksize(attributes, enough) }
}

/// Bionic keeps a mutex's type in bits 14 and 15 of its first word, and glibc in its fifth word.
/// glibc's first word is a lock's state or a thread's ID, and then the fifth is not 0.
unsafe fn converted(mutex: *mut pthread_mutex_t) -> *mut pthread_mutex_t {
    static CONVERTING: Mutex<()> = Mutex::new(());
    // SAFETY: a mutex is ten aligned words, which both libraries access atomically.
    let [state, .., kind] = unsafe { &*mutex.cast::<[AtomicU32; 5]>() };
    let is_bionic = || matches!(state.load(Acquire), 0x4000 | 0x8000);
    if is_bionic() {
        let _only_one = CONVERTING.lock();
        if is_bionic() && kind.load(Relaxed) == 0 {
            kind.store(state.load(Relaxed) >> 14, Relaxed);
            state.store(0, Release);
        }
    }
    mutex
}

unsafe extern "C" fn pthread_mutex_lock(mutex: *mut pthread_mutex_t) -> c_int {
    // SAFETY: the caller's mutex is glibc's once it is converted.
    unsafe { libc::pthread_mutex_lock(converted(mutex)) }
}

unsafe extern "C" fn pthread_mutex_trylock(mutex: *mut pthread_mutex_t) -> c_int {
    // SAFETY: as for `pthread_mutex_lock`.
    unsafe { libc::pthread_mutex_trylock(converted(mutex)) }
}

unsafe extern "C" fn pthread_mutex_timedlock(mutex: *mut pthread_mutex_t, end: &timespec) -> c_int {
    // SAFETY: as for `pthread_mutex_lock`.
    unsafe { libc::pthread_mutex_timedlock(converted(mutex), end) }
}

unsafe extern "C" fn pthread_mutex_unlock(mutex: *mut pthread_mutex_t) -> c_int {
    // SAFETY: as for `pthread_mutex_lock`.
    unsafe { libc::pthread_mutex_unlock(converted(mutex)) }
}

/// A condition variable: two flags, under a count of signals. glibc's own would take the static
/// initialiser for a monotonic one, which is 2, for a count of waiters.
type Condition = AtomicU32;
const MONOTONIC: u32 = 2;
const SIGNAL: u32 = 4;

unsafe extern "C" fn pthread_cond_init(
    condition: *mut u32,
    attributes: Option<&libc::pthread_condattr_t>,
) -> c_int {
    let mut clock = CLOCK_REALTIME;
    // SAFETY: the attributes are glibc's, and the caller passes room for the variable.
    unsafe {
        if let Some(attributes) = attributes {
            libc::pthread_condattr_getclock(attributes, &mut clock);
        }
        condition.write(if clock == CLOCK_MONOTONIC { MONOTONIC } else { 0 });
    }
    0
}

extern "C" fn pthread_cond_destroy() -> c_int {
    0
}

/// A waiter may free the variable as soon as the count has changed, so this holds no reference.
unsafe fn wake(condition: *const Condition, waiters: c_int) -> c_int {
    // SAFETY: the variable is alive up to the addition. The kernel takes any address.
    unsafe {
        (*condition).fetch_add(SIGNAL, Relaxed);
        libc::syscall(libc::SYS_futex, condition, libc::FUTEX_WAKE, waiters);
    }
    0
}

unsafe extern "C" fn pthread_cond_signal(condition: *const Condition) -> c_int {
    // SAFETY: the caller passes a live variable.
    unsafe { wake(condition, 1) }
}

unsafe extern "C" fn pthread_cond_broadcast(condition: *const Condition) -> c_int {
    // SAFETY: the caller passes a live variable.
    unsafe { wake(condition, c_int::MAX) }
}

unsafe extern "C" fn pthread_cond_clockwait(
    condition: *const Condition,
    mutex: *mut pthread_mutex_t,
    clock: clockid_t,
    end: Option<&timespec>,
) -> c_int {
    match end {
        Some(end) if !(0..1_000_000_000).contains(&end.tv_nsec) => return libc::EINVAL,
        Some(end) if end.tv_sec < 0 => return libc::ETIMEDOUT,
        _ => {}
    }
    let on_clock = if clock == CLOCK_REALTIME { libc::FUTEX_CLOCK_REALTIME } else { 0 };
    let end = end.map_or(std::ptr::null(), std::ptr::from_ref);
    // SAFETY: the caller holds the mutex, and the variable is alive until it is let go.
    unsafe {
        let (seen, errno) = ((*condition).load(Relaxed), *libc::__errno_location());
        pthread_mutex_unlock(mutex);
        let operation = libc::FUTEX_WAIT_BITSET | on_clock;
        let failed =
            libc::syscall(libc::SYS_futex, condition, operation, seen, end, 0, u32::MAX) != 0;
        let timed_out = libc::__errno_location().replace(errno) == libc::ETIMEDOUT && failed;
        pthread_mutex_lock(mutex);
        c_int::from(timed_out) * libc::ETIMEDOUT
    }
}

unsafe extern "C" fn pthread_cond_timedwait(
    condition: *const Condition,
    mutex: *mut pthread_mutex_t,
    end: Option<&timespec>,
) -> c_int {
    // SAFETY: the caller's arguments are passed on.
    unsafe {
        let is_monotonic = (*condition).load(Relaxed) & MONOTONIC != 0;
        pthread_cond_clockwait(
            condition,
            mutex,
            if is_monotonic { CLOCK_MONOTONIC } else { CLOCK_REALTIME },
            end,
        )
    }
}

unsafe extern "C" fn pthread_cond_timedwait_monotonic_np(
    condition: *const Condition,
    mutex: *mut pthread_mutex_t,
    end: Option<&timespec>,
) -> c_int {
    // SAFETY: the caller's arguments are passed on.
    unsafe { pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, end) }
}

unsafe extern "C" fn pthread_cond_wait(
    condition: *const Condition,
    mutex: *mut pthread_mutex_t,
) -> c_int {
    // SAFETY: the caller's arguments are passed on.
    unsafe { pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, None) }
}

/// The ID of a thread's processor-time clock has the thread's own in it.
unsafe extern "C" fn pthread_gettid_np(thread: libc::pthread_t) -> libc::pid_t {
    let mut clock = 0;
    // SAFETY: the caller passes a live thread.
    unsafe { libc::pthread_getcpuclockid(thread, &mut clock) };
    !(clock >> 3)
}

/// `__pthread_cleanup_t`, which is on the stack of the function that pushed it.
#[repr(C)]
struct Cleanup(*mut Cleanup, Routine, *mut c_void);
type Routine = unsafe extern "C" fn(*mut c_void);

thread_local! {
    static CLEANUPS: Cell<*mut Cleanup> = const { Cell::new(std::ptr::null_mut()) };
}

unsafe extern "C" fn push_cleanup(cleanup: *mut Cleanup, routine: Routine, argument: *mut c_void) {
    // SAFETY: the caller passes room for the record.
    unsafe { cleanup.write(Cleanup(CLEANUPS.replace(cleanup), routine, argument)) };
}

unsafe extern "C" fn pop_cleanup(cleanup: &Cleanup, execute: c_int) {
    CLEANUPS.set(cleanup.0);
    if execute != 0 {
        // SAFETY: the program gave this routine with this argument.
        unsafe { cleanup.1(cleanup.2) };
    }
}

extern "C" fn run_cleanups() {
    // SAFETY: the functions that pushed the records are still on this thread's stack.
    unsafe {
        while let Some(cleanup) = CLEANUPS.get().as_ref() {
            pop_cleanup(cleanup, 1);
        }
    }
}

/// Bionic does not unwind here. glibc does, with an unwinder whose state Android's C++ code cannot
/// read, so this frame claims to be the outermost.
#[unsafe(naked)]
unsafe extern "C" fn pthread_exit(_result: *mut c_void) -> ! {
    std::arch::naked_asm!(
        ".cfi_startproc; .cfi_undefined rip",
        "push rdi; call {run_cleanups}; mov rdi, [rsp]; call {exit}@PLT; ud2",
        ".cfi_endproc",
        run_cleanups = sym run_cleanups,
        exit = sym libc::pthread_exit,
    )
}
