//! GLES layers, named by file in the property `debug.gles.layers`, nearest the program first.

use super::entries;
use crate::ffi::log;
use crate::{linker, properties};
use std::collections::HashMap;
use std::ffi::{c_char, CStr};
use std::sync::LazyLock;

/// The functions of one element of the chain. A layer's ID is the address of the table below it.
type Table = HashMap<&'static [u8], usize>;

type Lookup = unsafe extern "C" fn(&Table, *const c_char) -> usize;
type Initialize = unsafe extern "C" fn(&'static Table, Lookup);
type GetProcAddress = unsafe extern "C" fn(*const c_char, usize) -> usize;

static TOP: LazyLock<&'static Table> = LazyLock::new(|| {
    let entries = entries::all().into_iter();
    let bottom = keep(entries.map(|entry| (entry.name.to_bytes(), entry.implementation)).collect());
    let files = properties::get("debug.gles.layers").rsplit(':').filter(|file| !file.is_empty());
    files.fold(bottom, |below, file| {
        load(file, below).map(keep).unwrap_or_else(|reason| {
            log(format_args!("the GLES layer {file} is skipped: {reason}"));
            below
        })
    })
});

/// The function that a call of the exported `name` reaches first.
pub fn first(name: &str) -> usize {
    TOP[name.as_bytes()]
}

/// A layer may look into the table below it at any time, and is never unloaded.
fn keep(table: Table) -> &'static Table {
    Box::leak(Box::new(table))
}

fn load(file: &str, below: &'static Table) -> Result<Table, Box<dyn std::error::Error>> {
    let mut candidates =
        linker::layer_directories().into_iter().map(|directory| directory.join(file));
    let path = candidates.find(|path| path.exists()).ok_or("it is not in the layer path")?;
    // SAFETY: the user named this library as a GLES layer, whose exports have these prototypes.
    // It stays loaded.
    let hook = unsafe {
        let library = linker::open(&path)?;
        let initialize = *library.get::<Initialize>(b"AndroidGLESLayer_Initialize")?;
        let hook = *library.get::<GetProcAddress>(b"AndroidGLESLayer_GetProcAddress")?;
        std::mem::forget(library);
        initialize(below, lookup);
        hook
    };
    let hooked = entries::all().into_iter().map(|entry| {
        let name = entry.name.to_bytes();
        // SAFETY: the layer is initialised, and is given a C string and that function's successor.
        (name, unsafe { hook(entry.name.as_ptr(), below[name]) })
    });
    Ok(hooked.collect())
}

/// # Safety
/// `name` is a C string.
unsafe extern "C" fn lookup(below: &Table, name: *const c_char) -> usize {
    // SAFETY: as the caller promises.
    below.get(unsafe { CStr::from_ptr(name) }.to_bytes()).copied().unwrap_or(0)
}
