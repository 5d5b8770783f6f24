//! What is taken from an APK, and the files that cannot be run.

use crate::support::{android, recorder, succeed, triangle};
use mullion_tests::prelude::*;
use mullion_tests::{pack_apk, repository};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Its launcher activity comes after another one.
fn manifest(target_sdk: u32, attributes: &str, data: &[(&str, &str)]) -> String {
    let data = data.iter().map(|(name, value)| {
        format!(r#"<meta-data a:name="android.app.{name}" a:value="{value}"/>"#)
    });
    format!(
        r#"<manifest xmlns:a="http://schemas.android.com/apk/res/android" package="com.example.test">
          <uses-sdk a:targetSdkVersion="{target_sdk}"/>
          <application>
            <activity a:name=".Settings" a:screenOrientation="portrait"/>
            <activity a:name=".Main" {attributes}>{}<intent-filter>
              <action a:name="android.intent.action.MAIN"/>
              <category a:name="android.intent.category.LAUNCHER"/>
            </intent-filter></activity>
          </application>
        </manifest>"#,
        data.collect::<String>()
    )
}

fn written(name: &str, content: impl AsRef<[u8]>) -> PathBuf {
    fs::write(scratch().join(name), content).unwrap();
    scratch().join(name)
}

#[test]
fn the_manifest_chooses_the_library_the_orientation_and_the_order_of_saving() {
    let library = android("recorder.c", "libmine.so", &["-shared", "-DENTRY=begin"]);
    let strings =
        written("strings.xml", r#"<resources><string name="library">mine</string></resources>"#);
    let attributes =
        r#"a:screenOrientation="sensorLandscape" a:configChanges="keyboard|screenSize""#;
    let manifest =
        manifest(27, attributes, &[("lib_name", "@string/library"), ("func_name", "begin")]);
    let files = [
        ("lib/x86_64/libmine.so", &*library),
        ("lib/x86_64/libmain.so", &triangle()),
        ("assets/texts/hello.txt", &written("hello.txt", "hello")),
        ("res/values/strings.xml", &strings),
    ];
    let steps = "launch; key 2; key 3; rotate 0; resize 500x360; background";
    let outcome = scenario().no_layer().run_app(pack_apk(&manifest, &files), &["--steps", steps]);
    let expected = "Create(0) Start Resume Input Window(640x360) Resized Rect(640x360) Redraw Focus(1) \
                    package=com.example.test hello.txt=hello Configuration(2,500) Resized Rect(500x360) \
                    Redraw Pause Focus(0) Save(1) NoWindow Stop ";
    assert_eq!(outcome.assert_success().stdout, expected);
}

#[test]
fn a_stripped_apk_is_toured_as_its_manifest_allows_and_gets_its_lines_from_symbols() {
    let library = triangle();
    fs::create_dir(scratch().join("symbols")).unwrap();
    fs::copy(&library, scratch().join("symbols/libtriangle.so")).unwrap();
    succeed(Command::new("strip").arg(&library));
    let shader = |name| repository().join("examples/shaders").join(name);
    let files = [
        ("lib/x86_64/libtriangle.so", &*library),
        ("assets/triangle.vert.spv", &shader("triangle.vert.spv")),
        ("assets/triangle.frag.spv", &shader("triangle.frag.spv")),
    ];
    let apk = pack_apk(
        &manifest(34, r#"a:screenOrientation="landscape" a:resizeableActivity="false""#, &[]),
        &files,
    );
    let temporary = scratch().join("temporary");
    fs::create_dir(&temporary).unwrap();
    let run = scenario().env("BUG", "crashes").env("TMPDIR", &temporary);
    let outcome = run.run_app(apk, &["--symbols", "symbols"]);
    outcome.only("MULLION-app-crashed");
    outcome.assert_stderr_mentions(&["examples/app/activity.c:", "in on_low_memory"]);
    assert!(!outcome.stderr.contains("rotate") && !outcome.stderr.contains("resize"), "{outcome}");
    assert_eq!(fs::read_dir(temporary).unwrap().count(), 0);
}

#[track_caller]
fn assert_refused(target: &Path, causes: &[&str]) {
    let outcome = scenario().run_app(target, &["--steps", "launch"]);
    outcome.assert_status(2).assert_stderr_mentions(causes);
    assert!(outcome.findings.is_empty(), "{outcome}");
}

#[test]
fn what_cannot_be_run_gets_the_cause_and_the_way_out() {
    let (library, plain) = (recorder(), manifest(34, "", &[]));
    let helper = android("library.c", "libhelper.so", &["-shared", "-DNAME=\"\"", "-DENTRY=help"]);
    let java = [".Main is neither a NativeActivity nor", "mullion android run com.example.test"];
    assert_refused(&pack_apk(&plain, &[]), &java);
    assert_refused(&pack_apk(&plain, &[("lib/x86_64/libmain.so", &helper)]), &java);
    assert_refused(&helper, &["libhelper.so", "neither ANativeActivity_onCreate nor"]);
    let arm = pack_apk(&plain, &[("lib/arm64-v8a/libmain.so", &library)]);
    assert_refused(&arm, &["only for arm64-v8a", "abiFilters"]);
    let named = manifest(34, "", &[("lib_name", "other")]);
    assert_refused(
        &pack_apk(&named, &[("lib/x86_64/libmain.so", &library)]),
        &["names the library \"other\""],
    );
    assert_refused(&pack_apk(&named, &[]), &["no native libraries", "bundletool"]);

    let whole = fs::read(pack_apk(&plain, &[("lib/x86_64/libmain.so", &library)])).unwrap();
    assert_refused(&written("cut.apk", &whole[..whole.len() / 2]), &["cut short or damaged"]);
    let mut flipped = whole.clone();
    flipped[whole.len() / 2] ^= 0xff;
    assert_refused(&written("flipped.apk", flipped), &["cannot unpack \"lib/x86_64/libmain.so\""]);
    assert_refused(&written("empty.apk", ""), &["neither an APK nor a library"]);
    assert_refused(
        &android("unsupported.c", "program", &[]),
        &["an executable, which `mullion run` runs"],
    );
    assert_refused(&scratch(), &["it is not a file"]);
    assert_refused(Path::new("missing.apk"), &["cannot run missing.apk", "No such file"]);
}

#[test]
fn an_apk_can_neither_leave_its_folder_nor_fill_the_disk() {
    const NAME: &[u8] = b"assets/aa/bb/escaped";
    let (library, asset) = (recorder(), written("asset", "x"));
    let files = [
        ("lib/x86_64/libmain.so", &*library),
        ("assets/aa/bb/escaped", &asset),
        ("assets/aa/bb/escaped2", &asset),
    ];
    let whole = fs::read(pack_apk(&manifest(34, "", &[]), &files)).unwrap();
    let places: Vec<_> = (0..whole.len()).filter(|at| whole[*at..].starts_with(NAME)).collect();

    let mut escaping = whole.clone();
    places
        .iter()
        .for_each(|at| escaping[*at..][..NAME.len()].copy_from_slice(b"assets/../../escaped"));
    assert_refused(&written("escaping.apk", escaping), &["outside its folder"]);

    // In the central directory, an entry's size comes 22 bytes before its name.
    let mut huge = whole;
    places[2..]
        .iter()
        .for_each(|at| huge[at - 22..][..4].copy_from_slice(&(3u32 << 30).to_le_bytes()));
    assert_refused(&written("huge.apk", huge), &["larger than the limit of 4 GiB"]);
}
