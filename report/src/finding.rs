//! A finding as it is stored.

use serde::{Deserialize, Serialize};

/// How bad a finding is. The worst sorts first.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    #[default]
    Error,
    Warning,
    Performance,
    Info,
}

impl Severity {
    pub const ALL: [Self; 4] = [Self::Error, Self::Warning, Self::Performance, Self::Info];

    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Performance => "performance",
            Self::Info => "info",
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Finding {
    pub id: String,
    pub severity: Severity,
    /// The command during which it was found, or `exit`.
    pub call: String,
    pub message: String,
    pub help: String,
    /// Whether the call was kept from the driver.
    pub blocked: bool,
    /// The name of the code that a blocked call returned.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub result: Option<String>,
    /// Set on the last finding of this ID before the duplicate limit hides the rest.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub last: bool,
    #[serde(default)]
    pub pid: u32,
    /// Microseconds since the Unix epoch.
    #[serde(default)]
    pub time_us: u64,
    #[serde(default)]
    pub objects: Vec<Object>,
    #[serde(default)]
    pub sites: Vec<Site>,
    /// The lifecycle that the app was being taken through.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scenario: Option<String>,
    /// The step of that lifecycle during which it arose.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub step: Option<String>,
}

impl Finding {
    /// Whether its stacks hold nothing but Android's own code, such as the UI renderer's.
    pub fn is_in_system_code(&self) -> bool {
        let is_system = |site: &Site| {
            !site.frames.is_empty() && site.frames.iter().all(|it| is_system_module(&it.module))
        };
        !self.sites.is_empty() && self.sites.iter().all(is_system)
    }
}

/// Whether the file at this path is a part of Android. A preinstalled app is not.
pub fn is_system_module(path: &str) -> bool {
    const PARTITIONS: [&str; 8] = [
        "/system/",
        "/system_ext/",
        "/apex/",
        "/vendor/",
        "/product/",
        "/odm/",
        "/data/dalvik-cache/",
        "/data/misc/apexdata/",
    ];
    let is_app =
        || ["/app/", "/priv-app/", "@app@", "@priv-app@"].iter().any(|it| path.contains(it));
    PARTITIONS.iter().any(|partition| path.starts_with(partition)) && !is_app()
}

/// A window, a buffer, or a Vulkan, EGL or OpenXR object.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Object {
    /// The C name of its type, such as `ANativeWindow` or `VkSurfaceKHR`.
    #[serde(rename = "type")]
    pub kind: String,
    /// Hexadecimal text, since JSON readers round 64-bit numbers.
    pub handle: String,
    /// Its debug name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
}

/// Where and when the program did something.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Site {
    /// What it did there: `called` for the finding's own call, else `created`, `exported` and so on.
    pub role: String,
    /// The type of the object that it made there.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub subject: Option<String>,
    pub thread: String,
    pub time_us: u64,
    /// The innermost first.
    pub frames: Vec<Frame>,
}

impl Site {
    /// Drops the frames from where a runtime hands over to the program. They are in every stack.
    pub fn drop_runtime_frames(&mut self) {
        const STARTS: [&str; 5] = [
            "__rust_begin_short_backtrace",
            "__libc_start_",
            "__libc_init",
            "start_thread",
            "__pthread_start",
        ];
        let is_start = |name: &String| STARTS.iter().any(|start| name.contains(start));
        if let Some(start) =
            self.frames.iter().position(|it| it.symbol.as_ref().is_some_and(is_start))
        {
            self.frames.truncate(start);
            // Those that were inlined into the runtime's frame go with it.
            while self.frames.pop_if(|frame| frame.inlined).is_some() {}
        }
        // glibc does not export the functions that start a thread or call `main`.
        let is_unnamed_libc = |it: &Frame| it.symbol.is_none() && it.module.ends_with("/libc.so.6");
        while self.frames.pop_if(|frame| is_unnamed_libc(frame)).is_some() {}
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Frame {
    /// The path of the executable or library.
    pub module: String,
    /// The call's address within the module, as hexadecimal text that `addr2line` takes.
    pub pc: String,
    /// The function, followed by `+offset` where that is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub symbol: Option<String>,
    /// `file:line`, where the module has debug information.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    /// The module's GNU build ID, in hexadecimal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub build_id: Option<String>,
    /// Whether the function was inlined into the next frame, which has the same `pc`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub inlined: bool,
}

/// The number that the Khronos validation layer gives to the same ID.
pub fn message_number(id: &str) -> u32 {
    xxhash_rust::xxh32::xxh32(id.as_bytes(), 8)
}

#[cfg(test)]
mod tests {
    use super::message_number;

    #[test]
    fn message_numbers_equal_those_of_the_khronos_layer() {
        assert_eq!(message_number("VUID-VkSwapchainCreateInfoKHR-pNext-07781"), 0x4c89_29c1);
        assert_eq!(message_number("VUID-VkSwapchainCreateInfoKHR-oldSwapchain-01933"), 0xe7c1_ebde);
    }
}
