//! The copy of an Android binary that glibc's linker is given.
//!
//! It is the file's own segments and two more. The first is writable, and holds a new dynamic
//! section and the address of the platform's hooks. The second holds new tables of names, symbols
//! and relocations, a [`Description`], and stubs that call the hooks.

use crate::file::{is_import, Binary, Header, Relocation, Segment, Symbol};
use crate::stubs::{Argument, Section};
use crate::{packed, Error, Result};
use object::elf::{self, DynamicTag, ProgramFlags, ProgramType};
use object::{pod, LittleEndian as LE, U32, U64};
use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

/// The symbol, exported by the host platform, of an array with a function for each [`Hook`].
const HOOKS: &[u8] = b"mullion_host_linker_hooks";
const INTERPRETER: &[u8] = b"/lib64/ld-linux-x86-64.so.2\0";
const PAGE: u64 = 4096;

/// What is kept of the dynamic section. Symbol versions go, since glibc has none of bionic's.
const KEPT: [DynamicTag; 10] = [
    elf::DT_SONAME,
    elf::DT_HASH,
    elf::DT_GNU_HASH,
    elf::DT_JMPREL,
    elf::DT_PLTREL,
    elf::DT_PLTRELSZ,
    elf::DT_PLTGOT,
    elf::DT_SYMBOLIC,
    elf::DT_FLAGS_1,
    elf::DT_DEBUG,
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hook {
    /// `(name, trap)`: the address of an import. The trap is null for a weak one.
    Resolve,
    /// `(name)`: an import that the platform lacks was called.
    Trap,
    /// `(argc, argv, envp, description)`: a library's constructors are due.
    Construct,
    /// `(description)`: a library's destructors are due.
    Destruct,
    /// `(description, the linker's exit handler)`: gives the address at which an executable starts.
    Start,
}

/// What the hooks need to know of a copy. Addresses are those in the file, and 0 is none.
#[repr(C)]
pub struct Description {
    pub own_address: u64,
    /// A C string: the file that this is a copy of.
    pub path: u64,
    pub entry: u64,
    pub init: u64,
    pub fini: u64,
    /// The address and size of each array.
    pub preinit_array: [u64; 2],
    pub init_array: [u64; 2],
    pub fini_array: [u64; 2],
}

/// A copy's content: bytes, each at its offset in an otherwise empty file.
pub type Pieces = [(u64, Vec<u8>); 3];

/// The names of a copy: the file's own, then those that are added.
struct Names(Vec<u8>);

impl Names {
    fn add(&mut self, name: &[u8]) -> u64 {
        let offset = self.0.len();
        self.0.extend(name.iter().chain([&0]));
        offset as u64
    }
}

/// Makes the copy of the file at `path`, which is to need the libraries `needed`. The linker is
/// left to find an import only if `is_provided` says that one of them defines it.
pub fn make(
    binary: &Binary,
    path: &Path,
    needed: &[OsString],
    is_provided: impl Fn(&[u8]) -> bool,
) -> Result<Pieces> {
    let mut relocations = binary.relocations()?;
    let mut symbols = binary.symbols(&relocations)?.to_vec();
    let mut names = Names(binary.strings()?.to_vec());
    let mut dynamic: Vec<_> =
        needed.iter().map(|it| (elf::DT_NEEDED, names.add(it.as_bytes()))).collect();
    dynamic.extend(binary.dynamic.iter().filter(|(tag, _)| KEPT.contains(tag)));
    let (hooks_name, own_path) = (names.add(HOOKS), names.add(path.as_os_str().as_bytes()));

    let slot = first_free_page(binary)?;
    // Besides these entries, the section gets fewer than 16 below.
    let data_size = 16 * (dynamic.len() as u64 + 17);
    let mut code = Section { start: (slot + data_size).next_multiple_of(PAGE), bytes: Vec::new() };
    code.add(&vec![0; (binary.segments.len() + 2) * size_of::<Segment>()]);
    let strings = code.add(&names.0);
    let description = describe(binary, &mut code, strings + own_path);

    for symbol in symbols.iter_mut().skip(1).filter(|symbol| is_import(symbol)) {
        let name = symbol.st_name.get(LE).into();
        if symbol.st_type() != elf::STT_TLS && !is_provided(binary.text(name)?) {
            redirect(symbol, strings + name, &mut code, slot);
        }
    }
    // The stubs run while the copy is relocated, so their slot is filled first.
    relocations.insert(0, import(&mut symbols, hooks_name, slot));

    let mut header = binary.header;
    if binary.is_executable() {
        header.e_entry.set(LE, code.stub(&[(Argument::First, description)], slot, Hook::Start));
    } else {
        dynamic.extend([
            (elf::DT_INIT, code.stub(&[(Argument::Fourth, description)], slot, Hook::Construct)),
            (elf::DT_FINI, code.stub(&[(Argument::First, description)], slot, Hook::Destruct)),
        ]);
    }
    dynamic.extend([
        (elf::DT_STRTAB, strings),
        (elf::DT_STRSZ, names.0.len() as u64),
        (elf::DT_SYMTAB, code.add(pod::bytes_of_slice(&symbols))),
        (elf::DT_SYMENT, size_of::<Symbol>() as u64),
        (elf::DT_RELA, code.add(pod::bytes_of_slice(&relocations))),
        (elf::DT_RELASZ, size_of_val(&relocations[..]) as u64),
        (elf::DT_RELAENT, size_of::<Relocation>() as u64),
        // Bionic never binds lazily.
        (elf::DT_FLAGS, binary.value(elf::DT_FLAGS).unwrap_or(0) | elf::DF_BIND_NOW.0),
        (elf::DT_NULL, 0),
    ]);
    let mut data = Section { start: slot, bytes: vec![0; 16] };
    data.bytes.extend(
        dynamic.iter().flat_map(|(tag, value)| [tag.0 as u64, *value]).flat_map(u64::to_le_bytes),
    );

    list_segments(binary, &mut header, &data, &mut code);
    let mut own = binary.bytes.clone();
    own[..size_of::<Header>()].copy_from_slice(pod::bytes_of(&header));
    Ok([(0, own), (data.start, data.bytes), (code.start, code.bytes)])
}

/// An added segment has its address as its offset, as older kernels assume of program headers.
fn first_free_page(binary: &Binary) -> Result<u64> {
    let ends = binary.loads().map(|it| it.p_vaddr.get(LE).saturating_add(it.p_memsz.get(LE)));
    let end = ends.fold(binary.bytes.len() as u64, u64::max);
    (end < 1 << 40).then(|| end.next_multiple_of(PAGE)).ok_or(Error::Damaged("a segment"))
}

fn describe(binary: &Binary, code: &mut Section, path: u64) -> u64 {
    let tags = [
        elf::DT_INIT,
        elf::DT_FINI,
        elf::DT_PREINIT_ARRAY,
        elf::DT_PREINIT_ARRAYSZ,
        elf::DT_INIT_ARRAY,
        elf::DT_INIT_ARRAYSZ,
        elf::DT_FINI_ARRAY,
        elf::DT_FINI_ARRAYSZ,
    ];
    let first = [code.add(&[]), path, binary.header.e_entry.get(LE)];
    let words = first.into_iter().chain(tags.map(|tag| binary.value(tag).unwrap_or(0)));
    code.add(&words.flat_map(u64::to_le_bytes).collect::<Vec<_>>())
}

/// Makes an import a local indirect function, for whose address the linker asks the platform.
/// That serves for variables too.
fn redirect(symbol: &mut Symbol, name: u64, code: &mut Section, slot: u64) {
    let resolver = if symbol.st_bind() == elf::STB_WEAK {
        let resolver = code.add(&[0x31, 0xf6]); // xor esi, esi; the padding up to the stub is nops
        code.bytes.extend([0x90; 14]);
        code.stub(&[(Argument::First, name)], slot, Hook::Resolve);
        resolver
    } else {
        let trap = code.stub(&[(Argument::First, name)], slot, Hook::Trap);
        code.stub(&[(Argument::First, name), (Argument::Second, trap)], slot, Hook::Resolve)
    };
    symbol.set_st_info(elf::STB_LOCAL, elf::STT_GNU_IFUNC);
    symbol.st_other = elf::SymbolOther(elf::STV_HIDDEN.0);
    symbol.st_shndx.set(LE, elf::SymbolSection(1));
    symbol.st_value.set(LE, resolver);
}

/// Adds an import, and gives the relocation that puts its address into `slot`.
fn import(symbols: &mut Vec<Symbol>, name: u64, slot: u64) -> Relocation {
    let mut symbol = Symbol::default();
    symbol.st_name.set(LE, name as u32);
    symbol.set_st_info(elf::STB_GLOBAL, elf::STT_OBJECT);
    symbols.push(symbol);
    packed::plain(slot, (symbols.len() as u64 - 1) << 32 | u64::from(elf::R_X86_64_GLOB_DAT.0), 0)
}

/// Writes the new program headers at the start of `code`.
fn list_segments(binary: &Binary, header: &mut Header, data: &Section, code: &mut Section) {
    let interpreter = code.add(INTERPRETER);
    let count = binary.segments.len() + 2;
    let (readable, writable) = (elf::PF_R, elf::PF_R | elf::PF_W);
    let moved = binary.segments.iter().map(|own| match own.p_type.get(LE) {
        kind @ elf::PT_PHDR => segment(kind, readable, code.start, count * size_of::<Segment>()),
        kind @ elf::PT_INTERP => segment(kind, readable, interpreter, INTERPRETER.len()),
        kind @ elf::PT_DYNAMIC => segment(kind, writable, data.start + 16, data.bytes.len() - 16),
        _ => *own,
    });
    let added = [
        segment(elf::PT_LOAD, writable, data.start, data.bytes.len()),
        segment(elf::PT_LOAD, readable | elf::PF_X, code.start, code.bytes.len()),
    ];
    let segments: Vec<_> = moved.chain(added).collect();
    let table = pod::bytes_of_slice(&segments);
    code.bytes[..table.len()].copy_from_slice(table);
    header.e_phoff.set(LE, code.start);
    header.e_phnum.set(LE, count as u16);
    header.e_shoff.set(LE, 0);
    header.e_shnum.set(LE, 0);
    header.e_shstrndx.set(LE, elf::SHN_UNDEF);
}

fn segment(kind: ProgramType, flags: ProgramFlags, address: u64, size: usize) -> Segment {
    let (address, size) = (U64::new(LE, address), U64::new(LE, size as u64));
    Segment {
        p_type: U32::new(LE, kind),
        p_flags: U32::new(LE, flags),
        p_offset: address,
        p_vaddr: address,
        p_paddr: address,
        p_filesz: size,
        p_memsz: size,
        p_align: U64::new(LE, if kind == elf::PT_LOAD { PAGE } else { 8 }),
    }
}
