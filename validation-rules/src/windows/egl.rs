//! Which EGL surface holds which window.

use super::{Holder, Window, Windows};
use crate::table::HandleTable;
use crate::{Finding, Findings};
use std::sync::Arc;

#[derive(Default)]
pub struct EglSurfaces {
    /// Android counts `eglTerminate` against `eglInitialize`, and only the last one acts.
    initializations: HandleTable<u32>,
    /// By display and surface.
    surfaces: HandleTable<(Window, Arc<Holder>), (u64, u64)>,
}

impl EglSurfaces {
    pub fn record_initialized(&self, display: u64) {
        *self.initializations.entry(display).or_default() += 1;
    }

    pub fn record_created(&self, display: u64, window: Window, holder: Arc<Holder>) {
        self.surfaces.insert((display, holder.identity.handle()), (window, holder));
    }

    /// Call it before forwarding the destruction, after which the handle may recur at once.
    pub fn forget(&self, windows: &Windows, display: u64, surface: u64) -> Findings {
        let record = self.surfaces.take((display, surface));
        record.map(|(window, holder)| windows.release(window, &holder)).unwrap_or_default()
    }

    /// A surface that is current stays connected for a time that the layer does not follow, so the
    /// display's surfaces become suspects: they refuse nothing, but explain a refusal.
    pub fn record_terminated(&self, windows: &Windows, display: u64) {
        if let Some(mut count) = self.initializations.get_mut(&display) {
            *count = count.saturating_sub(1);
            if *count > 0 {
                return;
            }
        }
        let keys = self.surfaces.keys().into_iter().filter(|(owner, _)| *owner == display);
        for (window, holder) in keys.filter_map(|key| self.surfaces.take(key)) {
            holder.doubt();
            windows.note(false, window, &holder);
            windows.unpin_if_unheld(window);
            windows.watch_idle(window);
        }
    }

    pub fn check_swap(&self, windows: &Windows, display: u64, surface: u64) -> Option<Finding> {
        let (window, holder) = self.surfaces.cloned((display, surface))?;
        let finding = windows.xr_swapchain(window)?.check_write(&holder.identity)?;
        Some(finding.about(window.object()).never_refused())
    }
}
