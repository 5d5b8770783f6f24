//! `JavaVM`: JNI's invocation interface.

use super::env::{self, Env};
use crate::ffi::Out;

pub const OK: i32 = 0;
const ERROR: i32 = -1;
const DETACHED: i32 = -2;
const BAD_VERSION: i32 = -3;
pub const VERSION_1_6: i32 = 0x1_0006;
const VERSIONS: [i32; 4] = [0x1_0001, 0x1_0002, 0x1_0004, VERSION_1_6];

/// A `JavaVM *`.
pub type Vm = &'static &'static Functions;

#[repr(C)]
pub struct Functions {
    reserved: [usize; 3],
    destroy: extern "C" fn(Vm) -> i32,
    attach: extern "C" fn(Vm, Option<Out<Env>>, usize) -> i32,
    detach: extern "C" fn(Vm) -> i32,
    get_env: extern "C" fn(Vm, Option<Out<Env>>, i32) -> i32,
    attach_as_daemon: extern "C" fn(Vm, Option<Out<Env>>, usize) -> i32,
}

pub fn get() -> Vm {
    static VM: &Functions =
        &Functions { reserved: [0; 3], destroy, attach, detach, get_env, attach_as_daemon: attach };
    &VM
}

/// An app cannot destroy its VM.
extern "C" fn destroy(_: Vm) -> i32 {
    ERROR
}

extern "C" fn attach(_: Vm, output: Option<Out<Env>>, _arguments: usize) -> i32 {
    output.map_or(ERROR, |output| {
        output.write(env::attach());
        OK
    })
}

extern "C" fn detach(_: Vm) -> i32 {
    if env::detach() {
        OK
    } else {
        ERROR
    }
}

extern "C" fn get_env(_: Vm, output: Option<Out<Env>>, version: i32) -> i32 {
    let Some(output) = output else { return ERROR };
    let env = output.write(env::current());
    if env.is_null() {
        DETACHED
    } else if VERSIONS.contains(&version) {
        OK
    } else {
        *env = Env::NULL;
        BAD_VERSION
    }
}
