//! The layer's own questions about a surface that the program is using.

use super::device::Device;
use crate::window;
use ash::vk::{self, Handle};
use mullion_rules::surfaces::Surface;
use mullion_rules::swapchains::{Limits, Request, SurfaceFacts};

impl Device {
    pub(super) fn surface_facts(&self, surface: &Surface, request: &Request<'_>) -> SurfaceFacts {
        let mut limits =
            Vec::from_iter(self.capabilities(surface).map(|now| Limits::new(None, now, None)));
        if self.instance.has_surface_maintenance1 {
            let own = request.scaling.map(|_| request.info.present_mode);
            for mode in own.into_iter().chain(request.listed_modes.iter().copied()) {
                if limits.iter().all(|known| known.mode != Some(mode)) {
                    limits.extend(self.mode_limits(surface, mode));
                }
            }
        }
        SurfaceFacts {
            limits,
            supported: self.can_present(surface),
            window: window::size_if_alive(self.reporter(), surface.window()),
        }
    }

    pub(super) fn capabilities(&self, surface: &Surface) -> Option<vk::SurfaceCapabilitiesKHR> {
        let (query, mut now) = (self.instance.next.capabilities?, Default::default());
        // SAFETY: the program is using this surface with this device.
        unsafe { query(self.gpu, handle_of(surface)?, &mut now) }.result_with_success(now).ok()
    }

    fn mode_limits(&self, surface: &Surface, mode: vk::PresentModeKHR) -> Option<Limits> {
        let mut asked = vk::SurfacePresentModeEXT::default().present_mode(mode);
        let info = vk::PhysicalDeviceSurfaceInfo2KHR::default()
            .surface(handle_of(surface)?)
            .push_next(&mut asked);
        let mut scaling = vk::SurfacePresentScalingCapabilitiesEXT::default();
        let mut answer = vk::SurfaceCapabilities2KHR::default().push_next(&mut scaling);
        // SAFETY: the program is using this surface with this device, and has enabled the extension.
        unsafe { self.instance.next.capabilities2?(self.gpu, &info, &mut answer) }.result().ok()?;
        Some(Limits::new(Some(mode), answer.surface_capabilities, Some(&scaling)))
    }

    fn can_present(&self, surface: &Surface) -> Option<bool> {
        let (next, surface, mut families) = (&self.instance.next, handle_of(surface)?, 0);
        // SAFETY: the program is using this surface with this device, and each family exists.
        unsafe {
            next.queue_families?(self.gpu, &mut families, std::ptr::null_mut());
            for family in 0..families {
                let mut supported = vk::FALSE;
                next.surface_support?(self.gpu, family, surface, &mut supported).result().ok()?;
                if supported != vk::FALSE {
                    return Some(true);
                }
            }
        }
        Some(false)
    }
}

/// `None` once the surface is destroyed, which a faulty program does before its swapchains.
fn handle_of(surface: &Surface) -> Option<vk::SurfaceKHR> {
    surface.is_alive().then(|| vk::SurfaceKHR::from_raw(surface.identity.handle()))
}
