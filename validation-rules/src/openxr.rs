//! `XR_KHR_android_surface_swapchain`, and what Vulkan and EGL do to its windows.

use crate::catalogue::openxr::*;
use crate::finding::counted;
use crate::table::HandleTable;
use crate::windows::Window;
use crate::{CallSite, Code, Finding, Findings, Identity, Kind, Pin, Tables};
use parking_lot::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// The sessions and surface swapchains of one `XrInstance`.
#[derive(Default)]
pub struct Instance {
    sessions: HandleTable<Arc<Session>>,
    swapchains: HandleTable<Arc<SurfaceSwapchain>>,
}

pub struct Session {
    handle: u64,
    /// Lets a present skip the lock on `progress`.
    visible: AtomicBool,
    progress: Mutex<Progress>,
    /// Counts the stretches of time in which writing is wrong, each of which gives one finding.
    spell: AtomicU32,
}

struct Progress {
    /// The state that the program was last told of.
    state: &'static str,
    ended: Option<CallSite>,
}

pub struct SurfaceSwapchain {
    pub identity: Arc<Identity>,
    session: Arc<Session>,
    window: Option<Window>,
    /// The call that destroyed it.
    destroyed: OnceLock<(&'static str, CallSite)>,
    reported_destroyed: AtomicBool,
    reported_spell: AtomicU32,
}

impl Session {
    pub fn record_state(&self, state: &'static str) {
        let mut progress = self.progress.lock();
        progress.state = state;
        self.refresh(&progress);
    }

    fn refresh(&self, progress: &Progress) {
        let visible = matches!(progress.state, "VISIBLE" | "FOCUSED") && progress.ended.is_none();
        if self.visible.swap(visible, Relaxed) && !visible {
            self.spell.fetch_add(1, Relaxed);
        }
    }

    pub fn record_begun(&self) {
        let mut progress = self.progress.lock();
        progress.ended = None;
        // Another thread may have polled the new states before this call returned.
        self.refresh(&progress);
    }

    pub fn record_ended(&self, site: CallSite) {
        self.progress.lock().ended = Some(site);
        self.visible.store(false, Relaxed);
        self.spell.fetch_add(1, Relaxed);
    }
}

impl SurfaceSwapchain {
    pub fn is_destroyed(&self) -> bool {
        self.destroyed.get().is_some()
    }

    /// For any call but `xrDestroySwapchain` and those of extensions made for these swapchains.
    pub fn forbid(&self, call: &str) -> Finding {
        let message = format!(
            "{} is an Android surface swapchain, which has no images that {call} could work on.",
            self.identity
        );
        FORBIDDEN_CALL.broken(message).against(&self.identity)
    }

    /// `what` says what the program does to the window.
    fn used_after_destroy(&self, what: impl FnOnce() -> String) -> Option<Finding> {
        let (call, site) = self.destroyed.get()?;
        let message =
            format!("{} the Surface of {}, which {call} has destroyed.", what(), self.identity);
        Some(USED_AFTER_DESTROY.broken(message).about(self.identity.object()).at("destroyed", site))
    }

    pub fn check_connect(&self, window: Window) -> Option<Finding> {
        let finding =
            self.used_after_destroy(|| format!("A surface is created on {},", window.object()))?;
        self.reported_destroyed.store(true, Relaxed);
        Some(finding.about(window.object()))
    }

    pub(crate) fn check_write(&self, writer: &Identity) -> Option<Finding> {
        if let Some(finding) = self.used_after_destroy(|| format!("{writer} presents to")) {
            return Some(
                finding
                    .about(writer.object())
                    .repeated(self.reported_destroyed.swap(true, Relaxed)),
            );
        }
        let session = &self.session;
        if session.visible.load(Relaxed) {
            return None;
        }
        let spell = session.spell.load(Relaxed);
        let repeated = self.reported_spell.swap(spell, Relaxed) == spell;
        let start = format!("{writer} presents to the Surface of {}", self.identity);
        let object = Kind::XrSession.with(session.handle);
        let progress = session.progress.lock();
        let finding = match &progress.ended {
            Some(site) => WRITTEN_WHILE_STOPPED
                .broken(format!("{start} after xrEndSession has stopped {object}."))
                .at("session ended", site),
            None => WRITTEN_WHILE_STOPPED
                .broken(format!(
                    "{start} while {object} is {}. The effect is undefined unless it is VISIBLE or FOCUSED.",
                    progress.state
                ))
                .warning(),
        };
        Some(
            finding
                .about(writer.object())
                .about(self.identity.object())
                .about(object)
                .repeated(repeated),
        )
    }
}

/// The members `format`, `sampleCount`, `faceCount`, `arraySize` and `mipCount`.
pub fn check_zero_members(values: [i64; 5], runtime: &str) -> Option<Finding> {
    let names = ["format", "sampleCount", "faceCount", "arraySize", "mipCount"];
    let set = names.iter().zip(values).filter(|(_, value)| *value != 0);
    let set: Vec<_> = set.map(|(name, value)| format!("info->{name} is {value}")).collect();
    (!set.is_empty()).then(|| {
        NONZERO_INFO.broken(format!(
            "{}, but the specification demands 0 for an Android surface swapchain. The runtime is \"{runtime}\"; \
             some runtimes demand otherwise.",
            set.join(", ")
        ))
    })
}

/// `what` completes "The runtime ...".
pub fn runtime_fault(runtime: &str, what: &str) -> Finding {
    RUNTIME.broken(format!("The runtime \"{runtime}\" {what}."))
}

impl Instance {
    pub fn record_session(&self, handle: u64) {
        let progress = Mutex::new(Progress { state: "IDLE", ended: None });
        let session = Session { handle, visible: false.into(), progress, spell: AtomicU32::new(1) };
        self.sessions.insert(handle, Arc::new(session));
    }

