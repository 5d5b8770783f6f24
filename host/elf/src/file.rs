//! What a dynamic linker reads of a file. Section headers are optional, so none is used.

use crate::{packed, Error, Result};
use object::elf::{self, DynamicTag, FileHeader64, ProgramHeader64, ProgramType, Rela64, Sym64};
use object::read::elf::{GnuHashTable, HashTable};
use object::{pod, Bytes, LittleEndian, LittleEndian as LE};
use std::ffi::OsStr;
use std::fs::File;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

pub(crate) type Header = FileHeader64<LittleEndian>;
pub(crate) type Segment = ProgramHeader64<LittleEndian>;
pub(crate) type Symbol = Sym64<LittleEndian>;
pub(crate) type Relocation = Rela64<LittleEndian>;

/// The program headers of every known linker lie within this many bytes of the start.
const HEAD: u64 = 1 << 16;

/// The system that a binary was built for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Android,
    Linux,
}

/// The loaded part of an x86-64 library or executable.
pub struct Binary {
    pub(crate) bytes: Vec<u8>,
    pub(crate) header: Header,
    pub(crate) segments: Vec<Segment>,
    pub(crate) dynamic: Vec<(DynamicTag, u64)>,
}

impl Binary {
    /// Leaves out the debug information, which is most of a file that has any.
    pub fn read(path: &Path) -> Result<Self> {
        let (mut file, mut bytes) = (File::open(path)?, Vec::new());
        file.by_ref().take(HEAD).read_to_end(&mut bytes)?;
        let header = header(&bytes)?;
        // A tool that has added segments may have moved their table to the end.
        let wanted = segments(&header, &bytes).map_or(u64::MAX, |all| file_end(&all));
        file.take(wanted.saturating_sub(HEAD)).read_to_end(&mut bytes)?;
        Self::parse(bytes)
    }

    pub fn parse(mut bytes: Vec<u8>) -> Result<Self> {
        let header = header(&bytes)?;
        let segments = segments(&header, &bytes)?;
        if file_end(&segments) > bytes.len() as u64 {
            return Err(Error::Damaged("a segment"));
        }
        bytes.truncate((file_end(&segments) as usize).max(size_of::<Header>()));
        let mut binary = Self { bytes, header, segments, dynamic: Vec::new() };
        let table = binary.segment(elf::PT_DYNAMIC).ok_or(Error::Static)?;
        let count = table.p_filesz.get(LE) / size_of::<elf::Dyn64<LE>>() as u64;
        let entries: &[elf::Dyn64<LE>] =
            binary.array(table.p_vaddr.get(LE), count, "the dynamic section")?;
        let entries = entries.iter().map(|entry| (entry.d_tag.get(LE), entry.d_val.get(LE)));
        binary.dynamic = entries.take_while(|(tag, _)| *tag != elf::DT_NULL).collect();
        Ok(binary)
    }

    /// Android's libraries have no version in their names, and its linker has a path of its own.
    pub fn kind(&self) -> Kind {
        let needed = self.needed().unwrap_or_default();
        let is_bionic =
            |name: &&OsStr| ["libc.so", "libm.so", "libdl.so"].iter().any(|n| name == n);
        let interpreter = self.segment(elf::PT_INTERP).and_then(|it| self.at(it.p_vaddr.get(LE)));
        let is_android = needed.iter().any(is_bionic)
            || interpreter.is_some_and(|path| path.starts_with(b"/system/bin/"))
            || self.value(elf::DT_ANDROID_RELA).or(self.value(elf::DT_ANDROID_RELR)).is_some();
        if is_android {
            Kind::Android
        } else {
            Kind::Linux
        }
    }

    pub fn is_executable(&self) -> bool {
        self.segment(elf::PT_INTERP).is_some()
    }

    /// The names of the libraries that it needs, in order.
    pub fn needed(&self) -> Result<Vec<&OsStr>> {
        self.texts(elf::DT_NEEDED)
    }

    pub(crate) fn texts(&self, wanted: DynamicTag) -> Result<Vec<&OsStr>> {
        let entries = self.dynamic.iter().filter(|(tag, _)| *tag == wanted);
        entries.map(|(_, offset)| self.text(*offset).map(OsStr::from_bytes)).collect()
    }

