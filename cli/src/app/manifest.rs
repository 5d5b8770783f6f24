//! What an APK's binary `AndroidManifest.xml` says of the activity that a launcher starts.

use anyhow::{ensure, Context, Result};
use apk_info_axml::{ARSC, AXML};
use mullion_report::text::Plain;

pub const UNIVERSAL: &str = "make one APK of it with `bundletool build-apks --mode=universal`";
const ENTRY: &str = "ANativeActivity_onCreate";
const ANY_ROTATION: &[u32] = &[0, 90, 180, 270];
/// A target that is not a number is the name of a release in preview.
const NEWEST_SDK: u32 = 10_000;
/// Up to this target, `screenSize` and `smallestScreenSize` count as handled.
const ANDROID_3_1: u32 = 12;

pub struct Manifest {
    pub package: String,
    pub activity: String,
    /// Without `lib` and `.so`.
    pub library: Option<String>,
    pub entry: String,
    pub target_sdk: u32,
    pub handled: Vec<String>,
    /// The display's rotations that the activity follows. It starts with the first.
    pub rotations: &'static [u32],
    pub is_resizable: bool,
}

impl Manifest {
    /// What is assumed of a library that comes without one.
    pub fn for_library() -> Self {
        Self {
            package: "com.example.app".into(),
            activity: String::new(),
            library: None,
            entry: ENTRY.into(),
            target_sdk: NEWEST_SDK,
            handled: ["orientation", "screenSize", "smallestScreenSize"].map(String::from).into(),
            rotations: ANY_ROTATION,
            is_resizable: true,
        }
    }

    /// `resources` is the APK's `resources.arsc`, or empty.
    pub fn parse(mut bytes: &[u8], mut resources: &[u8]) -> Result<Self> {
        let resources = ARSC::new(&mut resources).ok();
        let xml = AXML::new(&mut bytes, resources.as_ref()).ok();
        let xml = xml.context("its AndroidManifest.xml is damaged, or was not compiled by aapt")?;
        let resolve = |text: &str| {
            let value = || resources.as_ref()?.get_resource_value_by_name(text.strip_prefix('@')?);
            value().unwrap_or_else(|| text.into())
        };
        let root = &xml.root;
        ensure!(root.attr("split").is_none(), "it is one split of an app; {UNIVERSAL}");
        let application = root.childrens().find(|it| it.name() == "application");
        let components = || application.into_iter().flat_map(|it| it.childrens());
        let named = |name| components().find(|it| it.attr("name") == Some(name));
        let launched = xml.get_main_activities().next().and_then(named);
        let activity = launched.map(|it| it.attr("targetActivity").and_then(named).unwrap_or(it));
        let activity = activity.or_else(|| components().find(|it| it.name() == "activity"));
        let activity = activity.context("its manifest has no activity")?;

        let data = |name| {
            let mut all = activity.childrens().filter(|it| it.name() == "meta-data");
            all.find(|it| it.attr("name") == Some(name))?.attr("value").map(resolve)
        };
        let sdk = root.childrens().find(|it| it.name() == "uses-sdk");
        let sdk = sdk.and_then(|it| it.attr("targetSdkVersion").or(it.attr("minSdkVersion")));
        let target_sdk = sdk.map_or(1, |text| resolve(text).parse().unwrap_or(NEWEST_SDK));
        let implied =
            ["screenSize", "smallestScreenSize"].into_iter().filter(|_| target_sdk <= ANDROID_3_1);
        let handled = activity.attr("configChanges").unwrap_or_default().split('|').chain(implied);
        let resizable =
            [Some(activity), application].into_iter().find_map(|it| it?.attr("resizeableActivity"));
        Ok(Self {
            package: root.attr("package").unwrap_or_default().into(),
            activity: activity.attr("name").unwrap_or_default().into(),
            library: data("android.app.lib_name"),
            entry: data("android.app.func_name").unwrap_or(ENTRY.into()),
            target_sdk,
            handled: handled.map(String::from).collect(),
            rotations: match activity.attr("screenOrientation").unwrap_or_default() {
                "portrait" | "nosensor" | "locked" => &[0],
                "landscape" => &[90],
                "reversePortrait" => &[180],
                "reverseLandscape" => &[270],
                "sensorPortrait" | "userPortrait" => &[0, 180],
                "sensorLandscape" | "userLandscape" => &[90, 270],
                _ => ANY_ROTATION,
            },
            is_resizable: resizable.is_none_or(|text| resolve(text) != "false"),
        })
    }

    /// Why an app without a native activity cannot be run, and what can be done.
    pub fn java_only(&self) -> String {
        format!(
            "its activity {} is neither a NativeActivity nor a GameActivity, and no Java runs here. \
             Check it on a phone or an emulator with `mullion android run {}`",
            Plain(&self.activity),
            Plain(&self.package)
        )
    }
}

#[cfg(test)]
mod tests {
    use super::Manifest;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use std::io::Read;
    use std::sync::LazyLock;

    /// The compiled manifest and resources of an app whose library is named by a resource.
    static WHOLE: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| {
        let strings = mullion_tests::scratch().join("strings.xml");
        std::fs::write(&strings, r#"<resources><string name="it">mine</string></resources>"#)
            .unwrap();
        let manifest = include_str!("../../../tests/third-party/winit-app/AndroidManifest.xml");
        let apk = mullion_tests::pack_apk(
            &manifest.replace("winit_app", "@string/it"),
            &[("res/values/strings.xml", &strings)],
        );
        let mut apk = zip::ZipArchive::new(std::fs::File::open(apk).unwrap()).unwrap();
        ["AndroidManifest.xml", "resources.arsc"].map(|name| {
            let mut bytes = Vec::new();
            apk.by_name(name).unwrap().read_to_end(&mut bytes).unwrap();
            bytes
        })
    });

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 2000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn a_damaged_manifest_is_read_or_refused(damage in prop::collection::vec(any::<(bool, prop::sample::Index, u8)>(), 0..6)) {
            let mut files = WHOLE.clone();
            for (file, place, value) in &damage {
                *place.get_mut(&mut files[usize::from(*file)]) = *value;
            }
            let library = Manifest::parse(&files[0], &files[1]).ok().and_then(|it| it.library);
            prop_assert!(!damage.is_empty() || library.as_deref() == Some("mine"));
        }
    }
}
