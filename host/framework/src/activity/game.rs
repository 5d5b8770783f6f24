//! The Java half of `com.google.androidgamesdk.GameActivity`. The native half is linked into the
//! app, and registers its methods with JNI.

use super::{plan, Activity, App};
use crate::input::{Event, Input};
use crate::java::{self, Object};
use mullion_host_graphics::jni::{self, Env, Reference, Surface};
use mullion_host_graphics::window::Window;
use mullion_host_lifecycle::{Move, Size};
use mullion_host_log::{give_up, unsupported};
use std::os::unix::ffi::OsStrExt;
use std::sync::Arc;

const CLASS: &str = "com/google/androidgamesdk/GameActivity";
const EXPORTED: &str = "Java_com_google_androidgamesdk_GameActivity_";
const RGBA_8888: u32 = 1;
const TRIM_MEMORY_RUNNING_CRITICAL: usize = 15;

/// Takes the most integers and floats that any native method has. Each kind has registers of its
/// own and the floats all fit theirs, so a method finds its arguments and ignores the rest.
#[rustfmt::skip]
type Method = unsafe extern "C" fn(
    Env, Reference, usize, usize, usize, usize, usize, usize, usize, usize, usize, usize, usize,
    usize, usize, usize, usize, f32, f32,
) -> usize;

pub struct GameActivity {
    env: Env,
    this: Reference,
    handle: usize,
}

/// The method that creates the native half, and whether it is that of version 1, which is also
/// told which library and function to use.
fn creator(app: &App) -> Option<(usize, bool)> {
    let find = |name| {
        let registered = java::registered_native(name).map(|(_, function)| function);
        app.function(&format!("{EXPORTED}{name}")).or(registered)
    };
    find("initializeNativeCode")
        .map(|it| (it, false))
        .or(find("loadNativeCode").map(|it| (it, true)))
}

/// Does what `System.loadLibrary` does after loading. `None` if this is no GameActivity's library.
pub fn load(app: &App) -> Option<()> {
    let is_linked = ["GameActivity_onCreate", "GameActivity_register"]
        .iter()
        .any(|it| app.function(it).is_some());
    (is_linked || creator(app).is_some()).then_some(())?;
    if let Some(on_load) = app.function("JNI_OnLoad") {
        // SAFETY: JNI gives a function of this name this type.
        unsafe {
            std::mem::transmute::<usize, extern "C" fn(usize, usize) -> i32>(on_load)(
                jni::vm_address(),
                0,
            )
        };
    }
    creator(app).map(drop)
}

impl GameActivity {
    pub fn create(app: &App, saved: Option<Vec<u8>>) -> Self {
        let env = app.env;
        let mut activity =
            Self { env, this: jni::new_global(Arc::new(Object::blank(CLASS))), handle: 0 };
        let (function, is_first_version) =
            creator(app).expect("it was found when the library was loaded");
        let string = |text: &[u8]| Object::string(text).into_local(env);
        let mut arguments = Vec::new();
        if is_first_version {
            arguments.extend(
                [plan().library.as_os_str().as_bytes(), b"GameActivity_onCreate"].map(string),
            );
        }
        arguments.extend([plan().data.as_os_str().as_bytes(); 3].map(string));
        arguments.push(Object::blank("android/content/res/AssetManager").into_local(env));
        arguments.push(saved.map_or(0, |bytes| Object::byte_array(bytes).into_local(env)));
        arguments.push(java::configuration().into_local(env));
        activity.handle = activity.invoke(function, &arguments);
        if activity.handle == 0 {
            give_up("GameActivity's native half could not be created");
        }
        activity
    }

    fn invoke(&self, function: usize, arguments: &[usize]) -> usize {
        let mut all = [0; 15];
        all[..arguments.len()].copy_from_slice(arguments);
        let [a, b, c, d, e, f, g, h, i, j, k, l, m, n, o] = all;
        // SAFETY: the method takes a prefix of these integers and floats; see `Method`.
        unsafe {
            let method = std::mem::transmute::<usize, Method>(function);
            method(self.env, self.this, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, 1.0, 1.0)
        }
    }

