//! APKs as Android's own tool packs them.

use crate::products::stdout_of;
use crate::scratch;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Packs `app.apk` in the scratch directory. Each file is a name in the APK and the file to put
/// there; those under `res/` are compiled.
pub fn pack_apk(manifest: &str, files: &[(&str, &Path)]) -> PathBuf {
    let work = tempfile::tempdir().unwrap();
    let [raw, resources] = ["raw", "res"].map(|name| work.path().join(name));
    for folder in [&raw, &resources] {
        fs::create_dir(folder).unwrap();
    }
    for (name, file) in files {
        let place = if name.starts_with("res/") { work.path() } else { &raw }.join(name);
        fs::create_dir_all(place.parent().unwrap()).unwrap();
        fs::copy(file, place).unwrap();
    }
    fs::write(work.path().join("AndroidManifest.xml"), manifest).unwrap();
    let apk = scratch().join("app.apk");
    let mut aapt = Command::new("aapt");
    aapt.current_dir(&work).args([
        "package",
        "-f",
        "-M",
        "AndroidManifest.xml",
        "-S",
        "res",
        "-0",
        "so",
    ]);
    aapt.args(["-I", "/usr/share/android-framework-res/framework-res.apk", "-F"])
        .arg(&apk)
        .arg("raw");
    stdout_of(&mut aapt).unwrap_or_else(|error| panic!("{error}"));
    apk
}
