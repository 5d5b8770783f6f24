//! Tells the app's own code from that of the system, of other packages and of layers.

use once_cell::race::OnceBox;

/// Android's partitions, and the folders of a Linux distribution's libraries.
const SYSTEM_FOLDERS: [&str; 13] = [
    "/system/",
    "/system_ext/",
    "/apex/",
    "/vendor/",
    "/product/",
    "/odm/",
    "/data/misc/",
    "/data/dalvik-cache/",
    "/lib/",
    "/lib64/",
    "/usr/lib/",
    "/usr/lib64/",
    "/usr/local/lib/",
];

/// Android's public graphics libraries, wherever they lie, and what is put in front of them.
const SYSTEM_NAMES: [&str; 7] = [
    "libVkLayer",
    "libvulkan.so",
    "libEGL.so",
    "libandroid.so",
    "libnativewindow.so",
    "libmediandk.so",
    "libopenxr_loader",
];

/// The app's package, as the process's name and the layer's own path give it. Either may be missing.
fn own_packages() -> Vec<String> {
    let command = std::fs::read("/proc/self/cmdline").unwrap_or_default();
    let command = String::from_utf8_lossy(&command);
    let name = command.split(['\0', ':']).next().filter(|name| !name.contains('/'));
    let own = super::modules::own_range();
    let layer = super::modules::loaded().into_iter().find(|module| module.range == own);
    let carrier = layer.as_ref().and_then(|layer| package_of(&layer.path));
    name.into_iter().chain(carrier).map(Into::into).collect()
}

/// The package whose install or data folder has this file.
fn package_of(path: &str) -> Option<&str> {
    let roots = ["/data/app/", "/data/data/", "/data/user/", "/data/user_de/", "/mnt/expand/"];
    let (folders, _) = roots.iter().find_map(|root| path.strip_prefix(root))?.rsplit_once('/')?;
    // An install folder is the package's name, a dash, and a random text.
    folders.split('/').filter_map(|folder| folder.split('-').next()).find(|name| name.contains('.'))
}

fn is_android_app() -> bool {
    std::env::current_exe().is_ok_and(|executable| executable.starts_with("/system/"))
}

/// Judges modules by their paths. Making one takes the linker's lock, and using it does not.
#[derive(Clone, Copy)]
pub struct Origins {
    packages: &'static [String],
}

impl Origins {
    pub fn get() -> Self {
        // Not a `Lazy`: a thread that holds the linker's lock must never wait here.
        static PACKAGES: OnceBox<Vec<String>> = OnceBox::new();
        Self { packages: PACKAGES.get_or_init(|| Box::new(own_packages())) }
    }

    /// An empty path is the executable on Linux. In an app, that is the system's `app_process`.
    pub fn is_app(self, path: &str) -> bool {
        let name = path.rsplit('/').next().unwrap_or_default();
        let is_system = SYSTEM_FOLDERS.iter().any(|folder| path.starts_with(folder))
            || SYSTEM_NAMES.iter().any(|prefix| name.starts_with(prefix))
            || (path.is_empty() && is_android_app());
        // Updatable drivers and WebView are installed as apps are.
        let is_ours = |package| self.packages.iter().any(|own| own == package);
        !is_system && package_of(path).is_none_or(is_ours)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_apps_own_folders_count_as_the_app() {
        let origins = Origins { packages: vec!["com.example.game".to_string()].leak() };
        for path in [
            "/data/app/~~Zx-9==/com.example.game-a-b==/lib/arm64/libgame.so",
            "/data/app/com.example.game-1/base.apk!/lib/arm64-v8a/libgame.so",
            "/data/user/10/com.example.game/files/libplugin.so",
            "/mnt/expand/57f8f4bc-abf4/app/com.example.game-2/lib/arm/libgame.so",
            "/data/local/tmp/test",
            "/home/ci/build/libengine.so",
        ] {
            assert!(origins.is_app(path), "{path}");
        }
        for path in [
            "/data/app/~~Zx==/com.vendor.gpudrivers-a==/base.apk!/lib/arm64-v8a/vulkan.adreno.so",
            "/data/app/com.example.game2-1/lib/arm64/libgame.so",
            "/data/data/com.example.game/libVkLayer_khronos_validation.so",
            "/apex/com.android.runtime/lib64/bionic/libc.so",
            "/system/lib64/libhwui.so",
            "/usr/lib/x86_64-linux-gnu/libc.so.6",
        ] {
            assert!(!origins.is_app(path), "{path}");
        }
    }
}
