//! Exported functions that jump to the top of the layer chain of their first argument.
//!
//! They are written in assembly so that one body serves every signature, and so that they leave no
//! frame between the program and the first layer.

use super::exports::COMMANDS;
use super::DISPATCH;
use crate::ffi::fatal;
use ash::prelude::VkResult;
use ash::vk;
use std::arch::naked_asm;
use std::ffi::CStr;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Level {
    Instance,
    Device,
}

/// When the top layer has to provide a command.
#[derive(Clone, Copy)]
pub enum Need {
    Always,
    Never,
    With(&'static CStr),
}

pub struct Command {
    pub name: &'static CStr,
    pub level: Level,
    pub need: Need,
    pub trampoline: unsafe extern "system" fn(),
}

impl Command {
    pub const fn name(terminated: &'static str) -> &'static CStr {
        match CStr::from_bytes_with_nul(terminated.as_bytes()) {
            Ok(name) => name,
            Err(_) => panic!("a command's name ends with its only NUL"),
        }
    }
}

/// Asks the top layer for the commands of one level, in the order of `COMMANDS`.
pub fn load_table(
    level: Level,
    extensions: &[&CStr],
    lookup: impl Fn(&CStr) -> vk::PFN_vkVoidFunction,
) -> VkResult<Vec<vk::PFN_vkVoidFunction>> {
    let load = |command: &Command| {
        if command.level != level {
            return Ok(None);
        }
        let required = match command.need {
            Need::Always => true,
            Need::Never => false,
            Need::With(extension) => extensions.contains(&extension),
        };
        let function = lookup(command.name);
        if required && function.is_none() {
            crate::ffi::log(format_args!("the layer chain lacks {:?}", command.name));
            return Err(vk::Result::ERROR_INITIALIZATION_FAILED);
        }
        Ok(function)
    };
    COMMANDS.iter().map(load).collect()
}

/// # Safety
/// `handle` is a live dispatchable handle of any type.
unsafe extern "C" fn resolve(handle: vk::Instance, index: u32) -> unsafe extern "system" fn() {
    // SAFETY: an instance or device is not destroyed while a command uses it.
    unsafe { DISPATCH.get(handle) }.table[index as usize].unwrap_or_else(|| {
        let name = COMMANDS[index as usize].name;
        fatal(format_args!("{name:?} was called, but its version or extension is not enabled"))
    })
}

/// Calls `resolve` with every argument register saved, then jumps to its answer. No command has
/// more than three floating-point arguments.
///
/// # Safety
/// Only a trampoline may jump here, with its index in `r11`.
#[cfg(target_arch = "x86_64")]
#[unsafe(naked)]
pub unsafe extern "C" fn forward() {
    naked_asm!(
        "push rdi; push rsi; push rdx; push rcx; push r8; push r9; sub rsp, 24",
        "movsd [rsp], xmm0; movsd [rsp + 8], xmm1; movsd [rsp + 16], xmm2",
        "mov esi, r11d; call {resolve}",
        "movsd xmm0, [rsp]; movsd xmm1, [rsp + 8]; movsd xmm2, [rsp + 16]",
        "add rsp, 24; pop r9; pop r8; pop rcx; pop rdx; pop rsi; pop rdi",
        "jmp rax",
        resolve = sym resolve,
    )
}

/// As on x86-64.
///
/// # Safety
/// Only a trampoline may jump here, with its index in `w9`.
#[cfg(target_arch = "aarch64")]
#[unsafe(naked)]
pub unsafe extern "C" fn forward() {
    naked_asm!(
        "stp x29, x30, [sp, #-112]!; mov x29, sp",
        "stp x0, x1, [sp, #16]; stp x2, x3, [sp, #32]; stp x4, x5, [sp, #48]; stp x6, x7, [sp, #64]",
        "stp d0, d1, [sp, #80]; str d2, [sp, #96]",
        "mov w1, w9; bl {resolve}; mov x16, x0",
        "ldp d0, d1, [sp, #80]; ldr d2, [sp, #96]",
        "ldp x0, x1, [sp, #16]; ldp x2, x3, [sp, #32]; ldp x4, x5, [sp, #48]; ldp x6, x7, [sp, #64]",
        "ldp x29, x30, [sp], #112",
        "br x16",
        resolve = sym resolve,
    )
}

/// Exports a trampoline for each name, and lists them all in `COMMANDS`.
macro_rules! export {
    ($($level:ident, $need:expr => [$($name:ident)*])*) => {
        #[expect(non_camel_case_types, reason = "Vulkan's names")]
        enum Index { $($($name,)*)* }

        pub static COMMANDS: &[Command] = &[$($(Command {
            name: Command::name(concat!(stringify!($name), "\0")),
            level: Level::$level,
            need: $need,
            trampoline: $name,
        },)*)*];

        $($(
            /// # Safety
            /// Valid usage, with the command's real signature.
            #[no_mangle]
            #[unsafe(naked)]
            unsafe extern "system" fn $name() {
                #[cfg(target_arch = "x86_64")]
                std::arch::naked_asm!(
                    "mov r11d, {}; jmp {}", const Index::$name as u32, sym super::trampolines::forward
                );
                #[cfg(target_arch = "aarch64")]
                std::arch::naked_asm!(
                    "mov w9, #{}; b {}", const Index::$name as u32, sym super::trampolines::forward
                );
            }
        )*)*
    };
}
pub(super) use export;
