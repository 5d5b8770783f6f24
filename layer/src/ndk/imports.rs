//! Lists the slots in which the dynamic linker has put the addresses of a loaded module's imports.
//!
//! The crates that read ELF read files, and a module in an APK or in memory has none of its own. So
//! this follows the dynamic section where it is mapped.

use super::packed::unpack;
use crate::stack::modules::Listed;
use object::Bytes;

const WORD: usize = size_of::<usize>();
/// The symbol's index is in the upper part of a relocation's second word.
const INDEX_SHIFT: usize = if WORD == 8 { 32 } else { 8 };
const SYMBOL_SIZE: usize = if WORD == 8 { 24 } else { 16 };
/// Where a symbol has the index of its section, which is 0 unless the module defines it.
const SECTION_OFFSET: usize = if WORD == 8 { 6 } else { 14 };

/// The tags of the dynamic section.
mod tag {
    pub const PLTRELSZ: usize = 2;
    pub const STRTAB: usize = 5;
    pub const SYMTAB: usize = 6;
    pub const RELA: usize = 7;
    pub const RELASZ: usize = 8;
    pub const STRSZ: usize = 10;
    pub const REL: usize = 17;
    pub const RELSZ: usize = 18;
    pub const PLTREL: usize = 20;
    pub const JMPREL: usize = 23;
    pub const ANDROID_REL: usize = 0x6000_000f;
    pub const ANDROID_RELSZ: usize = 0x6000_0010;
    pub const ANDROID_RELA: usize = 0x6000_0011;
    pub const ANDROID_RELASZ: usize = 0x6000_0012;
    pub const RELACOUNT: usize = 0x6fff_fff9;
}

pub struct Import<'a> {
    /// The symbol's name, and whatever follows it in the table of names.
    names: &'a [u8],
    pub slot: usize,
    /// It is for calls to another module, so glibc may leave it unbound until the first.
    pub may_be_unbound: bool,
}

impl<'a> Import<'a> {
    /// Its name, if it starts with one of these letters. Most imports need no more than that.
    pub fn name_starting(&self, letters: &[u8]) -> Option<&'a [u8]> {
        letters.contains(self.names.first()?).then(|| Bytes(self.names).read_string().ok())?
    }
}

fn word(bytes: &[u8], index: usize) -> usize {
    let bytes = bytes.get(index * WORD..).and_then(<[u8]>::first_chunk);
    bytes.map_or(0, |bytes| usize::from_ne_bytes(*bytes))
}

/// Gives `None`, perhaps after some of them, if the module has no tables that make sense.
pub fn each<'a>(module: &Listed<'a>, visit: &mut dyn FnMut(Import<'a>)) -> Option<()> {
    let section = module.segments.iter().find(|segment| segment.p_type == libc::PT_DYNAMIC)?;
    let dynamic = module.table(module.addresses(section).start, section.p_memsz as usize)?;
    let entries = dynamic.chunks_exact(2 * WORD).map(|entry| (word(entry, 0), word(entry, 1)));
    let value =
        |tag| entries.clone().take_while(|it| it.0 != 0).find(|it| it.0 == tag).map(|it| it.1);
    // glibc turns the file's addresses into real ones, and bionic leaves them.
    let range = module.range();
    let address = |tag| {
        value(tag).map(|it| if range.contains(&it) { it } else { it.wrapping_add(module.bias) })
    };
    let table = |start, size| module.table(address(start)?, value(size)?);

    let (names, symbols) = (table(tag::STRTAB, tag::STRSZ)?, address(tag::SYMTAB)?);
    let mut relocation = |offset: usize, info: usize, is_call| {
        let index = Some(info >> INDEX_SHIFT).filter(|&index| index != 0)?;
        let symbol =
            module.table(symbols.checked_add(index.checked_mul(SYMBOL_SIZE)?)?, SYMBOL_SIZE)?;
        let names = names.get(u32::from_ne_bytes(*symbol.first_chunk()?) as usize..)?;
        let may_be_unbound = is_call && symbol[SECTION_OFFSET..].starts_with(&[0, 0]);
        visit(Import { names, slot: module.bias.wrapping_add(offset), may_be_unbound });
        Some(())
    };
    let call_words = if value(tag::PLTREL) == Some(tag::RELA) { 3 } else { 2 };
    for (entries, words, without_symbols, is_call) in [
        (table(tag::JMPREL, tag::PLTRELSZ), call_words, 0, true),
        (table(tag::RELA, tag::RELASZ), 3, value(tag::RELACOUNT).unwrap_or(0), false),
        (table(tag::REL, tag::RELSZ), 2, 0, false),
    ] {
        for entry in entries.unwrap_or_default().chunks_exact(words * WORD).skip(without_symbols) {
            relocation(word(entry, 0), word(entry, 1), is_call);
        }
    }
    let packed = table(tag::ANDROID_RELA, tag::ANDROID_RELASZ);
    match packed.or_else(|| table(tag::ANDROID_REL, tag::ANDROID_RELSZ)) {
        Some(stream) => unpack(stream, range.len() / WORD, &mut |offset, info| {
            relocation(offset, info, false);
        }),
        None => Some(()),
    }
}
