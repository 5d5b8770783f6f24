//! `setjmp` and `longjmp`. Bionic's buffer has 11 words, which is too few for glibc's functions.
//!
//! Here it holds rbx, rbp, r12 to r15, rsp, rip, whether the signal mask was saved, and the mask.

use crate::names::names;
use std::arch::naked_asm;

names! { own: setjmp, _setjmp, sigsetjmp, longjmp, _longjmp = longjmp, siglongjmp = longjmp; }

/// Unlike glibc's, bionic's saves the signal mask.
#[unsafe(naked)]
unsafe extern "C" fn setjmp() {
    naked_asm!("mov esi, 1; jmp {}", sym sigsetjmp)
}

#[unsafe(naked)]
unsafe extern "C" fn _setjmp() {
    naked_asm!("xor esi, esi; jmp {}", sym sigsetjmp)
}

#[unsafe(naked)]
unsafe extern "C" fn sigsetjmp() {
    naked_asm!(
        "mov [rdi], rbx; mov [rdi + 8], rbp; mov [rdi + 16], r12; mov [rdi + 24], r13",
        "mov [rdi + 32], r14; mov [rdi + 40], r15",
        "lea rax, [rsp + 8]; mov [rdi + 48], rax; mov rax, [rsp]; mov [rdi + 56], rax",
        "mov [rdi + 64], esi; test esi, esi; jz 2f",
        "lea rdx, [rdi + 72]; xor esi, esi; xor edi, edi; mov r10d, 8; mov eax, {mask}; syscall",
        "2: xor eax, eax; ret",
        mask = const libc::SYS_rt_sigprocmask,
    )
}

#[unsafe(naked)]
unsafe extern "C" fn longjmp() {
    naked_asm!(
        "mov r8, rdi; mov r9d, esi; cmp dword ptr [r8 + 64], 0; je 2f",
        "mov edi, {set}; lea rsi, [r8 + 72]; xor edx, edx; mov r10d, 8; mov eax, {mask}; syscall",
        "2: mov rbx, [r8]; mov rbp, [r8 + 8]; mov r12, [r8 + 16]; mov r13, [r8 + 24]",
        "mov r14, [r8 + 32]; mov r15, [r8 + 40]; mov rdx, [r8 + 56]; mov rsp, [r8 + 48]",
        // A result of 0 becomes 1.
        "cmp r9d, 1; mov eax, r9d; adc eax, 0; jmp rdx",
        set = const libc::SIG_SETMASK,
        mask = const libc::SYS_rt_sigprocmask,
    )
}
