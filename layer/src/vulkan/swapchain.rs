//! Creating and destroying swapchains.

use super::chain::Chain;
use super::device::Device;
use super::{device_of, forward, slice};
use crate::guard::intercept;
use crate::process::TABLES;
use crate::{stack, window};
use ash::vk::{self, Handle};
use mullion_rules::catalogue::swapchain as rules;
use mullion_rules::parameters::check_allocator;
use mullion_rules::surfaces::Surface;
use mullion_rules::swapchains::{Attempt, Request, Scaling};
use mullion_rules::Findings;
use std::sync::Arc;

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
                return device.reporter().given_null(CALL, rule, path, forward);
            }
            // SAFETY: neither pointer is null, and `output` is the one that the next layer gets.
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
            // SAFETY: both arrays have `count` elements, and `output` is the one that the next layer gets.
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
        let surface_path = |index| format!("{}surface", path(index));
        let surfaces = Vec::from_iter(infos.iter().enumerate().map(|(index, info)| {
            let rules = [&rules::CREATE_SURFACE_HANDLE, &rules::CREATE_PARENT];
            self.instance.find_surface(info.surface, rules, &surface_path(index), &mut findings)
        }));
        let _in_use = Vec::from_iter(surfaces.iter().flatten().map(|surface| surface.enter()));
        let races = || {
            Findings::from_iter(surfaces.iter().enumerate().filter_map(|(index, surface)| {
                let rule = &rules::CREATE_SURFACE_HANDLE;
                surface.as_ref()?.check_survived(call, rule, &surface_path(index))
            }))
        };
        findings.extend(races());
        let attempts = Vec::from_iter(infos.iter().enumerate().map(|(index, info)| {
            let surface = surfaces[index].clone();
            // SAFETY: as the caller promises.
            unsafe { self.attempt(info, surface, path(index), has_allocator, &mut findings) }
        }));
        let was_sound = findings.is_empty();
        self.reporter().unless_refused(call, findings, || {
            let result = forward();
            if was_sound {
                self.reporter().tell(call, races());
            }
            for (index, attempt) in attempts.into_iter().enumerate() {
                let findings = match attempt {
                    Some(attempt) if result == vk::Result::SUCCESS => {
                        // SAFETY: as the caller promises, and nobody else has the new handle yet.
                        let (swapchain, images) =
                            unsafe { (*output.add(index), self.images_of(*output.add(index))) };
                        attempt.record_success(&TABLES, &self.records, swapchain.as_raw(), images)
                    }
                    Some(attempt) => {
                        let window = surfaces[index].as_ref().and_then(|it| it.window());
                        let window = window::size_if_alive(self.reporter(), window);
                        attempt.record_failure(&TABLES, result, window)
                    }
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
        surface: Option<Arc<Surface>>,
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
        let surface = surface?;
        let scaling =
            chain.find::<vk::SwapchainPresentScalingCreateInfoEXT<'_>>().map(Scaling::from);
        let request = Request { path, info, scaling, listed_modes, has_allocator };
        let facts = self.surface_facts(&surface, &request);
        let mut attempt = Attempt::new(request, surface, facts, stack::here());
        findings.extend(attempt.check(&TABLES, &self.records));
        Some(attempt)
    }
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
            // SAFETY: the pointer is null or to the program's callbacks.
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
            device.reporter().unless_refused(CALL, findings, || {
                let Some(record) = record else { return forward() };
                let window = || window::size_if_alive(device.reporter(), record.surface.window());
                let outcome =
                    TABLES.forget_swapchain(&device.records, &record, stack::here(), window);
                device.reporter().after_forgetting(CALL, outcome, forward)
            })
        },
    )
}
