//! The file that the layer writes during a run.

use crate::directories;
use anyhow::{Context, Result};
use mullion_report::read::Report;
use mullion_report::{json_line, Header};
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use tempfile::{NamedTempFile, TempPath};

pub enum ReportFile {
    /// The user's own file, which keeps the findings even if this command is killed.
    Direct(PathBuf),
    /// A file that holds this run's findings alone. They are added to `destination` at the end.
    Private { file: TempPath, destination: Option<(PathBuf, File)> },
}

impl ReportFile {
    pub fn replacing(path: &Path) -> Result<Self> {
        // A pipe or a terminal cannot be read back.
        let is_stream = path.starts_with("/dev") && !path.starts_with("/dev/shm");
        if is_stream || fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            return Self::appending(Some(path));
        }
        fs::write(path, header()).with_context(|| cannot_write(path))?;
        // The program may change its working directory.
        Ok(Self::Direct(std::path::absolute(path)?))
    }

    pub fn appending(destination: Option<&Path>) -> Result<Self> {
        let open = |path: &Path| {
            let file = File::options().create(true).append(true).open(path);
            file.map(|file| (path.to_owned(), file)).with_context(|| cannot_write(path))
        };
        let destination = destination.map(open).transpose()?;
        let mut file = NamedTempFile::with_prefix("mullion-report-")
            .or_else(|error| NamedTempFile::new_in(directories::cache().ok_or(error)?))
            .context("cannot create a temporary report; set TMPDIR to a writable directory")?;
        file.write_all(header().as_bytes())?;
        Ok(Self::Private { file: file.into_temp_path(), destination })
    }

    pub fn path(&self) -> &Path {
        match self {
            Self::Direct(path) => path,
            Self::Private { file, .. } => file,
        }
    }

    pub fn finish(self) -> Result<Report> {
        let cannot_read = format!("cannot read the report {}", self.path().display());
        let bytes = fs::read(self.path()).context(cannot_read.clone())?;
        let text = String::from_utf8_lossy(&bytes);
        if let Self::Private { destination: Some((path, file)), .. } = self {
            append(file, &text).with_context(|| cannot_write(&path))?;
        }
        Report::from_json_lines(&text).context(cannot_read)
    }
}

/// Appends under the lock that the layer takes too.
fn append(mut file: File, report: &str) -> std::io::Result<()> {
    file.lock()?;
    let has_header = file.metadata()?.len() > 0;
    let records = report.strip_prefix(&header()).filter(|_| has_header);
    file.write_all(records.unwrap_or(report).as_bytes())
}

fn header() -> String {
    json_line(&Header::default())
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write the report {}", path.display())
}
