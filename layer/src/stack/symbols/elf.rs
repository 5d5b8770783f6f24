//! What a module's ELF headers and symbol table say. Debug information is left to the command.

use crate::platform::peek::peek;
use object::read::elf::{FileHeader, ProgramHeader, Sym};
use object::{elf, NativeEndian, ReadCache};
use std::fs::File;

#[cfg(target_pointer_width = "64")]
type Header = elf::FileHeader64<NativeEndian>;
#[cfg(target_pointer_width = "32")]
type Header = elf::FileHeader32<NativeEndian>;

/// Linkers put the headers and the notes into the first page.
const PAGE_WORDS: usize = 4096 / size_of::<usize>();

/// The build ID of the module that is loaded at `start`. One inside an APK has no file to read.
pub fn build_id(start: usize) -> Option<String> {
    let page: Vec<_> =
        peek::<PAGE_WORDS>(start)?.iter().flat_map(|word| word.to_ne_bytes()).collect();
    let segments = Header::parse(&*page).ok()?.program_headers(NativeEndian, &*page).ok()?;
    let notes = segments.iter().filter_map(|segment| segment.notes(NativeEndian, &*page).ok()?);
    let note = notes.flatten().flatten().find(|note| {
        note.name() == elf::ELF_NOTE_GNU && note.n_type(NativeEndian) == elf::NT_GNU_BUILD_ID
    })?;
    Some(note.desc().iter().map(|byte| format!("{byte:02x}")).collect())
}

/// The function at each of these addresses in a file, and the offset into it. A table with more
/// than `most_symbols` is not searched.
pub fn functions(
    path: &str,
    addresses: &[usize],
    most_symbols: u64,
) -> Option<Vec<Option<(String, usize)>>> {
    let file = ReadCache::new(File::open(path).ok()?);
    let sections = Header::parse(&file).ok()?.sections(NativeEndian, &file).ok()?;
    let table = sections.iter().find(|it| it.sh_type.get(NativeEndian) == elf::SHT_SYMTAB)?;
    let count = table.sh_size.get(NativeEndian) as usize / size_of::<<Header as FileHeader>::Sym>();
    if count as u64 > most_symbols {
        return None;
    }
    let symbols = sections.symbols(NativeEndian, &file, elf::SHT_SYMTAB).ok()?;
    let mut found = vec![None; addresses.len()];
    for symbol in symbols.iter().filter(|symbol| symbol.st_type() == elf::STT_FUNC) {
        // The lowest bit selects Thumb on 32-bit Arm.
        let start =
            symbol.st_value(NativeEndian) as usize & !usize::from(cfg!(target_arch = "arm"));
        let size = symbol.st_size(NativeEndian) as usize;
        for (address, found) in addresses.iter().zip(&mut found) {
            if address.wrapping_sub(start) < size {
                let name = symbols.symbol_name(NativeEndian, symbol).ok();
                *found = name.map(|name| (String::from_utf8_lossy(name).into(), address - start));
            }
        }
    }
    Some(found)
}
