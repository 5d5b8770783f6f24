//! The queries about hardware buffers, and whether a buffer that is passed to Vulkan is usable.

use super::HARDWARE_BUFFER;
use crate::buffers::Description;
use crate::catalogue::memory::*;
use crate::catalogue::Rule;
use crate::parameters::check_chain;
use crate::references::Counted;
use crate::{Finding, Findings, Kind, Tables};
use ash::vk::{self, StructureType as Type};

/// What could be told, safely, about a pointer that should be a hardware buffer.
#[derive(Clone, Copy, Debug)]
pub enum Passed {
    /// `lent` says that the program only borrowed it.
    Live {
        description: Description,
        lent: bool,
    },
    /// The NDK's libraries are not there to ask.
    Unknown,
    /// Only the layer's pin keeps it from being freed.
    Released,
    NotABuffer,
}

impl Passed {
    pub fn description(self) -> Option<Description> {
        match self {
            Self::Live { description, .. } => Some(description),
            _ => None,
        }
    }

    pub fn check(
        self,
        tables: &Tables,
        rule: &'static Rule,
        path: &str,
        address: u64,
    ) -> Option<Finding> {
        let object = Kind::HardwareBuffer.with(address);
        let dead = |why| {
            let finding = rule.member(path, format!("{address:#x}, {why}"), "a live AHardwareBuffer").help(
                "Hold a reference to the buffer until the call returns. One from an AImage lives only as long as that image.",
            );
            tables.references.cite(Counted::Buffer(address), finding)
        };
        let finding = match self {
            Self::NotABuffer if !tables.references.was_released(Counted::Buffer(address)) => {
                dead("which has been freed or is something else")
            }
            Self::NotABuffer => dead("which has been freed: its last reference has been released"),
            Self::Released => dead("whose last reference has been released"),
            Self::Live { description: buffer, .. } if buffer.lacks_gpu_usage() => {
                let actual = format!("{object} ({buffer}) with usage {:#x}", buffer.usage);
                rule.member(path, actual, "a buffer with an AHARDWAREBUFFER_USAGE_GPU_* bit")
                    .help("Allocate the buffer, or create its AImageReader, with GPU_SAMPLED_IMAGE, GPU_FRAMEBUFFER or GPU_DATA_BUFFER usage.")
                    .survivable()
            }
            Self::Live { .. } | Self::Unknown => return None,
        };
        Some(finding.about(object))
    }
}

const PROPERTIES_CHAIN: [Type; 3] = [
    Type::ANDROID_HARDWARE_BUFFER_FORMAT_PROPERTIES_ANDROID,
    Type::ANDROID_HARDWARE_BUFFER_FORMAT_PROPERTIES_2_ANDROID,
    Type::ANDROID_HARDWARE_BUFFER_FORMAT_RESOLVE_PROPERTIES_ANDROID,
];

pub fn check_properties_chain(chain: impl Iterator<Item = Type> + Clone, findings: &mut Findings) {
    findings.extend(check_chain(&QUERY_NEXT, "pProperties", chain.clone(), &PROPERTIES_CHAIN));
    let occurs_twice = |wanted: &&Type| chain.clone().filter(|found| found == *wanted).count() > 1;
    findings.extend(PROPERTIES_CHAIN.iter().find(occurs_twice).map(|twice| {
        QUERY_UNIQUE.member(
            "pProperties->pNext",
            format!("a chain with {twice:?} more than once"),
            "one without repeats",
        )
    }));
}

/// For a query that has `VkAndroidHardwareBufferUsageANDROID` in its output chain.
pub fn check_usage_query(
    handle_type: Option<vk::ExternalMemoryHandleTypeFlags>,
) -> Option<Finding> {
    let actual = match handle_type {
        Some(HARDWARE_BUFFER) => return None,
        Some(other) => crate::finding::named(other, other.as_raw()),
        None => "missing".into(),
    };
    Some(USAGE_QUERY.member(
        "pImageFormatInfo->pNext<VkPhysicalDeviceExternalImageFormatInfo>.handleType",
        actual,
        format!("{HARDWARE_BUFFER:?}, since pImageFormatProperties->pNext has a VkAndroidHardwareBufferUsageANDROID"),
    ))
}
