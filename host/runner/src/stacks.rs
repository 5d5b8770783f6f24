//! The stacks of threads that crashed or are stuck. A signal handler only notes addresses, and the
//! conductor does the rest.

use crate::ending::LAYER;
use crate::threads;
use mullion_host_log::c_text;
use mullion_report::{Frame, Site};
use std::ffi::{c_int, c_void};
use std::path::{Path, PathBuf};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicUsize, Ordering::*};
use std::time::Duration;

const FATAL: [(c_int, &str); 6] = [
    (libc::SIGABRT, "SIGABRT"),
    (libc::SIGBUS, "SIGBUS"),
    (libc::SIGFPE, "SIGFPE"),
    (libc::SIGILL, "SIGILL"),
    (libc::SIGSEGV, "SIGSEGV"),
    (libc::SIGTRAP, "SIGTRAP"),
];
const DEPTH: usize = 96;
const MOST_FRAMES: usize = 24;
/// The seconds after a crash at which the process ends even if the conductor cannot report it.
const LAST_WORD: u32 = 20;

/// A stack that a handler has noted. `thread` is written last.
struct Noted {
    addresses: [AtomicUsize; DEPTH],
    thread: AtomicI32,
}

impl Noted {
    const fn new() -> Self {
        Self { addresses: [const { AtomicUsize::new(0) }; DEPTH], thread: AtomicI32::new(0) }
    }

    /// Notes the stack; in a handler, from the instruction that the signal interrupted.
    fn fill(&self, context: Option<&libc::ucontext_t>) {
        let mut addresses = [null_mut(); DEPTH];
        // SAFETY: the function writes at most as many addresses as the array has.
        unsafe { libc::backtrace(addresses.as_mut_ptr(), DEPTH as c_int) };
        #[cfg(target_arch = "x86_64")]
        let interrupted = context.map(|it| it.uc_mcontext.gregs[libc::REG_RIP as usize] as usize);
        #[cfg(target_arch = "aarch64")]
        let interrupted = context.map(|it| it.uc_mcontext.pc as usize);
        let callers = addresses
            .iter()
            .map(|it| *it as usize)
            .skip_while(|it| interrupted.is_some_and(|first| *it != first))
            .skip(1);
        // A return address is past its call.
        let calls = interrupted.into_iter().chain(callers.map(|it| it.saturating_sub(1)));
        for (slot, address) in self.addresses.iter().zip(calls.chain(std::iter::repeat(0))) {
            slot.store(address, Relaxed);
        }
        self.thread.store(threads::own_id(), Release);
    }

    fn site(&self, role: &str) -> Option<Site> {
        let thread = Some(self.thread.load(Acquire)).filter(|thread| *thread != 0)?;
        let own = module_of(module_of as *const () as usize).map(|(path, _)| path);
        let frames = self.addresses.iter().filter_map(|address| module_of(address.load(Relaxed)));
        // The executable, which has no name here, is Mullion's too.
        let frames = frames.filter(|(path, _)| {
            Some(path) != own.as_ref() && !path.is_empty() && !path.ends_with(LAYER)
        });
        let frames =
            frames.map(|(module, pc)| Frame { module, pc: format!("{pc:#x}"), ..Frame::default() });
        let is_main = thread as u32 == std::process::id();
        Some(Site {
            role: role.into(),
            thread: if is_main { "main".into() } else { threads::name(thread) },
            frames: frames.take(MOST_FRAMES).collect(),
            ..Site::default()
        })
    }
}

static CRASHED: Noted = Noted::new();
static SIGNAL: AtomicI32 = AtomicI32::new(0);
static FAULT: AtomicUsize = AtomicUsize::new(0);
static ASKED: Noted = Noted::new();
static LAST_FRAME: Noted = Noted::new();
static WATCHES_FRAMES: AtomicBool = AtomicBool::new(false);

/// Has the next frame leave its stack, or no longer.
pub fn watch_frames(is_on: bool) {
    WATCHES_FRAMES.store(is_on, Relaxed);
}

pub fn note_frame() {
    if WATCHES_FRAMES.swap(false, Relaxed) {
        LAST_FRAME.fill(None);
    }
}

pub fn watched_frame() -> Option<Site> {
    LAST_FRAME.site("drew")
}

