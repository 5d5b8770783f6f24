//! Failures that a test asks for with `mullion_host_fail_next`.

use crate::ffi::log;
use ash::prelude::VkResult;
use ash::vk;
use parking_lot::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

const COMMANDS: [&str; 25] = [
    "vkCreateInstance",
    "vkCreateDevice",
    "vkCreateAndroidSurfaceKHR",
    "vkCreateViSurfaceNN",
    "vkGetPhysicalDeviceSurfaceSupportKHR",
    "vkGetPhysicalDeviceSurfaceCapabilitiesKHR",
    "vkGetPhysicalDeviceSurfaceCapabilities2KHR",
    "vkCreateSwapchainKHR",
    "vkCreateSharedSwapchainsKHR",
    "vkGetSwapchainImagesKHR",
    "vkAcquireNextImageKHR",
    "vkAcquireNextImage2KHR",
    "vkQueuePresentKHR",
    "vkAllocateMemory",
    "vkCreateImage",
    "vkCreateBuffer",
    "vkCreateImageView",
    "vkCreateSamplerYcbcrConversion",
    "vkBindImageMemory",
    "vkBindImageMemory2",
    "vkBindBufferMemory",
    "vkBindBufferMemory2",
    "vkGetPhysicalDeviceImageFormatProperties2",
    "vkGetAndroidHardwareBufferPropertiesANDROID",
    "vkGetMemoryAndroidHardwareBufferANDROID",
];

static PENDING: Mutex<Vec<(&str, vk::Result)>> = Mutex::new(Vec::new());
/// Keeps the lock out of every call while nothing is pending.
static ANY_PENDING: AtomicBool = AtomicBool::new(false);

/// Makes one coming call of `command`, or of its `KHR` alias, give `result`.
pub fn schedule(command: &str, result: vk::Result) {
    let core = command.strip_suffix("KHR").unwrap_or(command);
    match COMMANDS.into_iter().find(|&known| known == command || known == core) {
        Some(known) if result != vk::Result::SUCCESS => {
            let mut pending = PENDING.lock();
            pending.push((known, result));
            ANY_PENDING.store(true, Ordering::Release);
        }
        Some(_) => log("mullion_host_fail_next: VK_SUCCESS is not a failure"),
        None => log(format_args!("mullion_host_fail_next: {command:?} cannot be made to fail")),
    }
}

/// Takes the oldest failure scheduled for `command`.
pub fn check(command: &str) -> VkResult<()> {
    if !ANY_PENDING.load(Ordering::Acquire) {
        return Ok(());
    }
    let mut pending = PENDING.lock();
    let Some(position) = pending.iter().position(|&(name, _)| name == command) else {
        return Ok(());
    };
    let (_, result) = pending.remove(position);
    ANY_PENDING.store(!pending.is_empty(), Ordering::Release);
    Err(result)
}