    /// The names that it defines for others.
    pub fn exports(&self) -> Result<impl Iterator<Item = &[u8]>> {
        let defined = self.hashed_symbols()?.iter().filter(|symbol| !is_import(symbol));
        Ok(defined.filter_map(|symbol| self.text(symbol.st_name.get(LE).into()).ok()))
    }

    /// For each slot that is to hold the address of one of its own exports: the name, and how far
    /// the slot is from that address.
    pub fn own_references(&self) -> Result<Vec<(&[u8], u64)>> {
        let mut relocations = self.relocations()?;
        relocations.extend_from_slice(self.table(elf::DT_JMPREL, elf::DT_PLTRELSZ)?);
        let symbols = self.symbols(&relocations)?;
        let whole = relocations.iter().filter(|it| it.r_addend.get(LE) == 0);
        let named = whole.map(|it| (&symbols[it.r_sym(LE, false) as usize], it.r_offset.get(LE)));
        let own = named.filter(|(symbol, _)| !is_import(symbol)).map(|(symbol, slot)| {
            Ok((
                self.text(symbol.st_name.get(LE).into())?,
                slot.wrapping_sub(symbol.st_value.get(LE)),
            ))
        });
        own.collect()
    }

    pub(crate) fn segment(&self, kind: ProgramType) -> Option<&Segment> {
        self.segments.iter().find(|segment| segment.p_type.get(LE) == kind)
    }

    pub(crate) fn loads(&self) -> impl Iterator<Item = &Segment> {
        self.segments.iter().filter(|segment| segment.p_type.get(LE) == elf::PT_LOAD)
    }

    pub(crate) fn value(&self, wanted: DynamicTag) -> Option<u64> {
        self.dynamic.iter().find(|(tag, _)| *tag == wanted).map(|(_, value)| *value)
    }

    /// The bytes from an address to the end of its segment.
    pub(crate) fn at(&self, address: u64) -> Option<&[u8]> {
        self.loads().find_map(|segment| {
            let (offset, size) = (segment.p_offset.get(LE), segment.p_filesz.get(LE));
            let skipped = address.checked_sub(segment.p_vaddr.get(LE)).filter(|it| *it < size)?;
            self.bytes.get((offset + skipped) as usize..(offset + size) as usize)
        })
    }

    fn array<T: pod::Pod>(&self, address: u64, count: u64, what: &'static str) -> Result<&[T]> {
        let parsed = pod::slice_from_bytes(self.at(address).unwrap_or_default(), count as usize);
        parsed.map(|(items, _)| items).map_err(|()| Error::Damaged(what))
    }

    /// A table that the dynamic section gives by its address and its size in bytes.
    fn table<T: pod::Pod>(&self, at: DynamicTag, size: DynamicTag) -> Result<&[T]> {
        let (Some(address), Some(size)) = (self.value(at), self.value(size)) else {
            return Ok(&[]);
        };
        self.array(address, size / size_of::<T>() as u64, "a table of the dynamic section")
    }

    pub(crate) fn strings(&self) -> Result<&[u8]> {
        self.table(elf::DT_STRTAB, elf::DT_STRSZ)
    }

    pub(crate) fn text(&self, offset: u64) -> Result<&[u8]> {
        let text = Bytes(self.strings()?).read_string_at(offset as usize);
        text.map_err(|()| Error::Damaged("a name"))
    }

    /// The symbols up to the last that can be looked up. Only a hash table tells their number.
    fn hashed_symbols(&self) -> Result<&[Symbol]> {
        let bytes = |tag| self.value(tag).and_then(|address| self.at(address));
        let gnu = bytes(elf::DT_GNU_HASH).and_then(|it| GnuHashTable::<Header>::parse(LE, it).ok());
        let count =
            gnu.map(|it| it.symbol_table_length(LE).unwrap_or(it.symbol_base())).or_else(|| {
                Some(
                    HashTable::<Header>::parse(LE, bytes(elf::DT_HASH)?)
                        .ok()?
                        .symbol_table_length(),
                )
            });
        self.first_symbols(count.ok_or(Error::Damaged("the hash table"))?.into())
    }

