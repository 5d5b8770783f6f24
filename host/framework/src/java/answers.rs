//! What Java would answer.

use super::members::Member;
use super::{Object, Value};
use crate::activity;
use crate::configuration::{self, DENSITY};
use crate::input::Event;
use mullion_host_graphics::{config, properties};
use mullion_host_lifecycle::BLANK_ANSWER;
use mullion_report::{journal, now_us};
use parking_lot::Mutex;
use std::collections::BTreeSet;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

/// Calls that native glue makes, for which zero or a blank object is all that it needs.
const RIGHT_WHEN_BLANK: [&str; 16] = [
    "currentThread",
    "forName",
    "getApplication",
    "getApplicationContext",
    "getAssets",
    "getClass",
    "getClassLoader",
    "getContextClassLoader",
    "getIntent",
    "getResources",
    "getWaterfallInsets",
    "getWindowInsets",
    "loadClass",
    "setContextClassLoader",
    "setName",
    "setWindowFlags",
];
/// Likewise for all of a class: there are no insets, and nothing else is known of an event.
const BLANK_CLASSES: [&str; 4] =
    ["/Insets", "/WindowInsetsCompat$Type", "/MotionEvent", "/KeyEvent"];

fn integers<const N: usize>(members: [(&str, i32); N]) -> impl Iterator<Item = (&str, Value)> {
    members.into_iter().map(|(name, number)| (name, Value::Integer(number.into())))
}

/// An `android.content.res.Configuration`, with the members that GameActivity reads.
pub fn configuration() -> Object {
    let now = configuration::current();
    let texts =
        [("getLanguage", "en"), ("getCountry", "US"), ("getScript", ""), ("getVariant", "")];
    let locale = Object::with(
        "java/util/Locale",
        texts.map(|(name, text)| (name, Object::string(text).into())),
    );
    let locales = Object::with(
        "android/os/LocaleList",
        [("size", Value::Integer(1)), ("get", locale.into())],
    );
    let numbers = integers([
        ("colorMode", 0),
        ("densityDpi", DENSITY),
        ("fontWeightAdjustment", 0),
        ("hardKeyboardHidden", 2),
        ("keyboard", now.keyboard),
        ("keyboardHidden", 1),
        ("mcc", now.mcc),
        ("mnc", now.mnc),
        ("navigation", now.navigation),
        ("navigationHidden", now.navigation_hidden),
        ("orientation", now.orientation),
        ("screenHeightDp", now.height),
        ("screenLayout", now.size_class | now.long << 4),
        ("screenWidthDp", now.width),
        ("smallestScreenWidthDp", now.smallest_width),
        ("touchscreen", now.touchscreen),
        ("uiMode", now.mode | now.night << 4),
    ]);
    let others = [("fontScale", Value::Real(1.0)), ("getLocales", locales.into())];
    Object::with("android/content/res/Configuration", numbers.chain(others))
}

/// An `android.view.MotionEvent` or `KeyEvent`.
pub fn input_event(class: &str, event: &Event) -> Object {
    let numbers = integers([
        ("getAction", event.action),
        ("getDeviceId", 1),
        ("getKeyCode", event.key_code()),
        ("getPointerCount", 1),
        ("getSource", event.source()),
        ("getToolType", 1),
    ]);
    let times = [("getDownTime", event.down_time), ("getEventTime", event.time)];
    let axes = [("getX", 0), ("getRawX", 0), ("getY", 1), ("getRawY", 1), ("getPressure", 2)];
    let times = times.map(|(name, time)| (name, Value::Integer(time / 1_000_000)));
    let axes = axes.map(|(name, axis)| (name, Value::Real(event.axis(axis).into())));
    Object::with(class, numbers.chain(times).chain(axes))
}

fn file(path: &Path) -> Value {
    let text = || Object::string(path.as_os_str().as_bytes()).into();
    Object::with(
        "java/io/File",
        ["getAbsolutePath", "getCanonicalPath", "getPath", "toString"].map(|name| (name, text())),
    )
    .into()
}

/// `first` is the call's first argument, if that is an `int`.
pub fn answer(object: &Object, member: &Member, first: Option<i32>) -> Value {
    let name = match (member.name.as_str(), first) {
        ("getAxisValue", Some(axis @ 0..=2)) => ["getX", "getY", "getPressure"][axis as usize],
        (name, _) => name,
    };
    let own = object.members.lock().get(name).cloned();
    own.or_else(|| known(member)).unwrap_or_else(|| blank(member))
}

fn known(member: &Member) -> Option<Value> {
    let is_activity = member.class.ends_with("Activity");
    Some(match member.name.as_str() {
        "finish" if is_activity => {
            activity::request_finish();
            Value::Integer(0)
        }
        "getPackageName" => Object::string(activity::plan().package.as_str()).into(),
        "getFilesDir" | "getCacheDir" | "getExternalFilesDir" | "getObbDir" => {
            file(&activity::plan().data)
        }
        "getConfiguration" => configuration().into(),
        // The app was launched with no extras.
        "getStringExtra" | "getExtras" => Value::Object(None),
        "SDK_INT" => Value::Integer(config::api_level().into()),
        "RELEASE" => Object::string(properties::get("ro.build.version.release")).into(),
        _ => return None,
    })
}

fn blank(member: &Member) -> Value {
    static TOLD: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let Member { class, name, signature } = member;
    let is_right =
        RIGHT_WHEN_BLANK.contains(&&**name) || BLANK_CLASSES.iter().any(|it| class.ends_with(it));
    let text = format!("{BLANK_ANSWER}{}.{name}", class.rsplit('/').next().unwrap_or_default());
    if !is_right && TOLD.lock().insert(text.clone()) {
        // Without the command there is nobody to tell.
        let _ = journal::send(&mullion_report::Event::Notice {
            pid: std::process::id(),
            time_us: now_us(),
            text,
        });
    }
    let result = signature.rsplit(')').next().unwrap_or_default();
    match result.strip_prefix('L') {
        Some(class) => Object::blank(class.trim_end_matches(';')).into(),
        None if result.starts_with('[') => Object::blank(result).into(),
        None => Value::Integer(0),
    }
}
