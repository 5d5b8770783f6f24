//! What the app's threads are doing, as the kernel sees it.
//!
//! A thread that only waits for a processor counts as running, so a busy machine changes nothing.

use std::fs;
use std::time::Duration;

pub type Id = libc::pid_t;

pub fn own_id() -> Id {
    // SAFETY: the call takes nothing and cannot fail.
    unsafe { libc::gettid() }
}

/// All threads of the process but this one.
pub fn others() -> Vec<Id> {
    let entries = fs::read_dir("/proc/self/task").into_iter().flatten().flatten();
    let ids = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
    ids.filter(|id| *id != own_id()).collect()
}

fn read(id: Id, file: &str) -> String {
    String::from_utf8_lossy(&fs::read(format!("/proc/self/task/{id}/{file}")).unwrap_or_default())
        .into()
}

pub fn name(id: Id) -> String {
    read(id, "comm").trim_end().into()
}

/// Android names an app's main thread with the end of its package's name. New threads inherit it.
pub fn name_after(package: &str) {
    let end = &package.as_bytes()[package.len().saturating_sub(15)..];
    // The name only serves to tell threads apart.
    let _ = fs::write("/proc/thread-self/comm", end);
}

fn clock(id: libc::clockid_t) -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only writes to `time`, and leaves it alone if the thread has ended.
    unsafe { libc::clock_gettime(id, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// The processor time of one thread. This is how the kernel numbers that clock.
fn time_of(id: Id) -> Duration {
    clock(!id << 3 | 6)
}

/// The processor time of all threads but this one.
pub fn time_of_others() -> Duration {
    let own = clock(libc::CLOCK_THREAD_CPUTIME_ID);
    clock(libc::CLOCK_PROCESS_CPUTIME_ID).saturating_sub(own)
}

fn is_asleep(id: Id) -> bool {
    read(id, "stat").rsplit_once(") ").is_some_and(|(_, rest)| rest.starts_with(['S', 'Z']))
}

/// Whether there was a moment at which all other threads slept. They are looked at one by one, so
/// none may have run meanwhile: it could have woken one that had been looked at.
pub fn all_asleep() -> bool {
    let times = || others().into_iter().map(|id| (id, time_of(id))).collect::<Vec<_>>();
    let before = times();
    before.iter().all(|(id, _)| is_asleep(*id)) && times() == before
}

/// Whether every other thread waits with no timeout, so that time alone will wake none.
pub fn all_wait_for_ever() -> bool {
    others().into_iter().all(|id| {
        let line = read(id, "syscall");
        let mut words = line.split(' ');
        let call = words.next().and_then(|word| word.parse().ok()).unwrap_or(-1);
        let fourth = words.nth(3).and_then(|word| u64::from_str_radix(word.get(2..)?, 16).ok());
        match call {
            libc::SYS_futex => fourth == Some(0),
            libc::SYS_read => true,
            #[cfg(target_arch = "x86_64")]
            libc::SYS_epoll_wait => fourth.is_some_and(|timeout| (timeout as i32) < 0),
            libc::SYS_epoll_pwait => fourth.is_some_and(|timeout| (timeout as i32) < 0),
            _ => false,
        }
    })
}

/// Whether a kernel timer, a socket or the like could wake a thread that waits with no timeout.
pub fn may_be_woken() -> bool {
    let descriptors = fs::read_dir("/proc/self/fd").into_iter().flatten().flatten();
    // The first three are the terminal's or the command's.
    let own =
        descriptors.filter(|entry| !["0", "1", "2"].iter().any(|it| entry.file_name() == *it));
    let mut targets = own.filter_map(|entry| fs::read_link(entry.path()).ok());
    targets.any(|target| {
        ["timerfd", "socket:"].iter().any(|kind| target.to_string_lossy().contains(kind))
    })
}