    fn first_symbols(&self, count: u64) -> Result<&[Symbol]> {
        self.array(self.value(elf::DT_SYMTAB).unwrap_or(u64::MAX), count, "the symbol table")
    }

    /// All symbols that can be looked up, or that the PLT or one of `relocations` names.
    pub(crate) fn symbols(&self, relocations: &[Relocation]) -> Result<&[Symbol]> {
        let calls: &[Relocation] = self.table(elf::DT_JMPREL, elf::DT_PLTRELSZ)?;
        let named = relocations.iter().chain(calls).map(|it| u64::from(it.r_sym(LE, false)) + 1);
        self.first_symbols(named.fold(self.hashed_symbols()?.len() as u64, u64::max).max(1))
    }

    /// Every relocation but those of the PLT, in the plain form.
    pub(crate) fn relocations(&self) -> Result<Vec<Relocation>> {
        // Each relocation writes a word of its own, so a larger count is not worth expanding.
        let most = self.bytes.len() / 4;
        let stream = self.table(elf::DT_ANDROID_RELA, elf::DT_ANDROID_RELASZ)?;
        let mut all = packed::android(stream, most).ok_or(Error::Damaged("a packed relocation"))?;
        for (at, size) in
            [(elf::DT_RELR, elf::DT_RELRSZ), (elf::DT_ANDROID_RELR, elf::DT_ANDROID_RELRSZ)]
        {
            for address in packed::relative(self.table(at, size)?) {
                let addend =
                    self.at(address).and_then(<[u8]>::first_chunk).filter(|_| all.len() < most);
                let addend =
                    i64::from_le_bytes(*addend.ok_or(Error::Damaged("a packed relocation"))?);
                all.push(packed::plain(address, elf::R_X86_64_RELATIVE.0.into(), addend));
            }
        }
        all.extend_from_slice(self.table(elf::DT_RELA, elf::DT_RELASZ)?);
        Ok(all)
    }
}

/// Whether the file is an Android executable for any processor. This reads only its first page.
pub fn names_android_linker(path: &Path) -> bool {
    const LINKER: &[u8] = b"/system/bin/linker";
    let mut head = Vec::new();
    let _ = File::open(path).and_then(|file| file.take(1024).read_to_end(&mut head));
    head.starts_with(&elf::ELFMAG) && head.windows(LINKER.len()).any(|text| text == LINKER)
}

pub(crate) fn is_import(symbol: &Symbol) -> bool {
    symbol.st_shndx.get(LE) == elf::SHN_UNDEF
}

fn header(bytes: &[u8]) -> Result<Header> {
    if !bytes.starts_with(&elf::ELFMAG) {
        return Err(Error::NotElf);
    }
    // The processor has the same place in a 32-bit header.
    let (header, _) =
        pod::from_bytes::<Header>(bytes).map_err(|()| Error::Damaged("its header"))?;
    match header.e_machine.get(LE) {
        elf::EM_X86_64 if header.e_ident.class == elf::ELFCLASS64 => Ok(*header),
        elf::EM_AARCH64 => Err(Error::OtherProcessor("arm64-v8a")),
        elf::EM_ARM => Err(Error::OtherProcessor("armeabi-v7a")),
        elf::EM_386 => Err(Error::OtherProcessor("32-bit x86")),
        _ => Err(Error::OtherProcessor("another processor")),
    }
}

fn segments(header: &Header, bytes: &[u8]) -> Result<Vec<Segment>> {
    let count = header.e_phnum.get(LE).into();
    let table = Bytes(bytes).read_slice_at(header.e_phoff.get(LE) as usize, count);
    table.map(<[Segment]>::to_vec).map_err(|()| Error::Damaged("the list of segments"))
}

fn file_end(segments: &[Segment]) -> u64 {
    let ends = segments.iter().map(|it| it.p_offset.get(LE).saturating_add(it.p_filesz.get(LE)));
    ends.max().unwrap_or(0)
}
