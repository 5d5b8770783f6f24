//! Queries about hardware buffers: the program's, and the layer's own.

use super::answer::dead_parent;
use super::chain::Chain;
use super::device::Device;
use super::instance::Instance;
use super::{device_of, forward};
use crate::guard::intercept;
use crate::process::TABLES;
use ash::vk;
use mullion_rules::catalogue::memory as rules;
use mullion_rules::parameters::{check_type, null};
use mullion_rules::references::{Counted, Standing};
use mullion_rules::resources::{
    check_properties_chain, check_usage_query, BufferFacts, Passed, HARDWARE_BUFFER,
};
use mullion_rules::Findings;

pub unsafe extern "system" fn image_format_properties2<const ALIAS: usize>(
    gpu: vk::PhysicalDevice,
    info: *const vk::PhysicalDeviceImageFormatInfo2<'_>,
    output: *mut vk::ImageFormatProperties2<'_>,
) -> vk::Result {
    const CALL: &str = "vkGetPhysicalDeviceImageFormatProperties2";
    // SAFETY: the physical device is null or alive.
    let Some(instance) = (unsafe { Instance::of_gpu(gpu) }) else {
        return dead_parent(CALL, None, gpu);
    };
    intercept(
        CALL,
        forward!(instance.next.image_format_properties2[ALIAS], gpu, info, output),
        |forward| {
            let mut findings = Findings::new();
            if !info.is_null() && !output.is_null() {
                // SAFETY: neither pointer is null, and each link is the structure that it names.
                let (asked, wanted) = unsafe {
                    let asked = Chain::checked((*info).p_next, "pImageFormatInfo", &mut findings);
                    (
                        asked,
                        Chain::checked((*output).p_next, "pImageFormatProperties", &mut findings),
                    )
                };
                if findings.is_empty()
                    && wanted.contains(vk::StructureType::ANDROID_HARDWARE_BUFFER_USAGE_ANDROID)
                {
                    let external = asked.find::<vk::PhysicalDeviceExternalImageFormatInfo<'_>>();
                    findings
                        .extend(check_usage_query(external.map(|external| external.handle_type)));
                }
            }
            instance.reporter.unless_refused(CALL, findings, forward)
        },
    )
}

pub unsafe extern "system" fn buffer_properties(
    handle: vk::Device,
    buffer: *const vk::AHardwareBuffer,
    output: *mut vk::AndroidHardwareBufferPropertiesANDROID<'_>,
) -> vk::Result {
    const CALL: &str = "vkGetAndroidHardwareBufferPropertiesANDROID";
    let device = device_of!(handle, CALL, &rules::QUERY_DEVICE);
    intercept(CALL, forward!(device.next.buffer_properties, handle, buffer, output), |forward| {
        let mut findings = Findings::new();
        if buffer.is_null() {
            findings.push(null(&rules::QUERY_NULL_BUFFER, "buffer"));
        } else {
            // SAFETY: where the layer cannot tell, the program has to keep the buffer alive during the call.
            let passed = unsafe { device.inspect(CALL, buffer as u64) };
            findings.extend(passed.check(&TABLES, &rules::QUERY_BUFFER, "buffer", buffer as u64));
        }
        if output.is_null() {
            findings.push(null(&rules::QUERY_OUTPUT, "pProperties"));
            return device.reporter().unless_refused(CALL, findings, forward);
        }
        // SAFETY: `output` is not null, and each link is the structure that it names. Only the types
        // are read until the next layer has filled the chain in.
        let (structure, chain) = unsafe {
            ((*output).s_type, Chain::checked((*output).p_next, "pProperties", &mut findings))
        };
        let expected = vk::StructureType::ANDROID_HARDWARE_BUFFER_PROPERTIES_ANDROID;
        findings.extend(check_type(&rules::QUERY_TYPE, "pProperties", structure, expected));
        check_properties_chain(chain.types(), &mut findings);

        let result = device.reporter().unless_refused(CALL, findings, forward);
        if result == vk::Result::SUCCESS {
            for format in chain.all::<vk::AndroidHardwareBufferFormatPropertiesANDROID<'_>>() {
                TABLES.record_external_format(
                    format.external_format,
                    format.format_features.as_raw().into(),
                );
            }
            for format in chain.all::<vk::AndroidHardwareBufferFormatProperties2ANDROID<'_>>() {
                TABLES.record_external_format(
                    format.external_format,
                    format.format_features.as_raw(),
                );
            }
        }
        result
    })
}

