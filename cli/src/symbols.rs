//! Gives frames their functions, source lines and inlined callees, from debug information.

mod files;

use addr2line::Loader;
use anyhow::Result;
#[cfg(target_os = "linux")]
pub use files::build_id;
use files::Files;
use mullion_report::{Frame, Site};
use std::collections::HashMap;
use std::path::PathBuf;

/// A report may name any number of modules and addresses.
const MOST_MODULES: usize = 1000;
const MOST_ADDRESSES: usize = 20_000;

/// A function and its `file:line`.
type Place = (Option<String>, Option<String>);

pub struct Symbolizer {
    files: Files,
    /// By path and build ID.
    modules: HashMap<(String, Option<String>), Option<Module>>,
}

struct Module {
    loader: Box<Loader>,
    /// By address, the functions there, the innermost first.
    places: HashMap<u64, Vec<Place>>,
}

impl Symbolizer {
    /// While a run `is_live`, a module without a build ID is taken to be the file at its path.
    pub fn new(directories: &[PathBuf], is_live: bool) -> Result<Self> {
        Ok(Self { files: Files::new(directories, is_live)?, modules: HashMap::new() })
    }

    pub fn symbolize(&mut self, sites: &mut [Site]) {
        for site in sites {
            let mut frames = Vec::<Frame>::new();
            for frame in std::mem::take(&mut site.frames) {
                let is_done = frame.source.is_some()
                    || frame.inlined
                    || frames.last().is_some_and(|callee| callee.inlined);
                let places = if is_done { Vec::new() } else { self.places(&frame) };
                let Some(outermost) = places.len().checked_sub(1) else {
                    frames.push(Frame { symbol: frame.symbol.as_deref().map(demangled), ..frame });
                    continue;
                };
                frames.extend(places.into_iter().enumerate().map(|(depth, (symbol, source))| {
                    let inlined = depth < outermost;
                    let symbol = symbol.or(frame.symbol.clone().filter(|_| !inlined));
                    Frame { symbol, source, inlined, ..frame.clone() }
                }));
            }
            site.frames = frames;
            site.drop_runtime_frames();
        }
    }

    fn places(&mut self, frame: &Frame) -> Vec<Place> {
        let key = (frame.module.clone(), frame.build_id.clone());
        let pc = u64::from_str_radix(frame.pc.trim_start_matches("0x"), 16).ok();
        let has_room = self.modules.len() < MOST_MODULES || self.modules.contains_key(&key);
        let Some(pc) = pc.filter(|_| has_room) else { return Vec::new() };
        let module = self.modules.entry(key).or_insert_with(|| {
            let loader = Box::new(Loader::new(self.files.find(frame)?).ok()?);
            Some(Module { loader, places: HashMap::new() })
        });
        let Some(Module { loader, places }) = module else { return Vec::new() };
        if places.len() >= MOST_ADDRESSES {
            places.clear();
        }
        places.entry(pc).or_insert_with(|| look_up(loader, pc)).clone()
    }
}

fn look_up(loader: &Loader, pc: u64) -> Vec<Place> {
    let mut places = Vec::new();
    let mut frames = loader.find_frames(pc).ok();
    while let Some(Ok(Some(frame))) = frames.as_mut().map(|frames| frames.next()) {
        let name = frame.function.and_then(|function| Some(demangled(&function.raw_name().ok()?)));
        let source = frame.location.and_then(|at| Some(format!("{}:{}", at.file?, at.line?)));
        places.push((name, source));
    }
    // Debug information may hold only a function's last name, and the symbol table has it all.
    // In a stripped file, though, the nearest symbol may be any function before the address.
    let symbol = loader.find_symbol_info(pc);
    match (places.last_mut(), symbol) {
        (Some((name, _)), Some(symbol)) => *name = Some(demangled(symbol.name())),
        (None, Some(symbol)) if loader.get_section_range(b".symtab").is_some() => {
            let name = format!("{}+{}", demangled(symbol.name()), pc - symbol.address());
            places.push((Some(name), None));
        }
        _ => {}
    }
    places
}

/// A Rust or C++ name as it was written. An offset after it is kept.
fn demangled(symbol: &str) -> String {
    let (name, offset) = symbol.split_at(symbol.find('+').unwrap_or(symbol.len()));
    if name.starts_with("_Z") || name.starts_with("_R") {
        format!("{}{offset}", addr2line::demangle_auto(name.into(), None))
    } else {
        symbol.into()
    }
}
