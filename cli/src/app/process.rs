//! The process of one lifecycle. It is this command again, which hands over to the host platform.

use anyhow::Result;
use libloading::Library;
use std::ffi::{c_char, CString};
use std::path::PathBuf;

pub const COMMAND: &str = "app-process";

#[derive(clap::Args)]
pub struct Arguments {
    platform: PathBuf,
    plan: CString,
}

pub fn run(Arguments { platform, plan }: &Arguments) -> Result<u8> {
    // SAFETY: the library is this command's own host platform, whose function has this type. It
    // asks for a C string and for a process with one thread.
    unsafe {
        let platform = Library::new(platform)?;
        platform.get::<unsafe extern "C" fn(*const c_char) -> !>(b"mullion_host_run_app")?(
            plan.as_ptr(),
        )
    }
}
