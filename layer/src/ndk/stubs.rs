//! The few instructions that Rust cannot express: reading a return address, and passing on a call
//! untouched. They are in the library's own text, since control-flow checks refuse generated code.

/// Defines `$name`, which jumps to `$target` with its return address as the third argument.
macro_rules! with_return_address {
    ($name:ident => $target:path) => {
        #[unsafe(naked)]
        unsafe extern "C" fn $name() {
            #[cfg(target_arch = "x86_64")]
            std::arch::naked_asm!("mov rdx, [rsp]", "jmp {}", sym $target);
            #[cfg(target_arch = "aarch64")]
            std::arch::naked_asm!("mov x2, x30", "b {}", sym $target);
            #[cfg(target_arch = "arm")]
            std::arch::naked_asm!("mov r2, lr", "b {}", sym $target);
        }
    };
}
pub(super) use with_return_address;

/// Defines `$name`, which jumps to `$target` if its second argument is 11 to 14, and otherwise to the
/// address in `$next`. Either gets every argument as it was, floating-point ones too.
macro_rules! for_operations_11_to_14 {
    ($name:ident => $target:path, else $next:path) => {
        #[unsafe(naked)]
        unsafe extern "C" fn $name() {
            #[cfg(target_arch = "x86_64")]
            std::arch::naked_asm!(
                "lea r10d, [rsi - 11]",
                "cmp r10d, 3",
                "jbe {target}",
                "jmp [rip + {next}]",
                target = sym $target, next = sym $next,
            );
            #[cfg(target_arch = "aarch64")]
            std::arch::naked_asm!(
                "sub w16, w1, 11",
                "cmp w16, 3",
                "b.hi 2f",
                "b {target}",
                "2: adrp x16, {next}",
                "ldr x16, [x16, :lo12:{next}]",
                "br x16",
                target = sym $target, next = sym $next,
            );
            #[cfg(target_arch = "arm")]
            std::arch::naked_asm!(
                "sub r12, r1, #11",
                "cmp r12, #3",
                "bhi 2f",
                "b {target}",
                "2: push {{r0, r1}}",
                "adr r0, 3f",
                "ldr r1, [r0]",
                "ldr r12, [r0, r1]",
                "pop {{r0, r1}}",
                "bx r12",
                ".p2align 2",
                "3: .word {next} - 3b",
                target = sym $target, next = sym $next,
            );
        }
    };
}
pub(super) use for_operations_11_to_14;

/// Defines `$name`, which asks `$route` about its two arguments. That gives two words: an answer to
/// return, or else 0 and a function to jump to, which so sees the original caller.
#[cfg(target_pointer_width = "64")]
macro_rules! routed {
    ($name:ident => $route:path) => {
        #[unsafe(naked)]
        unsafe extern "C" fn $name() {
            #[cfg(target_arch = "x86_64")]
            std::arch::naked_asm!(
                ".cfi_startproc",
                "sub rsp, 24",
                ".cfi_adjust_cfa_offset 24",
                "mov [rsp], rdi",
                "mov [rsp + 8], rsi",
                "call {}",
                "mov rdi, [rsp]",
                "mov rsi, [rsp + 8]",
                "add rsp, 24",
                ".cfi_adjust_cfa_offset -24",
                "test rax, rax",
                "jnz 2f",
                "jmp rdx",
                "2: ret",
                ".cfi_endproc",
                sym $route,
            );
            #[cfg(target_arch = "aarch64")]
            std::arch::naked_asm!(
                "stp x29, x30, [sp, -32]!",
                "stp x0, x1, [sp, 16]",
                "bl {}",
                "mov x16, x1",
                "ldp x2, x1, [sp, 16]",
                "ldp x29, x30, [sp], 32",
                "cbnz x0, 2f",
                "mov x0, x2",
                "br x16",
                "2: ret",
                sym $route,
            );
        }
    };
}
#[cfg(target_pointer_width = "64")]
pub(super) use routed;
