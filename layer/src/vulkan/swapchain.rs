//! Creating and destroying swapchains.

use super::answer::Answer;
use super::chain::Chain;
use super::device::Device;
use super::{device_of, forward, slice};
use crate::guard::intercept;
use crate::process::TABLES;
use crate::{stack, window};
use ash::vk::{self, Handle};
use mullion_rules::catalogue::swapchain as rules;
use mullion_rules::parameters::{check_allocator, null};
use mullion_rules::surfaces::Surface;
use mullion_rules::swapchains::{Attempt, Limits, Request, Scaling, SurfaceFacts};
use mullion_rules::Findings;

pub unsafe extern "system" fn create(
    handle: vk::Device,
    info: *const vk::SwapchainCreateInfoKHR<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    output: *mut vk::SwapchainKHR,
) -> vk::Result {
    const CALL: &str = "vkCreateSwapchainKHR";
    let device = device_of!(handle, CALL);
    intercept(
        CALL,
        forward!(device.next.create_swapchain, handle, info, allocator, output),
        |forward| {
            let nulls = [
                (info.is_null(), &rules::CREATE_INFO, "pCreateInfo"),
                (output.is_null(), &rules::CREATE_OUTPUT, "pSwapchain"),
            ];
            if let Some((_, rule, path)) = nulls.into_iter().find(|(is_null, ..)| *is_null) {
                return device.reporter().unless_refused(CALL, vec![null(rule, path)], forward);
            }
            // SAFETY: valid usage.
            unsafe {
                device.create_swapchains(
                    CALL,
                    slice(info, 1),
                    |_| "pCreateInfo->".into(),
                    !allocator.is_null(),
                    output,
                    forward,
                )
            }
        },
    )
}

pub unsafe extern "system" fn create_shared(
    handle: vk::Device,
    count: u32,
    infos: *const vk::SwapchainCreateInfoKHR<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    output: *mut vk::SwapchainKHR,
) -> vk::Result {
    const CALL: &str = "vkCreateSharedSwapchainsKHR";
    let device = device_of!(handle, CALL);
    intercept(
        CALL,
        forward!(device.next.create_shared_swapchains, handle, count, infos, allocator, output),
        |forward| {
            let path = |index| format!("pCreateInfos[{index}].");
            // SAFETY: valid usage.
            unsafe {
                device.create_swapchains(
                    CALL,
                    slice(infos, count),
                    path,
                    !allocator.is_null(),
                    output,
                    forward,
                )
            }
        },
    )
}

impl Device {
    /// # Safety
    /// The create infos are valid, and a successful `forward` writes a handle for each to `output`.
    unsafe fn create_swapchains(
        &self,
        call: &'static str,
        infos: &[vk::SwapchainCreateInfoKHR<'_>],
        path: impl Fn(usize) -> String,
        has_allocator: bool,
        output: *const vk::SwapchainKHR,
        forward: &dyn Fn() -> vk::Result,
    ) -> vk::Result {
        let mut findings = Findings::new();
        let attempts: Vec<_> = (infos.iter().enumerate())
            // SAFETY: as the caller promises.
            .map(|(index, info)| unsafe {
                self.attempt(info, path(index), has_allocator, &mut findings)
            })
            .collect();
        self.reporter().unless_refused(call, findings, || {
            let result = forward();
            for (index, attempt) in attempts.into_iter().enumerate() {
                let findings = match attempt {
                    Some(attempt) if result == vk::Result::SUCCESS => {
                        // SAFETY: as the caller promises.
                        let swapchain = unsafe { *output.add(index) };
                        attempt.record_success(
                            &TABLES,
                            &self.records,
                            swapchain.as_raw(),
                            self.image_count(swapchain),
                        )
                    }
                    Some(attempt) => attempt.record_failure(&TABLES, result),
                    None => {
                        if result == vk::Result::SUCCESS {
                            self.records.record_untracked_swapchain();
                        }
                        continue;
                    }
                };
                self.reporter().tell(call, findings);
            }
            result
        })
    }

    /// `None` if the surface has no record.
    ///
    /// # Safety
    /// The create info's chain is valid.
    unsafe fn attempt<'a>(
        &self,
        info: &'a vk::SwapchainCreateInfoKHR<'a>,
        path: String,
        has_allocator: bool,
        findings: &mut Findings,
    ) -> Option<Attempt<'a>> {
        // SAFETY: as the caller promises.
        let (chain, listed_modes) = unsafe {
            let chain =
                Chain::checked(info.p_next, path.trim_end_matches(['-', '>', '.']), findings);
            let listed = chain.find::<vk::SwapchainPresentModesCreateInfoEXT<'_>>();
            (
                chain,
                listed.map_or(&[][..], |listed| {
                    slice(listed.p_present_modes, listed.present_mode_count)
                }),
            )
        };
        let handle_rules = [&rules::CREATE_SURFACE_HANDLE, &rules::CREATE_PARENT];
        let surface = self.instance.find_surface(
            info.surface,
            handle_rules,
            &format!("{path}surface"),
            findings,
        )?;
        let scaling =
            chain.find::<vk::SwapchainPresentScalingCreateInfoEXT<'_>>().map(Scaling::from);
        let request = Request { path, info, scaling, listed_modes, has_allocator };
        let facts = self.surface_facts(&surface, &request);
        let mut attempt = Attempt::new(request, surface, facts, stack::here());
        findings.extend(attempt.check(&TABLES, &self.records));
        Some(attempt)
    }

    fn surface_facts(&self, surface: &Surface, request: &Request<'_>) -> SurfaceFacts {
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

    fn image_count(&self, swapchain: vk::SwapchainKHR) -> Option<u32> {
        let mut count = 0;
        // SAFETY: the swapchain has just been created on this device.
        unsafe {
            self.next.swapchain_images?(self.handle, swapchain, &mut count, std::ptr::null_mut())
        }
        .result()
        .ok()?;
        Some(count)
    }
}

/// `None` once the surface is destroyed, which a faulty program does before its swapchains.
fn handle_of(surface: &Surface) -> Option<vk::SurfaceKHR> {
    surface.is_alive().then(|| vk::SurfaceKHR::from_raw(surface.identity.handle()))
}

pub unsafe extern "system" fn destroy(
    handle: vk::Device,
    swapchain: vk::SwapchainKHR,
    allocator: *const vk::AllocationCallbacks<'_>,
) {
    const CALL: &str = "vkDestroySwapchainKHR";
    let device = device_of!(handle, CALL, &rules::DESTROY_DEVICE);
    intercept(
        CALL,
        forward!(device.next.destroy_swapchain, handle, swapchain, allocator),
        |forward| {
            if swapchain.is_null() {
                return forward();
            }
            // SAFETY: valid usage.
            let mut findings = Vec::from_iter(check_allocator(&rules::DESTROY_ALLOCATOR, unsafe {
                allocator.as_ref()
            }));
            let record = device.records.swapchain(swapchain.as_raw());
            match &record {
                Some(record) if findings.is_empty() => {
                    findings = record.check_destroy(!allocator.is_null())
                }
                Some(_) => {}
                None => {
                    let handle_rules = [&rules::DESTROY_HANDLE, &rules::DESTROY_PARENT];
                    findings.extend(TABLES.stranger_swapchain(
                        &device.records,
                        handle_rules,
                        "swapchain",
                        swapchain.as_raw(),
                    ));
                }
            }
            if device.reporter().judge(CALL, <()>::name, findings).is_ok() {
                if let Some(record) = record {
                    device.reporter().tell(CALL, TABLES.forget_swapchain(&device.records, &record));
                }
                forward()
            }
        },
    )
}
