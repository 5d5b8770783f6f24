//! Connecting a surface to a window, which Vulkan and EGL do alike.

use crate::output::{Reporter, Results};
use crate::platform::scope::Scope;
use crate::process::{EGL_IS_WATCHED, TABLES};
use crate::stack;
use mullion_rules::references::{Counted, Standing};
use mullion_rules::swapchains::WindowSize;
use mullion_rules::windows::{explain_refusal, Claim, Holder, Refused, Window};
use mullion_rules::{Code, Finding, Findings, Kind};
use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::Arc;

thread_local! {
    /// The window that this thread's call further up the stack is making a surface on.
    static ENCLOSING: Cell<Option<Window>> = const { Cell::new(None) };
}

/// A surface on its way to the platform. Dropping it gives the window back.
pub struct Connection<'a> {
    reporter: &'a Reporter,
    call: &'static str,
    window: Window,
    claim: Claim<'static>,
    holder: Arc<Holder>,
    /// A finding already says why the platform may refuse it.
    explained: bool,
}

impl<'a> Connection<'a> {
    /// Claims the window, and judges that together with the caller's own `findings`.
    pub fn begin(
        reporter: &'a Reporter,
        (call, results): (&'static str, Results),
        kind: Kind,
        window: Window,
        mut findings: Findings,
    ) -> Result<Self, Code> {
        let windows = &TABLES.windows;
        let holder = Holder::new(kind, stack::here());
        // ANGLE makes its EGL surface out of a Vulkan surface. The EGL call has been judged.
        if ENCLOSING.get() == Some(window) {
            reporter.judge(call, results, findings)?;
            return Ok(Self {
                reporter,
                call,
                window,
                claim: windows.join(window, &holder),
                holder,
                explained: true,
            });
        }
        reporter.tell(call, windows.sweep(Some(window)));
        let destroyed =
            windows.xr_swapchain(window).and_then(|swapchain| swapchain.check_connect(window));
        let (claim, conflict) = match windows.claim(window, &holder) {
            Ok(claim) => (Some(claim), None),
            Err(conflict) => (None, Some(*conflict)),
        };
        let cause = destroyed.or(conflict);
        let explained = cause.is_some();
        findings.extend(cause);
        reporter.judge(call, results, findings)?;
        let claim = claim.unwrap_or_else(|| windows.join(window, &holder));
        Ok(Self { reporter, call, window, claim, holder, explained })
    }

    /// Forwards a creation that may make another surface on the same window.
    pub fn enclose<R>(&self, forward: impl FnOnce() -> R) -> R {
        let outer = ENCLOSING.replace(Some(self.window));
        let result = Scope::Driver.run(forward);
        ENCLOSING.set(outer);
        result
    }

    /// The platform has created the surface, and so holds a reference to the window.
    pub fn commit(self, handle: u64) -> Arc<Holder> {
        self.claim.commit(handle, || match self.window {
            // SAFETY: the new surface keeps the window alive.
            Window::Android(address) => unsafe {
                self.reporter.objects.pin_window(address as usize, false)
            },
            Window::Vi(_) => None,
        });
        let site = &self.holder.identity.created;
        if let Window::Android(address) = self.window {
            if TABLES.references.is_watching() && stack::is_from_app(site) {
                self.reporter.tell(self.call, TABLES.record_window_used(address, site));
            }
        }
        self.holder
    }

    /// The explanation for a refusal by the platform, unless there has been one.
    pub fn refusal(self) -> Option<Finding> {
        let Self { reporter, window, claim, explained, .. } = self;
        drop(claim);
        (!explained).then(|| {
            let abandoned = size_if_alive(reporter, Some(window)) == WindowSize::Gone;
            explain_refusal(
                &TABLES.windows,
                window,
                Refused { abandoned, egl_visible: EGL_IS_WATCHED.load(Relaxed) },
            )
        })
    }
}

/// Whether a pointer is certainly not a live window. The book of references knows a live one from
/// here on.
pub fn is_dead(reporter: &Reporter, window: Window) -> bool {
    let Window::Android(address) = window else { return false };
    let window = Counted::Window(address);
    TABLES.references.standing(window, || reporter.objects.look(window)) == Standing::Dead
}

/// The size of any window. One that the layer does not keep alive is looked at first, since the
/// program may have freed it.
pub fn size_if_alive(reporter: &Reporter, window: Option<Window>) -> WindowSize {
    let Some(window @ Window::Android(address)) = window else { return WindowSize::Unknown };
    if !TABLES.windows.is_pinned(window) && is_dead(reporter, window) {
        return WindowSize::Unknown;
    }
    // SAFETY: it is pinned or has just been found alive.
    unsafe { reporter.objects.window_size(address as usize) }
}
