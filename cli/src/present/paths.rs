//! Source paths as the user knows them.

use crate::code;
use mullion_report::Frame;
use std::path::{Component, Path, PathBuf};

pub struct Paths {
    /// What paths are shown relative to.
    base: PathBuf,
}

impl Paths {
    pub fn here() -> Self {
        Self { base: std::env::current_dir().unwrap_or_default() }
    }

    /// Relative to the top of the checkout, as code scanning wants them.
    pub fn in_checkout() -> Self {
        let here = Self::here().base;
        let top = here.ancestors().find(|directory| directory.join(".git").exists());
        Self { base: top.unwrap_or(&here).into() }
    }

    pub fn base(&self) -> &Path {
        &self.base
    }

    /// Where a source file is on this machine. It may have been compiled in another checkout,
    /// and is then known by its folder and name at least.
    pub fn locate(&self, file: &str) -> PathBuf {
        let path = tidy(Path::new(file));
        // On Windows, looking at such a path would connect to the host that it names.
        let is_remote = file.starts_with("//") || file.starts_with('\\');
        if !is_remote && self.base.join(&path).is_file() {
            return tidy(&self.base.join(path));
        }
        let is_name = |part: &&str| !["", ".", ".."].contains(part) && !part.contains(':');
        let parts: Vec<_> = file.split(['/', '\\']).filter(is_name).collect();
        let tails = (0..parts.len().saturating_sub(1)).rev().take(16).rev();
        let mut moved =
            tails.map(|start| self.base.join(parts[start..].iter().collect::<PathBuf>()));
        moved.find(|path| path.is_file()).unwrap_or(if is_remote {
            parts.iter().collect()
        } else {
            path
        })
    }

    /// `file:line`, or else the module and the offset in it.
    pub fn place(&self, frame: &Frame) -> String {
        match code::source(frame) {
            Some((file, line)) => format!("{}:{line}", self.shown(file)),
            None => format!("{}+{}", code::file_name(&frame.module), frame.pc),
        }
    }

    /// A frame's place, and the function that it is in.
    pub fn frame(&self, frame: &Frame) -> String {
        let function = frame.symbol.as_ref().map(|it| format!(" in {}", code::short_name(it)));
        self.place(frame) + &function.unwrap_or_default()
    }

    /// A file's path from the base, or its own if that is shorter.
    pub fn shown(&self, file: &str) -> String {
        let path = self.locate(file);
        let relative = self.base.ancestors().enumerate().find_map(|(steps, ancestor)| {
            let rest = path.strip_prefix(ancestor).ok()?;
            Some("../".repeat(steps) + &rest.to_string_lossy())
        });
        let path = path.to_string_lossy();
        relative.filter(|relative| relative.len() < path.len()).unwrap_or(path.into())
    }
}

/// Build systems give the compiler paths such as `build/../src/./main.cpp`.
fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if tidy.file_name().is_some() => _ = tidy.pop(),
            part => tidy.push(part),
        }
    }
    tidy
}
