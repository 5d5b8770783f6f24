//! Reading other functions' stack frames where Arm's memory tagging guards them.
//!
//! Each tagged local variable faults when it is read through any pointer but its own. It has no
//! dependencies, so that a test can run it on an emulated processor.

/// The proof that tag checks are suspended.
pub struct Unchecked(());

impl Unchecked {
    /// # Safety
    /// `address` lies in a live frame of this thread's stack.
    pub unsafe fn word(&self, address: usize) -> usize {
        // SAFETY: the caller's promise. The read is volatile since the compiler does not own the slot.
        unsafe { (address as *const usize).read_volatile() }
    }
}

/// Runs `read` with this thread's tag checks suspended, as bionic's own stack walker does.
#[cfg(target_arch = "aarch64")]
#[inline]
pub fn unchecked<R>(read: impl FnOnce(&Unchecked) -> R) -> R {
    use core::arch::asm;
    use core::ffi::c_ulong;
    const AT_HWCAP2: c_ulong = 26;
    const HWCAP2_MTE: c_ulong = 1 << 18;
    /// `PSTATE.TCO`, as its register has it.
    const OVERRIDE: u64 = 1 << 25;
    extern "C" {
        fn getauxval(kind: c_ulong) -> c_ulong;
    }

    // SAFETY: the call only reads the auxiliary vector.
    if unsafe { getauxval(AT_HWCAP2) } & HWCAP2_MTE == 0 {
        return read(&Unchecked(()));
    }
    let earlier: u64;
    // SAFETY: a processor with tagging has this register, and it concerns this thread alone. It is
    // written by its number, since the assembler knows the name only when all code may use tagging.
    unsafe {
        asm!("mrs {}, s3_3_c4_c2_7", "msr s3_3_c4_c2_7, {}", out(reg) earlier, in(reg) OVERRIDE)
    };
    let result = read(&Unchecked(()));
    // SAFETY: this puts back what was there.
    unsafe { asm!("msr s3_3_c4_c2_7, {}", in(reg) earlier) };
    result
}

#[cfg(not(target_arch = "aarch64"))]
#[inline]
pub fn unchecked<R>(read: impl FnOnce(&Unchecked) -> R) -> R {
    read(&Unchecked(()))
}
