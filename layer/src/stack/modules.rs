//! The executable and libraries of the process, as the dynamic linker lists them.

use std::ffi::{c_int, c_void, CStr};
use std::mem::offset_of;
use std::ops::Range;
use std::sync::OnceLock;

#[cfg(target_pointer_width = "32")]
pub type Segment = libc::Elf32_Phdr;
#[cfg(target_pointer_width = "64")]
pub type Segment = libc::Elf64_Phdr;

pub struct Module {
    pub path: String,
    /// What is subtracted from an address to get the one in the file.
    pub bias: usize,
    pub range: Range<usize>,
}

/// A module that the linker is keeping loaded for as long as this exists.
pub struct Listed<'a> {
    /// Empty for the executable, on Linux.
    pub path: &'a [u8],
    pub bias: usize,
    pub segments: &'a [Segment],
    /// How many modules the process has ever loaded. Android has this from release 11.
    pub loads: Option<u64>,
}

impl<'a> Listed<'a> {
    pub fn name(&self) -> &'a [u8] {
        self.path.rsplit(|&byte| byte == b'/').next().unwrap_or_default()
    }

    /// Whether these bytes lie in one of its readable segments.
    pub fn maps(&self, address: usize, size: usize) -> bool {
        self.segments.iter().any(|segment| {
            let addresses = self.addresses(segment);
            (segment.p_type == libc::PT_LOAD && segment.p_flags & object::elf::PF_R.0 != 0)
                && addresses.contains(&address)
                && size <= addresses.end - address
        })
    }

    /// One of the linker's tables, which nothing writes to once the module is loaded.
    pub fn table(&self, address: usize, size: usize) -> Option<&'a [u8]> {
        // SAFETY: the bytes are mapped and readable for as long as the module is listed.
        self.maps(address, size)
            .then(|| unsafe { std::slice::from_raw_parts(address as *const u8, size) })
    }

    pub fn addresses(&self, segment: &Segment) -> Range<usize> {
        let start = self.bias.wrapping_add(segment.p_vaddr as usize);
        start..start.wrapping_add(segment.p_memsz as usize)
    }

    pub fn range(&self) -> Range<usize> {
        let loaded = self.segments.iter().filter(|segment| segment.p_type == libc::PT_LOAD);
        (loaded.map(|segment| self.addresses(segment)))
            .reduce(|all, one| all.start.min(one.start)..all.end.max(one.end))
            .unwrap_or_default()
    }
}

/// It says whether to stop.
type Visitor<'a> = &'a mut dyn FnMut(&Listed<'_>) -> bool;

/// # Safety
/// `info` is as `dl_iterate_phdr` gives it, with `size` bytes, and `visitor` points to a [`Visitor`].
unsafe extern "C" fn decode(
    info: *mut libc::dl_phdr_info,
    size: usize,
    visitor: *mut c_void,
) -> c_int {
    // SAFETY: as the caller promises. Android 8 passes a shorter and less aligned structure than
    // this type, so each member is read by itself. The name and headers last during the callback.
    unsafe {
        let name = (&raw const (*info).dlpi_name).read_unaligned();
        let first = (&raw const (*info).dlpi_phdr).read_unaligned();
        let count = (&raw const (*info).dlpi_phnum).read_unaligned();
        let has_loads = size >= offset_of!(libc::dl_phdr_info, dlpi_subs);
        let listed = Listed {
            path: name.as_ref().map_or(&[], |name| CStr::from_ptr(name).to_bytes()),
            bias: (&raw const (*info).dlpi_addr).read_unaligned() as usize,
            segments: first
                .as_ref()
                .map_or(&[], |_| std::slice::from_raw_parts(first, count.into())),
            loads: has_loads.then(|| (&raw const (*info).dlpi_adds).read_unaligned()),
        };
        // Unwinding through the linker would leave its lock held.
        let visit = std::panic::AssertUnwindSafe(|| (*visitor.cast::<Visitor>())(&listed));
        std::panic::catch_unwind(visit).map_or(-1, c_int::from)
    }
}

/// `visit` runs under the linker's lock, so it must not load, look up or unwind.
pub fn each(mut visit: impl FnMut(&Listed<'_>)) {
    until(&mut |listed| {
        visit(listed);
        false
    });
}

/// Runs `work` with the count of loads, while no module comes or goes. It may call [`each`].
pub fn while_locked<R: Default>(mut work: impl FnMut(Option<u64>) -> R) -> R {
    let mut result = R::default();
    until(&mut |listed| {
        result = work(listed.loads);
        true
    });
    result
}

fn until(mut visitor: Visitor<'_>) {
    // SAFETY: `decode` gets the visitor that it expects, for the length of this call.
    let last = unsafe { libc::dl_iterate_phdr(Some(decode), (&raw mut visitor).cast()) };
    assert!(last >= 0, "the list of modules could not be read");
}

pub fn loaded() -> Vec<Module> {
    let mut modules = Vec::new();
    each(|listed| {
        let path = String::from_utf8_lossy(listed.path).into_owned();
        modules.push(Module { path, bias: listed.bias, range: listed.range() });
    });
    modules
}

/// Where the layer itself is loaded.
pub fn own_range() -> Range<usize> {
    static OWN: OnceLock<Range<usize>> = OnceLock::new();
    if OWN.get().is_none() {
        // Not `get_or_init`: a thread that holds the linker's lock must never wait here.
        let _ = OWN.set(range_around(&raw const OWN as usize));
    }
    OWN.get().cloned().unwrap_or_default()
}

/// The addresses of the module that has this one. Empty if none does.
pub fn range_around(address: usize) -> Range<usize> {
    let mut found = 0..0;
    each(|listed| {
        if listed.range().contains(&address) {
            found = listed.range();
        }
    });
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A debug build, which is what the tests are, aborts on a misaligned reference.
    #[test]
    fn the_short_and_misaligned_entry_of_android_8_is_read() {
        let size = offset_of!(libc::dl_phdr_info, dlpi_adds);
        let mut storage = [0u64; 16];
        let info = storage.as_mut_ptr().wrapping_byte_add(4).cast::<libc::dl_phdr_info>();
        let mut seen = None;
        let mut visitor: Visitor =
            &mut |it| seen.replace((it.path.to_vec(), it.bias, it.loads)).is_some();
        // SAFETY: the storage has room for the structure, whose zeros are an empty list of segments.
        unsafe {
            (&raw mut (*info).dlpi_addr).write_unaligned(0x7000);
            (&raw mut (*info).dlpi_name).write_unaligned(c"libgame.so".as_ptr());
            assert_eq!(decode(info, size, (&raw mut visitor).cast()), 0);
        }
        assert_eq!(seen, Some((b"libgame.so".to_vec(), 0x7000, None)));
    }
}
