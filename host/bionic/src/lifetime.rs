//! How Android code starts and ends: the hooks that its copies call, `__libc_init`, and exit.

use crate::linker;
use crate::names::{self, names};
use mullion_host_elf::copy::Description;
use mullion_host_log::{c_text, keep_standard_error, unsupported};
use std::ffi::{c_char, c_int, c_void, CStr};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Once, OnceLock};

names! {
    same: __cxa_finalize;
    own: __cxa_atexit = register_exit_handler, __cxa_thread_atexit_impl = register_thread_destructor,
        __libc_init = run_main;
}

type Strings = *mut *mut c_char;
type Main = unsafe extern "C" fn(c_int, Strings, Strings) -> c_int;
type Constructor = unsafe extern "C" fn(c_int, Strings, Strings);
type Handler = unsafe extern "C" fn(*mut c_void);

extern "C" {
    fn __cxa_atexit(handler: Handler, argument: *mut c_void, library: *mut c_void) -> c_int;
    fn __libc_start_main(
        main: Main,
        count: c_int,
        arguments: Strings,
        constructors: Constructor,
        unused: usize,
        linker_exit: usize,
        stack_end: *mut c_void,
    ) -> !;
}

/// In the order of `Hook`.
#[repr(C)]
struct Hooks(
    unsafe extern "C" fn(*const c_char, *const ()) -> *const (),
    unsafe extern "C" fn(*const c_char) -> !,
    unsafe extern "C" fn(c_int, Strings, Strings, &Description),
    unsafe extern "C" fn(&Description),
    unsafe extern "C" fn(&'static Description, Option<extern "C" fn()>) -> usize,
);

#[export_name = "mullion_host_linker_hooks"]
static HOOKS: Hooks = Hooks(resolve, trap, construct_library, destruct_library, start);

/// The Android executable of this process, and glibc's handler that finalises all libraries.
static EXECUTABLE: OnceLock<(&Description, Option<extern "C" fn()>)> = OnceLock::new();
static EXITING: AtomicBool = AtomicBool::new(false);

unsafe extern "C" fn resolve(name: *const c_char, trap: *const ()) -> *const () {
    // SAFETY: a stub passes a name from its own copy's table.
    names::find(unsafe { CStr::from_ptr(name) }.to_bytes()).unwrap_or(trap)
}

unsafe extern "C" fn trap(name: *const c_char) -> ! {
    // SAFETY: as in `resolve`.
    unsupported(unsafe { CStr::from_ptr(name) }.to_string_lossy())
}

/// Where an address in the described file is in memory.
fn loaded(binary: &Description, address: u64) -> usize {
    std::ptr::from_ref(binary) as usize - binary.own_address as usize + address as usize
}

/// The functions of an array. Bionic skips 0 and -1, with which older start files mark its ends.
fn functions(
    binary: &Description,
    [address, size]: [u64; 2],
) -> impl DoubleEndedIterator<Item = usize> {
    let first = loaded(binary, address) as *const usize;
    // SAFETY: the file's dynamic section says that the array is there, and the file is loaded.
    let entries = (0..size as usize / 8).map(move |index| unsafe { first.add(index).read() });
    entries.filter(|function| ![0, usize::MAX].contains(function))
}

fn single(binary: &Description, address: u64) -> Option<usize> {
    (address != 0).then(|| loaded(binary, address))
}

/// Readies the process for Android code, and makes the binary known by its own path.
fn admit(binary: &Description) {
    static READY: Once = Once::new();
    READY.call_once(|| {
        keep_standard_error();
        crate::locale::use_utf8();
        // SAFETY: this library is never unloaded. No Android code has run, so the handler is older
        // than all of its handlers, and runs after them.
        unsafe { libc::atexit(after_android_handlers) };
    });
    // SAFETY: the description names a C string of the same copy.
    let path = unsafe { c_text(loaded(binary, binary.path) as *const c_char) };
    linker::adopt(std::ptr::from_ref(binary).cast(), path);
}

/// Bionic does not run a library's destructor array at exit. glibc's libraries still get theirs.
extern "C" fn after_android_handlers() {
    EXITING.store(true, Relaxed);
    if let Some((_, Some(finalise_libraries))) = EXECUTABLE.get() {
        finalise_libraries();
    }
}

unsafe fn construct(binary: &Description, count: c_int, arguments: Strings, variables: Strings) {
    for function in
        single(binary, binary.init).into_iter().chain(functions(binary, binary.init_array))
    {
        // SAFETY: the file lists it as a constructor.
        unsafe { std::mem::transmute::<usize, Constructor>(function)(count, arguments, variables) };
    }
}

unsafe fn destruct(binary: &Description) {
    for function in functions(binary, binary.fini_array).rev().chain(single(binary, binary.fini)) {
        // SAFETY: the file lists it as a destructor.
        unsafe { std::mem::transmute::<usize, extern "C" fn()>(function)() };
    }
}

unsafe extern "C" fn construct_library(
    count: c_int,
    arguments: Strings,
    variables: Strings,
    binary: &Description,
) {
    admit(binary);
    // SAFETY: glibc calls this once, when the library's constructors are due.
    unsafe { construct(binary, count, arguments, variables) };
}

unsafe extern "C" fn destruct_library(binary: &Description) {
    if !EXITING.load(Relaxed) {
        // SAFETY: the library is being unloaded.
        unsafe { destruct(binary) };
    }
}

unsafe extern "C" fn start(
    binary: &'static Description,
    linker_exit: Option<extern "C" fn()>,
) -> usize {
    EXECUTABLE.get_or_init(|| (binary, linker_exit));
    admit(binary);
    loaded(binary, binary.entry)
}

unsafe extern "C" fn construct_executable(count: c_int, arguments: Strings, variables: Strings) {
    unsafe extern "C" fn destruct_executable(binary: *mut c_void) {
        // SAFETY: it is registered below with the executable's description.
        unsafe { destruct(&*binary.cast()) }
    }
    let Some(&(binary, _)) = EXECUTABLE.get() else { return };
    // SAFETY: these are the executable's constructors, and `main` is next. Bionic registers the
    // destructors after them too.
    unsafe {
        for function in functions(binary, binary.preinit_array) {
            std::mem::transmute::<usize, Constructor>(function)(count, arguments, variables);
        }
        construct(binary, count, arguments, variables);
        __cxa_atexit(destruct_executable, std::ptr::from_ref(binary).cast_mut().cast(), null_mut());
    }
}

/// `__libc_init`. `stack` is the kernel's: the number of arguments, and then their addresses.
unsafe extern "C" fn run_main(stack: *mut usize, _on_exit: usize, main: Main) -> ! {
    // SAFETY: the start file passes the stack as the kernel left it.
    unsafe {
        let (count, arguments) = (*stack as c_int, stack.add(1).cast());
        __libc_start_main(main, count, arguments, construct_executable, 0, 0, stack.cast())
    }
}

/// Bionic ignores a null handler, where glibc aborts.
unsafe extern "C" fn register_exit_handler(
    handler: Option<Handler>,
    argument: *mut c_void,
    library: *mut c_void,
) -> c_int {
    // SAFETY: the caller's arguments are passed on.
    handler.map_or(-1, |handler| unsafe { __cxa_atexit(handler, argument, library) })
}

/// Looks glibc's function up, because the host platform is linked without it.
unsafe extern "C" fn register_thread_destructor(
    destructor: Handler,
    object: *mut c_void,
    library: *mut c_void,
) -> c_int {
    type Register = unsafe extern "C" fn(Handler, *mut c_void, *mut c_void) -> c_int;
    // SAFETY: glibc's function has this type, and takes what bionic's does.
    unsafe {
        let found = libc::dlsym(libc::RTLD_DEFAULT, c"__cxa_thread_atexit_impl".as_ptr());
        std::mem::transmute::<*mut c_void, Option<Register>>(found)
            .map_or(-1, |register| register(destructor, object, library))
    }
}
