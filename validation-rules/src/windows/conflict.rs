//! Says who holds a window, or narrows down who might.

use super::{Holder, Window, Windows};
use crate::catalogue::window::{ABANDONED, IN_USE};
use crate::references::Api;
use crate::{Code, Finding, Kind};
use std::sync::atomic::Ordering::Relaxed;

const EGL_HELP: &str =
    "Call eglDestroySurface on it first. If a toolkit made it, tell the toolkit \
    not to draw to this window. Android allows one surface per window, EGL or Vulkan.";

pub(super) fn in_use(window: Window, holder: &Holder) -> Finding {
    let (object, identity) = (window.object(), &holder.identity);
    let finding = if identity.handle() == 0 {
        let kind = identity.kind().name();
        IN_USE
            .broken(format!(
                "{object} already belongs to the {kind} that another thread is creating."
            ))
            .about(object)
            .created(identity)
    } else {
        let detail = match identity.kind() {
            Kind::EglSurface => "",
            _ if holder.instance_destroyed.get().is_some() => {
                ", which was leaked when its instance was destroyed"
            }
            _ if holder.had_swapchain.load(Relaxed) => "",
            _ => ", which never had a swapchain",
        };
        IN_USE
            .broken(format!("{object} already belongs to {identity}{detail}."))
            .about(object)
            .against(identity)
    };
    let finding = finding.returning(Code::WindowInUse);
    match (holder.instance_destroyed.get(), identity.kind(), window) {
        (Some(site), ..) => finding.at("instance destroyed", site).help(
            "Call vkDestroySurfaceKHR before vkDestroyInstance. Nothing can free this window now.",
        ),
        (None, Kind::EglSurface, _) => finding.help(EGL_HELP),
        (None, _, Window::Vi(_)) => finding
            .help("Destroy that surface first, or reuse it. VI allows one surface per window."),
        _ => finding,
    }
}

/// What could be learnt after the platform refused a window that the table has as free.
#[derive(Clone, Copy, Debug)]
pub struct Refused {
    /// The window no longer has a consumer.
    pub abandoned: bool,
    /// The GLES layer is active, so an EGL surface on this pointer would have been seen.
    pub egl_visible: bool,
}

pub fn explain_refusal(windows: &Windows, window: Window, refused: Refused) -> Finding {
    let object = window.object();
    if refused.abandoned {
        let message = format!(
            "{object} is gone: its consumer was destroyed, as after surfaceDestroyed. Android \
             reports an abandoned window as being in use, but nothing holds it."
        );
        let finding = ABANDONED.broken(message).about(object).help(
            "Drop this window, wait for the next surfaceCreated, and use the window it gives.",
        );
        // A window can go at any moment. A program that handles that may try once more, or try EGL.
        let life = windows.serial(window).map(|serial| (window, serial));
        let (last, refusals) = &mut *windows.last_abandoned.lock();
        *refusals = if life.is_some() && *last == life { refusals.saturating_add(1) } else { 1 };
        *last = life;
        return match *refusals {
            1 => finding.warning(),
            refusals => finding.repeated(refusals != 3),
        };
    }
    if let Some(finding) = windows.held_by_producer(window) {
        return finding;
    }
    let suspect = windows
        .records
        .get(&window)
        .and_then(|record| record.holders.iter().find(|holder| holder.is_doubtful()).cloned());
    let finding = match (suspect, window) {
        (Some(holder), _) => IN_USE
            .broken(format!(
                "The platform refused {object}. It probably still belongs to {}, which outlives \
                 eglTerminate while it is current.",
                holder.identity
            ))
            .against(&holder.identity)
            .help("Call eglMakeCurrent with EGL_NO_SURFACE, and eglDestroySurface, before eglTerminate."),
        (None, Window::Vi(_)) => IN_USE
            .broken(format!("The platform refused {object}, which no Vulkan surface holds."))
            .help("Disconnect the other graphics API from the window first."),
        (None, Window::Android(_)) => unseen_holder(window, refused.egl_visible),
    };
    finding.about(object).never_refused()
}

impl Windows {
    /// Names the CPU lock, decoder or camera that was seen to connect to a window.
    fn held_by_producer(&self, window: Window) -> Option<Finding> {
        let address = window.counted()?.address();
        let producer = self.book.producer(address)?;
        let (holder, role, help) = match producer.api {
            Api::Cpu => (
                "the CPU. A CPU lock keeps a window for good, even after ANativeWindow_unlockAndPost",
                "locked",
                "Do not call ANativeWindow_lock on a window that anything else is to draw to. Only a new window helps now.",
            ),
            Api::Decoder => (
                "a media decoder",
                "connected",
                "Stop or delete the decoder first, or move it with AMediaCodec_setOutputSurface. Android allows one producer per window.",
            ),
            Api::Camera => (
                "a camera",
                "connected",
                "Close the capture session first. Android allows one producer per window.",
            ),
            Api::Gpu => (
                "an EGL or Vulkan surface that was not made through Mullion, or to Android's UI renderer",
                "connected",
                "Destroy that surface first. Enable Mullion as a GLES layer too, and it names EGL surfaces.",
            ),
        };
        let object = window.object();
        let finding = IN_USE.broken(format!("{object} already belongs to {holder}."));
        Some(finding.about(object).at(role, &producer.site).help(help).never_refused())
    }

    /// Explains why a CPU lock, a decoder or a camera could not connect, if the holder is known.
    pub fn explain_failed_connect(&self, window: Window) -> Option<Finding> {
        let connected = self.records.get(&window).and_then(|record| record.connected().cloned());
        let Some(holder) = connected else { return self.held_by_producer(window) };
        let help = "Destroy that surface first, or use another window. Android allows one producer per window.";
        Some(in_use(window, &holder).help(help).never_refused())
    }

    /// Whether a surface holds the window, or is being created on it.
    pub(crate) fn has_surface(&self, window: Window) -> bool {
        self.records.get(&window).is_some_and(|it| it.holders.iter().any(|it| !it.is_doubtful()))
    }
}

/// Android has no query for the connected producer, and probing for it would disconnect it.
fn unseen_holder(window: Window, egl_visible: bool) -> Finding {
    let (ruled_out, egl, enable) = if egl_visible {
        ("No Vulkan surface or EGL surface holds it", "", "")
    } else {
        (
            "No Vulkan surface holds it",
            "an EGL surface; ",
            " Enable Mullion as a GLES layer too, and it names EGL surfaces.",
        )
    };
    IN_USE
        .broken(format!(
            "The platform refused {} as being in use. {ruled_out}, and it is not abandoned. That \
             leaves: {egl}a CPU lock (ANativeWindow_lock or lockCanvas), which keeps the window for \
             good, even after unlockAndPost; a media decoder or camera; Android's UI renderer, if this \
             is the activity's own window or a lockHardwareCanvas; or a surface on another \
             ANativeWindow for the same queue.",
            window.object()
        ))
        .help(format!(
            "Stop the other producer first. A window that the CPU has locked cannot be freed: use \
             a new one.{enable}"
        ))
}
