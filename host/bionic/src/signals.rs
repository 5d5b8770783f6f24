//! Signals. Bionic's set is the kernel's one word, where glibc's has sixteen.

use crate::names::{failing, names};
use libc::{sigset_t, timespec};
use std::ffi::c_int;
use std::ptr::{from_mut, from_ref, null, null_mut};

names! {
    own: sigemptyset, sigfillset, sigaddset, sigdelset, sigismember, sigprocmask, pthread_sigmask,
        sigpending, sigsuspend, sigwait, sigtimedwait, sigaction, ppoll, __ppoll_chk = ppoll,
        epoll_pwait, epoll_pwait64 = epoll_pwait,
        sigemptyset64 = sigemptyset, sigfillset64 = sigfillset, sigaddset64 = sigaddset,
        sigdelset64 = sigdelset, sigismember64 = sigismember, sigprocmask64 = sigprocmask,
        pthread_sigmask64 = pthread_sigmask, sigpending64 = sigpending, sigsuspend64 = sigsuspend,
        sigwait64 = sigwait, sigtimedwait64 = sigtimedwait, sigaction64 = sigaction, ppoll64 = ppoll;
}

type Set = u64;

fn widened(set: Set) -> sigset_t {
    let mut words = [0; 16];
    words[0] = set;
    // SAFETY: glibc's set is sixteen words, and any bits are valid.
    unsafe { std::mem::transmute::<[u64; 16], sigset_t>(words) }
}

fn narrowed(set: sigset_t) -> Set {
    // SAFETY: as in `widened`.
    unsafe { std::mem::transmute::<sigset_t, [u64; 16]>(set)[0] }
}

/// Applies `change` to a set and the bit of a signal, if both are valid.
unsafe fn with_bit(set: *mut Set, signal: c_int, change: fn(*mut Set, Set) -> c_int) -> c_int {
    if set.is_null() || !(1..=64).contains(&signal) {
        return failing(libc::EINVAL, -1);
    }
    change(set, 1 << (signal - 1))
}

macro_rules! set_functions {
    ($($name:ident($($signal:ident)?) = |$set:ident, $bit:pat_param| $effect:expr => $result:expr;)*) => {$(
        unsafe extern "C" fn $name(set: *mut Set $(, $signal: c_int)?) -> c_int {
            // SAFETY: the set is the caller's, and is checked for null.
            unsafe { with_bit(set, [$($signal,)? 1][0], |$set, $bit| { $effect; $result }) }
        }
    )*};
}

set_functions! {
    sigemptyset() = |set, _| set.write(0) => 0;
    sigfillset() = |set, _| set.write(Set::MAX) => 0;
    sigaddset(signal) = |set, bit| *set |= bit => 0;
    sigdelset(signal) = |set, bit| *set &= !bit => 0;
    sigismember(signal) = |set, bit| {} => (*set & bit != 0).into();
}

pub unsafe extern "C" fn pthread_sigmask(how: c_int, new: *const Set, old: *mut Set) -> c_int {
    // SAFETY: each pointer is null or the caller's set. They may be the same one.
    unsafe {
        let (new, mut earlier) = (new.as_ref().map(|set| widened(*set)), widened(0));
        let result =
            libc::pthread_sigmask(how, new.as_ref().map_or(null(), from_ref), &mut earlier);
        if result == 0 && !old.is_null() {
            old.write(narrowed(earlier));
        }
        result
    }
}

unsafe extern "C" fn sigprocmask(how: c_int, new: *const Set, old: *mut Set) -> c_int {
    // SAFETY: the caller's arguments are passed on.
    match unsafe { pthread_sigmask(how, new, old) } {
        0 => 0,
        error => failing(error, -1),
    }
}

unsafe extern "C" fn sigpending(set: *mut Set) -> c_int {
    // SAFETY: the kernel writes a set of this size.
    unsafe { libc::syscall(libc::SYS_rt_sigpending, set, size_of::<Set>()) as c_int }
}

unsafe extern "C" fn sigsuspend(set: &Set) -> c_int {
    // SAFETY: the set lives through the call.
    unsafe { libc::sigsuspend(&widened(*set)) }
}

unsafe extern "C" fn sigwait(set: &Set, signal: *mut c_int) -> c_int {
    // SAFETY: the set lives through the call, and the other argument is the caller's.
    unsafe { libc::sigwait(&widened(*set), signal) }
}

unsafe extern "C" fn sigtimedwait(
    set: &Set,
    info: *mut libc::siginfo_t,
    time: *const timespec,
) -> c_int {
    // SAFETY: as for `sigwait`.
    unsafe { libc::sigtimedwait(&widened(*set), info, time) }
}

unsafe extern "C" fn ppoll(
    files: *mut libc::pollfd,
    count: libc::nfds_t,
    time: *const timespec,
    set: Option<&Set>,
) -> c_int {
    let set = set.map(|set| widened(*set));
    // SAFETY: as for `sigwait`.
    unsafe { libc::ppoll(files, count, time, set.as_ref().map_or(null(), from_ref)) }
}

unsafe extern "C" fn epoll_pwait(
    poller: c_int,
    events: *mut libc::epoll_event,
    count: c_int,
    time: c_int,
    set: Option<&Set>,
) -> c_int {
    let set = set.map(|set| widened(*set));
    // SAFETY: as for `sigwait`.
    unsafe { libc::epoll_pwait(poller, events, count, time, set.as_ref().map_or(null(), from_ref)) }
}

/// Bionic's `struct sigaction`.
#[repr(C)]
struct Action {
    flags: c_int,
    handler: usize,
    mask: Set,
    restorer: Option<extern "C" fn()>,
}

unsafe extern "C" fn sigaction(signal: c_int, new: *const Action, old: *mut Action) -> c_int {
    // SAFETY: each pointer is null or the caller's action, and all zeros is a valid one of glibc's.
    unsafe {
        let mut earlier: libc::sigaction = std::mem::zeroed();
        let new = new.as_ref().map(|new| libc::sigaction {
            sa_sigaction: new.handler,
            sa_mask: widened(new.mask),
            sa_flags: new.flags,
            sa_restorer: None,
        });
        let wanted = if old.is_null() { null_mut() } else { from_mut(&mut earlier) };
        let result = libc::sigaction(signal, new.as_ref().map_or(null(), from_ref), wanted);
        if result == 0 && !old.is_null() {
            let libc::sigaction { sa_sigaction, sa_mask, sa_flags, sa_restorer } = earlier;
            old.write(Action {
                flags: sa_flags,
                handler: sa_sigaction,
                mask: narrowed(sa_mask),
                restorer: sa_restorer,
            });
        }
        result
    }
}