impl Device {
    /// Looks at a buffer that the program passes, and reports an over-release of it.
    ///
    /// # Safety
    /// Where counts are unreadable, the buffer is alive.
    pub(super) unsafe fn inspect(&self, call: &'static str, address: u64) -> Passed {
        let mut findings = Findings::new();
        let known = TABLES.buffers.audit(address, &mut findings);
        self.reporter().tell(call, findings);
        let (objects, buffer) = (self.reporter().objects, Counted::Buffer(address));
        let Some(ndk) = objects.ndk() else { return Passed::Unknown };
        if known.is_some_and(|known| known.dead) {
            return Passed::Released;
        }
        match TABLES.references.standing(buffer, || objects.look(buffer)) {
            Standing::Alive { description: Some(description), lent } => {
                Passed::Live { description, lent }
            }
            Standing::Dead => Passed::NotABuffer,
            _ => {
                // SAFETY: it has just been found alive, or the caller promises so.
                let description = unsafe { ndk.describe(address as usize) };
                Passed::Live { description, lent: false }
            }
        }
    }

    /// # Safety
    /// The buffer is alive and has some GPU usage.
    pub(super) unsafe fn buffer_facts(&self, buffer: u64) -> Option<BufferFacts> {
        let mut format = vk::AndroidHardwareBufferFormatPropertiesANDROID::default();
        let mut properties =
            vk::AndroidHardwareBufferPropertiesANDROID::default().push_next(&mut format);
        // SAFETY: as the caller promises.
        unsafe { self.next.buffer_properties?(self.handle, buffer as *const _, &mut properties) }
            .result()
            .ok()?;
        Some(BufferFacts {
            size: properties.allocation_size,
            memory_types: properties.memory_type_bits,
            format: format.format,
        })
    }

    /// `false` only if the device says no for the plainest buffer and the plainest image alike.
    pub(super) fn is_importable(&self) -> bool {
        if let Some(&importable) = self.importable.get() {
            return importable;
        }
        let importable = |properties: Option<vk::ExternalMemoryProperties>| {
            properties.is_none_or(|properties| {
                properties
                    .external_memory_features
                    .contains(vk::ExternalMemoryFeatureFlags::IMPORTABLE)
            })
        };
        let answer = importable(self.external_buffer()) || importable(self.external_image());
        *self.importable.get_or_init(|| answer)
    }

    fn external_buffer(&self) -> Option<vk::ExternalMemoryProperties> {
        let info = vk::PhysicalDeviceExternalBufferInfo::default()
            .usage(vk::BufferUsageFlags::TRANSFER_SRC)
            .handle_type(HARDWARE_BUFFER);
        let mut answer = vk::ExternalBufferProperties::default();
        // SAFETY: the hardware buffer extension depends on the one with this query.
        unsafe { self.instance.next.external_buffer_properties?(self.gpu, &info, &mut answer) };
        Some(answer.external_memory_properties)
    }

    fn external_image(&self) -> Option<vk::ExternalMemoryProperties> {
        let mut external =
            vk::PhysicalDeviceExternalImageFormatInfo::default().handle_type(HARDWARE_BUFFER);
        let info = vk::PhysicalDeviceImageFormatInfo2::default()
            .format(vk::Format::R8G8B8A8_UNORM)
            .ty(vk::ImageType::TYPE_2D)
            .usage(vk::ImageUsageFlags::SAMPLED)
            .push_next(&mut external);
        let mut answer = vk::ExternalImageFormatProperties::default();
        let mut properties = vk::ImageFormatProperties2::default().push_next(&mut answer);
        let query = self.instance.next.image_format_properties2.into_iter().flatten().next()?;
        // SAFETY: the hardware buffer extension depends on the one with this query.
        let result = unsafe { query(self.gpu, &info, &mut properties) };
        matches!(result, vk::Result::SUCCESS | vk::Result::ERROR_FORMAT_NOT_SUPPORTED)
            .then_some(answer.external_memory_properties)
    }
}
