//! C's variable arguments, which stable Rust cannot receive.

/// What a `va_list` parameter points to, on x86-64.
#[cfg(target_arch = "x86_64")]
#[repr(C)]
#[derive(Clone)]
pub struct VaList {
    integer_offset: u32,
    vector_offset: u32,
    stack: *const u64,
    registers: *const u8,
}

/// What a `va_list` parameter points to. Off x86-64 it is only passed on.
#[cfg(not(target_arch = "x86_64"))]
#[repr(C)]
pub struct VaList([usize; 4]);

#[cfg(target_arch = "x86_64")]
impl VaList {
    const INTEGERS_END: u32 = 48;
    const VECTORS_END: u32 = 176;

    /// A list that takes every argument from `words`, which are aligned to 16 bytes.
    pub fn on_stack(words: *const u64) -> Self {
        let (integer_offset, vector_offset) = (Self::INTEGERS_END, Self::VECTORS_END);
        Self { integer_offset, vector_offset, stack: words, registers: std::ptr::null() }
    }

    /// # Safety
    /// The next argument is an integer or a pointer.
    pub unsafe fn integer(&mut self) -> u64 {
        // SAFETY: as the caller promises; the ABI says where it is.
        unsafe {
            if self.integer_offset < Self::INTEGERS_END {
                self.integer_offset += 8;
                return self.registers.add(self.integer_offset as usize - 8).cast::<u64>().read();
            }
            self.next_on_stack()
        }
    }

    /// The bits of a `double` or of Android's 128-bit `long double`.
    ///
    /// # Safety
    /// The next argument is one, and `T` is the integer of its size.
    pub unsafe fn floating<T>(&mut self) -> T {
        // SAFETY: as the caller promises; the ABI says where it is.
        unsafe {
            if self.vector_offset < Self::VECTORS_END {
                self.vector_offset += 16;
                return self.registers.add(self.vector_offset as usize - 16).cast::<T>().read();
            }
            self.next_on_stack()
        }
    }

    unsafe fn next_on_stack<T>(&mut self) -> T {
        let place = self.stack.map_addr(|it| it.next_multiple_of(size_of::<T>())).cast::<T>();
        // SAFETY: the caller knows that an argument of this type is next.
        unsafe {
            self.stack = place.add(1).cast();
            place.read()
        }
    }
}

/// Defines a function with `$named` integer or pointer parameters and then `...`. It calls
/// `$target` with the same, followed by a `*mut VaList`.
#[macro_export]
macro_rules! variadic {
    ($($(#[$attribute:meta])* $visibility:vis $name:ident($named:tt) => $target:path;)*) => {$(
        /// # Safety
        /// It is called with its C signature.
        $(#[$attribute])*
        #[unsafe(naked)]
        $visibility unsafe extern "C" fn $name() {
            #[cfg(target_arch = "x86_64")]
            std::arch::naked_asm!(
                ".cfi_startproc; sub rsp, 216; .cfi_adjust_cfa_offset 216",
                "mov [rsp + 32], rdi; mov [rsp + 40], rsi; mov [rsp + 48], rdx",
                "mov [rsp + 56], rcx; mov [rsp + 64], r8; mov [rsp + 72], r9",
                "movaps [rsp + 80], xmm0; movaps [rsp + 96], xmm1; movaps [rsp + 112], xmm2",
                "movaps [rsp + 128], xmm3; movaps [rsp + 144], xmm4; movaps [rsp + 160], xmm5",
                "movaps [rsp + 176], xmm6; movaps [rsp + 192], xmm7",
                "mov dword ptr [rsp], 8 * {named}; mov dword ptr [rsp + 4], 48",
                "lea rax, [rsp + 224]; mov [rsp + 8], rax; lea rax, [rsp + 32]; mov [rsp + 16], rax",
                concat!("mov ", $crate::variadic!(@x86_64 $named), ", rsp; call {target}"),
                "add rsp, 216; .cfi_adjust_cfa_offset -216; ret; .cfi_endproc",
                named = const $named,
                target = sym $target,
            );
            #[cfg(target_arch = "aarch64")]
            std::arch::naked_asm!(
                "stp x29, x30, [sp, #-240]!; mov x29, sp",
                "stp q0, q1, [sp, #48]; stp q2, q3, [sp, #80]; stp q4, q5, [sp, #112]; stp q6, q7, [sp, #144]",
                "stp x0, x1, [sp, #176]; stp x2, x3, [sp, #192]; stp x4, x5, [sp, #208]; stp x6, x7, [sp, #224]",
                "add x9, sp, #240; stp x9, x9, [sp, #16]; add x9, sp, #176; str x9, [sp, #32]",
                "mov w9, #(8 * {named} - 64); mov w10, #-128; stp w9, w10, [sp, #40]",
                "add x{named}, sp, #16; bl {target}; ldp x29, x30, [sp], #240; ret",
                named = const $named,
                target = sym $target,
            );
        }
    )*};
    (@x86_64 1) => { "rsi" };
    (@x86_64 2) => { "rdx" };
    (@x86_64 3) => { "rcx" };
    (@x86_64 4) => { "r8" };
    (@x86_64 5) => { "r9" };
}