    pub fn session(&self, handle: u64) -> Option<Arc<Session>> {
        self.sessions.cloned(handle)
    }

    pub fn unknown_session(handle: u64) -> Finding {
        let actual =
            format!("{}, which was destroyed or never created", Kind::XrSession.with(handle));
        SESSION.member("session", actual, "a live session").returning(Code::HandleInvalid)
    }

    pub fn swapchain(&self, handle: u64) -> Option<Arc<SurfaceSwapchain>> {
        self.swapchains.cloned(handle)
    }

    /// `window` is missing if the Surface could not be resolved, as without a Java VM.
    pub fn record_swapchain(
        &self,
        tables: &Tables,
        session: Arc<Session>,
        identity: Arc<Identity>,
        window: Option<(Window, Box<dyn Pin>)>,
    ) -> Findings {
        let swapchain = Arc::new(SurfaceSwapchain {
            identity,
            session,
            window: window.as_ref().map(|(window, _)| *window),
            destroyed: OnceLock::new(),
            reported_destroyed: AtomicBool::new(false),
            reported_spell: AtomicU32::new(0),
        });
        if let Some((window, pin)) = window {
            tables.windows.link(window, swapchain.clone(), pin);
            tables.history.note(true, || (window.object(), swapchain.identity.object()));
        }
        let findings = tables.windows.sweep(swapchain.window);
        self.swapchains.insert(swapchain.identity.handle(), swapchain);
        findings
    }

    pub fn limit_reached(&self, runtime: &str) -> Finding {
        let alive = self.swapchains.values();
        let finding = LIMIT.broken(format!(
            "The runtime \"{runtime}\" returned XR_ERROR_LIMIT_REACHED with {} alive.",
            counted(alive.len() as u32, "Android surface swapchain")
        ));
        let oldest = alive.iter().min_by_key(|swapchain| swapchain.identity.created.time_us);
        oldest.into_iter().fold(finding, |finding, oldest| {
            finding.about(oldest.identity.object()).at("oldest created", &oldest.identity.created)
        })
    }

    /// For `xrDestroyInstance`, which destroys them without a word to their producers.
    pub fn check_destroy(&self) -> Option<Finding> {
        let mut alive = self.swapchains.values();
        alive.sort_by_key(|swapchain| swapchain.identity.created.time_us);
        let oldest = alive.first()?;
        let finding = LEFT_ALIVE.broken(format!(
            "The instance is destroyed with {} alive: {}.",
            counted(alive.len() as u32, "Android surface swapchain"),
            Vec::from_iter(alive.iter().map(|swapchain| swapchain.identity.to_string())).join(", ")
        ));
        let finding = finding.at("oldest created", &oldest.identity.created);
        Some(alive.iter().fold(finding, |finding, it| finding.about(it.identity.object())))
    }

    /// Call these before forwarding the destruction, after which the handles may recur at once.
    pub fn forget_swapchain(
        &self,
        tables: &Tables,
        handle: u64,
        call: &'static str,
        site: impl FnOnce() -> CallSite,
    ) {
        let Some(swapchain) = self.swapchains.take(handle) else { return };
        swapchain.destroyed.get_or_init(|| (call, site()));
        if let Some(window) = swapchain.window {
            tables.windows.watch_idle(window);
            tables.history.note(false, || (window.object(), swapchain.identity.object()));
        }
    }

    /// Forgets one session, or all of them, with their swapchains.
    pub fn forget_sessions(
        &self,
        tables: &Tables,
        only: Option<u64>,
        call: &'static str,
        site: &CallSite,
    ) {
        let chosen = |session: u64| only.is_none_or(|only| only == session);
        self.sessions.retain(|&handle, _| !chosen(handle));
        for swapchain in
            self.swapchains.values().iter().filter(|swapchain| chosen(swapchain.session.handle))
        {
            self.forget_swapchain(tables, swapchain.identity.handle(), call, || site.clone());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_state_heard_while_another_thread_is_in_xr_begin_session_counts() {
        let instance = Instance::default();
        instance.record_session(1);
        let session = instance.session(1).unwrap();
        session.record_ended(CallSite::default());
        session.record_state("FOCUSED");
        assert!(!session.visible.load(Relaxed));
        session.record_begun();
        assert!(session.visible.load(Relaxed));
    }
}
