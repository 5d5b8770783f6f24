//! Tags a word as a compiler tags a local variable, and reads it through an untagged address: first as
//! the layer reads a stack slot, which must work, and then plainly, which must fault.
//! `scripts/check-android` runs it.
#![no_std]
#![no_main]

#[path = "../../../layer/src/stack/tags.rs"]
mod tags;

use core::arch::asm;

const WRITE: usize = 64;
const EXIT: usize = 93;
const PRCTL: usize = 167;
const MMAP: usize = 222;

/// # Safety
/// As for that system call.
unsafe fn system_call(number: usize, [a, b, c, d]: [usize; 4]) -> usize {
    let result;
    // SAFETY: as the caller promises.
    unsafe {
        asm!("svc 0", in("x8") number, inout("x0") a => result, in("x1") b, in("x2") c, in("x3") d, in("x4") 0, in("x5") 0)
    };
    result
}

/// There is no C library. This says that the processor has every feature.
#[no_mangle]
extern "C" fn getauxval(_kind: u64) -> u64 {
    u64::MAX
}

#[no_mangle]
extern "C" fn _start() -> ! {
    const TAGGED_ADDRESS_CONTROL: usize = 55;
    const CHECK_AT_ONCE: usize = 3;
    const READ_WRITE_TAGGED: usize = 0x23;
    const PRIVATE_ANONYMOUS: usize = 0x22;
    // SAFETY: the page is this function's own. The last read is meant to end the process.
    unsafe {
        system_call(PRCTL, [TAGGED_ADDRESS_CONTROL, CHECK_AT_ONCE, 0, 0]);
        let page = system_call(MMAP, [0, 4096, READ_WRITE_TAGGED, PRIVATE_ANONYMOUS]);
        let tagged = page | 5 << 56;
        asm!(".arch_extension memtag", "stg {0}, [{0}]", in(reg) tagged);
        (tagged as *mut usize).write_volatile(7);
        if tags::unchecked(|stack| stack.word(page)) == 7 {
            system_call(WRITE, [1, c"read".as_ptr() as usize, 4, 0]);
        }
        (page as *const usize).read_volatile();
    }
    exit(0)
}

fn exit(status: usize) -> ! {
    loop {
        // SAFETY: it takes only a number.
        unsafe { system_call(EXIT, [status, 0, 0, 0]) };
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    exit(1)
}
