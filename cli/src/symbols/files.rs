//! Finds the file that holds a module's debug information. A wrong line is worse than none, so
//! a file from another build is never used.

use crate::terminal;
use anyhow::{Context, Result};
use mullion_report::text::Plain;
use mullion_report::{is_system_module, Frame};
use object::{Object, ReadCache};
use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

pub struct Files {
    /// What `--symbols` holds, by build ID.
    given: HashMap<String, Library>,
    given_names: HashSet<OsString>,
    is_live: bool,
}

struct Library {
    path: PathBuf,
    build_id: Option<String>,
    /// Whether it has source lines, and whether it has a symbol table.
    detail: (bool, bool),
    /// The name of the file that its debug information was moved to.
    link: Option<String>,
}

impl Library {
    fn open(path: &Path) -> Option<Self> {
        let file = ReadCache::new(path.is_file().then(|| File::open(path).ok())??);
        let elf = object::File::parse(&file).ok()?;
        let hexadecimal = |id: &[u8]| id.iter().map(|byte| format!("{byte:02x}")).collect();
        let link = elf.gnu_debuglink().ok().flatten();
        Some(Self {
            path: path.into(),
            build_id: elf.build_id().ok().flatten().map(hexadecimal),
            detail: (elf.has_debug_symbols(), elf.symbol_table().is_some()),
            link: link.map(|(name, _)| String::from_utf8_lossy(name).into()),
        })
    }

    /// Where `objcopy --add-gnu-debuglink` expects the debug information.
    fn linked(&self) -> Option<Self> {
        let name = self.link.as_ref()?;
        let places = [name.clone(), format!(".debug/{name}")];
        let mut found = places.iter().filter_map(|it| Self::open(&self.path.with_file_name(it)));
        found.find(|debug| debug.build_id == self.build_id)
    }
}

#[cfg(target_os = "linux")]
pub fn build_id(path: &Path) -> Option<String> {
    Library::open(path)?.build_id
}

impl Files {
    pub fn new(directories: &[PathBuf], is_live: bool) -> Result<Self> {
        let mut files = Self { given: HashMap::new(), given_names: HashSet::new(), is_live };
        for directory in directories {
            fs::metadata(directory)
                .with_context(|| format!("cannot read the symbols in {}", directory.display()))?;
            let entries = WalkDir::new(directory).follow_links(true).into_iter().flatten();
            let is_linked = |path: &PathBuf| path.extension().is_none_or(|it| it != "o");
            let paths = entries.map(|entry| entry.into_path()).filter(is_linked);
            let mut libraries = paths.filter_map(|path| Library::open(&path)).peekable();
            if libraries.peek().is_none() {
                terminal::note(format_args!("{} holds no library", directory.display()));
            }
            libraries.for_each(|library| files.add(library));
        }
        Ok(files)
    }

    /// A build directory holds both the stripped and the unstripped copy of a library.
    fn add(&mut self, library: Library) {
        self.given_names.extend(library.path.file_name().map(OsStr::to_owned));
        let Some(id) = library.build_id.clone() else { return };
        if self.given.get(&id).is_none_or(|other| other.detail < library.detail) {
            self.given.insert(id, library);
        }
    }

    pub fn find(&self, frame: &Frame) -> Option<PathBuf> {
        if let Some(library) = frame.build_id.as_ref().and_then(|id| self.given.get(id)) {
            return Some(library.path.clone());
        }
        let path = Path::new(&frame.module);
        let is_same = |library: &Library| match frame.build_id {
            Some(_) => library.build_id == frame.build_id,
            None => self.is_live,
        };
        // On Windows, opening a path such as `//host/share` would connect to that host.
        let local = cfg!(unix).then(|| Library::open(path)).flatten().filter(is_same);
        let name = path.file_name().filter(|name| self.given_names.contains(*name));
        let local = local.map(|library| library.linked().unwrap_or(library));
        let has_lines = local.as_ref().is_some_and(|library| library.detail.0);
        if let Some(name) = name.filter(|_| !has_lines && !is_system_module(&frame.module)) {
            let cause = match &frame.build_id {
                Some(id) => format!("it is not from the build that ran, whose ID is {}", Plain(id)),
                None => "the stacks hold no build ID for it; link with -Wl,--build-id".into(),
            };
            terminal::note(format_args!(
                "{} in --symbols is not used: {cause}",
                Plain(&name.to_string_lossy())
            ));
        }
        local.map(|library| library.path)
    }
}
