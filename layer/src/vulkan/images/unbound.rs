//! The queries that a hardware buffer's image can answer only once it is bound.

use crate::guard::intercept;
use crate::vulkan::device::Device;
use crate::vulkan::{device_of, forward};
use ash::vk::{self, Handle};
use mullion_rules::catalogue::{image as rules, Rule};

impl Device {
    /// `rule` comes with the path of the image among the parameters.
    #[inline]
    fn query_image(
        &self,
        call: &'static str,
        rule: (&'static Rule, &str),
        image: vk::Image,
        forward: impl Fn(),
    ) {
        match self.records.may_track_image(image.as_raw()) {
            false => forward(),
            true => self.query_tracked_image(call, rule, image, &forward),
        }
    }

    #[inline(never)]
    fn query_tracked_image(
        &self,
        call: &'static str,
        (rule, path): (&'static Rule, &str),
        image: vk::Image,
        forward: &dyn Fn(),
    ) {
        intercept(call, forward, |forward| {
            let finding = self.records.check_bound(rule, path, image.as_raw());
            self.reporter().unless_refused(call, Vec::from_iter(finding), forward)
        })
    }
}

pub unsafe extern "system" fn requirements(
    handle: vk::Device,
    image: vk::Image,
    output: *mut vk::MemoryRequirements,
) {
    const CALL: &str = "vkGetImageMemoryRequirements";
    let device = device_of!(handle, CALL);
    let forward = forward!(device.next.image_requirements, handle, image, output);
    device.query_image(CALL, (&rules::REQUIREMENTS_UNBOUND, "image"), image, forward)
}

pub unsafe extern "system" fn requirements2<const ALIAS: usize>(
    handle: vk::Device,
    info: *const vk::ImageMemoryRequirementsInfo2<'_>,
    output: *mut vk::MemoryRequirements2<'_>,
) {
    const CALL: &str = "vkGetImageMemoryRequirements2";
    let device = device_of!(handle, CALL);
    // SAFETY: the pointer is null or to the program's structure.
    let image = unsafe { info.as_ref() }.map(|info| info.image).unwrap_or_default();
    let forward = forward!(device.next.image_requirements2[ALIAS], handle, info, output);
    device.query_image(CALL, (&rules::REQUIREMENTS2_UNBOUND, "pInfo->image"), image, forward)
}

pub unsafe extern "system" fn layout(
    handle: vk::Device,
    image: vk::Image,
    subresource: *const vk::ImageSubresource,
    output: *mut vk::SubresourceLayout,
) {
    const CALL: &str = "vkGetImageSubresourceLayout";
    let device = device_of!(handle, CALL);
    let forward = forward!(device.next.layout, handle, image, subresource, output);
    device.query_image(CALL, (&rules::LAYOUT_UNBOUND, "image"), image, forward)
}

pub unsafe extern "system" fn layout2<const ALIAS: usize>(
    handle: vk::Device,
    image: vk::Image,
    subresource: *const vk::ImageSubresource2KHR<'_>,
    output: *mut vk::SubresourceLayout2KHR<'_>,
) {
    const CALL: &str = "vkGetImageSubresourceLayout2";
    let device = device_of!(handle, CALL);
    let forward = forward!(device.next.layout2[ALIAS], handle, image, subresource, output);
    device.query_image(CALL, (&rules::LAYOUT2_UNBOUND, "image"), image, forward)
}