    /// Calls a native method, if this version has it. `types` are those of all the arguments after
    /// the handle, with `L` for an object. Older versions take only the first few.
    fn call(&self, name: &str, types: &str, arguments: &[usize]) -> usize {
        let Some((signature, function)) = java::registered_native(name) else { return 0 };
        let parameters = signature.split(['(', ')']).nth(1).unwrap_or_default();
        let letters =
            parameters.split_inclusive(';').flat_map(|part| part.split_inclusive('L').next());
        if !format!("J{types}").starts_with(&letters.collect::<String>()) {
            unsupported(format_args!("a version of GameActivity with {name}{signature}"));
        }
        self.invoke(function, &[&[self.handle], arguments].concat())
    }

    fn surface_changed(&self, surface: Reference, size: Size) {
        let arguments = [surface, RGBA_8888 as usize, size.width as usize, size.height as usize];
        self.call("onSurfaceChangedNative", "LIII", &arguments);
    }
}

impl Activity for GameActivity {
    fn format(&self) -> u32 {
        RGBA_8888
    }

    fn tell(&mut self, next: Move, surface: Option<&Arc<Surface>>) {
        let surface = self.env.new_local(surface.map(|surface| surface.clone() as jni::Object));
        let (name, types, arguments) = match next {
            Move::Start => ("onStartNative", "", vec![]),
            Move::Resume => ("onResumeNative", "", vec![]),
            Move::Pause => ("onPauseNative", "", vec![]),
            Move::Stop => ("onStopNative", "", vec![]),
            Move::Destroy => {
                // The name in version 1.
                self.call("unloadNativeCode", "", &[]);
                ("terminateNativeCode", "", vec![])
            }
            Move::Focus(has_focus) => ("onWindowFocusChangedNative", "Z", vec![has_focus.into()]),
            Move::WindowCreated(screen) => {
                self.call("onSurfaceCreatedNative", "L", &[surface]);
                return self.surface_changed(surface, screen.size);
            }
            Move::WindowResized(size) => return self.surface_changed(surface, size),
            Move::RedrawNeeded => ("onSurfaceRedrawNeededNative", "L", vec![surface]),
            Move::WindowDestroyed => ("onSurfaceDestroyedNative", "", vec![]),
            Move::ContentRectChanged(Size { width, height }) => {
                ("onContentRectChangedNative", "IIII", vec![0, 0, width as usize, height as usize])
            }
            Move::ConfigurationChanged => (
                "onConfigurationChangedNative",
                "L",
                vec![java::configuration().into_local(self.env)],
            ),
            Move::LowMemory => ("onTrimMemoryNative", "I", vec![TRIM_MEMORY_RUNNING_CRITICAL]),
            _ => return,
        };
        self.call(name, types, &arguments);
    }

    fn save(&mut self) -> Option<Vec<u8>> {
        Some(Object::of(self.call("onSaveInstanceStateNative", "", &[])).bytes())
            .filter(|it| !it.is_empty())
    }

    fn send(&mut self, event: Event) {
        let object = |class| java::input_event(class, &event).into_local(self.env);
        if let Input::Key(_) = event.input {
            let name = if event.action == 0 { "onKeyDownNative" } else { "onKeyUpNative" };
            self.call(name, "L", &[object("android/view/KeyEvent")]);
            return;
        }
        // One pointer, no history and device 1; flags, buttons and the like are all 0.
        let [time, down_time] = [event.time, event.down_time].map(|time| time as usize / 1_000_000);
        let (source, action) = (event.source() as usize, event.action as usize);
        let arguments =
            [object("android/view/MotionEvent"), 1, 0, 1, source, action, time, down_time];
        self.call("onTouchEventNative", "LIIIIIJJIIIIIIFF", &arguments);
    }

    /// A SurfaceView destroys its Surface, on every release.
    fn dispose(&self, window: &Window) {
        window.queue.abandon();
    }
}