/// Calls `visit` for each loaded module until it gives something. Unlike `dladdr`, this works while
/// another thread is stuck in a library's constructor.
pub fn find_module<T>(
    mut visit: impl FnMut(&Path, usize, &[libc::Elf64_Phdr]) -> Option<T>,
) -> Option<T> {
    type Visit<'a> = &'a mut dyn FnMut(&libc::dl_phdr_info) -> bool;
    unsafe extern "C" fn relay(
        info: *mut libc::dl_phdr_info,
        _: usize,
        visit: *mut c_void,
    ) -> c_int {
        // SAFETY: the linker passes a module's record, and the pointer that it was given below.
        unsafe { (*visit.cast::<Visit>())(&*info).into() }
    }
    let mut found = None;
    let mut each: Visit = &mut |info| {
        // SAFETY: the name and the headers are valid during the callback.
        let (name, headers) = unsafe {
            (
                c_text(info.dlpi_name),
                std::slice::from_raw_parts(info.dlpi_phdr, info.dlpi_phnum.into()),
            )
        };
        found = visit(&PathBuf::from(&*name.to_string_lossy()), info.dlpi_addr as usize, headers);
        found.is_some()
    };
    // SAFETY: `relay` gets the closure that it expects, for the length of this call.
    unsafe { libc::dl_iterate_phdr(Some(relay), (&raw mut each).cast()) };
    found
}

/// The file that holds an address, and the address in that file.
fn module_of(address: usize) -> Option<(String, usize)> {
    find_module(|path, bias, headers| {
        let pc = address.checked_sub(bias)? as u64;
        let mut loads = headers.iter().filter(|header| header.p_type == libc::PT_LOAD);
        loads
            .any(|it| (it.p_vaddr..it.p_vaddr + it.p_memsz).contains(&pc))
            .then(|| (path.display().to_string(), pc as usize))
    })
}

type Handler = extern "C" fn(c_int, &libc::siginfo_t, &mut libc::ucontext_t);

fn handle(signal: c_int, handler: Handler) {
    // SAFETY: all zeros is a valid action, and the handler has the type that `SA_SIGINFO` asks for.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handler as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_RESTART;
        libc::sigaction(signal, &action, null_mut());
    }
}

extern "C" fn on_crash(signal: c_int, info: &libc::siginfo_t, context: &mut libc::ucontext_t) {
    // SAFETY: these calls are all allowed in a handler. After a call to a bad address, the top of
    // the stack is the return address, from which unwinding can go on.
    unsafe {
        if SIGNAL.compare_exchange(0, signal, Relaxed, Relaxed).is_ok() {
            libc::alarm(LAST_WORD);
            FAULT.store(info.si_addr() as usize, Relaxed);
            #[cfg(target_arch = "x86_64")]
            if signal == libc::SIGSEGV
                && info.si_addr() as i64 == context.uc_mcontext.gregs[libc::REG_RIP as usize]
            {
                let registers = &mut context.uc_mcontext.gregs;
                registers[libc::REG_RIP as usize] =
                    *(registers[libc::REG_RSP as usize] as *const i64) - 1;
                registers[libc::REG_RSP as usize] += 8;
            }
            CRASHED.fill(Some(context));
        }
        loop {
            libc::pause();
        }
    }
}

/// Call this on the main thread. A sanitizer is left to report faults, which it does better.
pub fn catch_crashes() {
    let room = vec![0u8; 1 << 17].leak();
    let stack = libc::stack_t { ss_sp: room.as_mut_ptr().cast(), ss_flags: 0, ss_size: room.len() };
    // SAFETY: the room is never freed. The first backtrace loads the unwinder, which a handler
    // could not do.
    unsafe {
        libc::sigaltstack(&stack, null_mut());
        libc::backtrace(&mut null_mut(), 1);
    }
    let is_sanitized = mullion_host_bionic::own_symbols_first() == 0;
    for (signal, _) in
        FATAL.into_iter().filter(|(signal, _)| !is_sanitized || *signal == libc::SIGABRT)
    {
        handle(signal, on_crash);
    }
}

/// If a thread has crashed: how, and where.
pub fn crash() -> Option<(String, Site)> {
    let site = CRASHED.site("crashed")?;
    let (signal, name) = FATAL.into_iter().find(|(signal, _)| *signal == SIGNAL.load(Relaxed))?;
    let place = if signal == libc::SIGSEGV {
        format!(" at address {:#x}", FAULT.load(Relaxed))
    } else {
        String::new()
    };
    Some((format!("signal {signal} ({name}){place}"), site))
}

/// The stacks of the other threads, with the main thread's last. One that blocks signals has none.
pub fn of_all_threads() -> Vec<Site> {
    extern "C" fn on_request(_: c_int, _: &libc::siginfo_t, context: &mut libc::ucontext_t) {
        ASKED.fill(Some(context));
    }
    let signal = libc::SIGRTMAX() - 3;
    handle(signal, on_request);
    let mut ids = threads::others();
    ids.sort_by_key(|id| *id as u32 == std::process::id());
    let ask = |id: threads::Id| {
        // SAFETY: the signal goes to a thread of this process, and has a handler.
        unsafe { libc::syscall(libc::SYS_tgkill, std::process::id(), id, signal) };
        for _ in 0..5000 {
            std::thread::sleep(Duration::from_millis(1));
            let is_ignoring = threads::all_asleep();
            if ASKED.thread.load(Acquire) == id {
                return ASKED.site("stuck");
            } else if is_ignoring {
                break;
            }
        }
        None
    };
    ids.into_iter().filter_map(ask).collect()
}
