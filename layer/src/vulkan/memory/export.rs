//! `vkGetMemoryAndroidHardwareBufferANDROID`.

use crate::guard::intercept;
use crate::platform::scope::Scope;
use crate::process::TABLES;
use crate::stack;
use crate::vulkan::chain::Chain;
use crate::vulkan::device::Device;
use crate::vulkan::{device_of, forward};
use ash::vk::{self, Handle};
use mullion_rules::buffers::Pinned;
use mullion_rules::catalogue::{memory as rules, Rule};
use mullion_rules::parameters::{check_chain, check_type, null};
use mullion_rules::references::{Counted, Sight};
use mullion_rules::resources::ExportDriver;
use mullion_rules::Findings;

pub unsafe extern "system" fn export(
    handle: vk::Device,
    info: *const vk::MemoryGetAndroidHardwareBufferInfoANDROID<'_>,
    output: *mut *mut vk::AHardwareBuffer,
) -> vk::Result {
    const CALL: &str = "vkGetMemoryAndroidHardwareBufferANDROID";
    let device = device_of!(handle, CALL, &rules::EXPORT_DEVICE);
    intercept(CALL, forward!(device.next.export, handle, info, output), |forward| {
        let reporter = device.reporter();
        let mut findings =
            Vec::from_iter(output.is_null().then(|| null(&rules::EXPORT_OUTPUT, "pBuffer")));
        // SAFETY: the pointer is null or to the program's structure.
        let Some(info) = (unsafe { info.as_ref() }) else {
            findings.push(null(&rules::EXPORT_INFO, "pInfo"));
            return reporter.unless_refused(CALL, findings, forward);
        };
        // SAFETY: each link of the program's chain is the structure that it names.
        let chain = unsafe { Chain::checked(info.p_next, "pInfo", &mut findings) };
        let expected = vk::StructureType::MEMORY_GET_ANDROID_HARDWARE_BUFFER_INFO_ANDROID;
        findings.extend(check_type(&rules::EXPORT_TYPE, "pInfo", info.s_type, expected));
        findings.extend(check_chain(&rules::EXPORT_NEXT, "pInfo", chain.types(), &[]));
        let export = TABLES.check_export(&device.records, info.memory.as_raw(), &mut findings);

        reporter.unless_refused(CALL, findings, || {
            // The driver takes this reference on the program's behalf, which is recorded below.
            let result = Scope::Own.run(forward);
            // SAFETY: the pointer is null or the program's, which the next layer has finished writing.
            let output = unsafe { output.as_mut() }
                .filter(|output| result == vk::Result::SUCCESS && !output.is_null());
            if let Some((export, output)) = export.zip(output) {
                let mut findings = Findings::new();
                let driver = Driver { device, info };
                let finish = || {
                    export.finish(
                        &TABLES,
                        *output as u64,
                        stack::roughly_here(),
                        &driver,
                        &mut findings,
                    )
                };
                *output = Scope::Own.run(finish) as *mut _;
                TABLES.buffers.poll(&mut findings);
                reporter.tell(CALL, findings);
            }
            result
        })
    })
}

/// The rules pass it only buffers that the driver has just exported, which are therefore alive.
struct Driver<'a> {
    device: &'a Device,
    info: &'a vk::MemoryGetAndroidHardwareBufferInfoANDROID<'a>,
}

impl ExportDriver for Driver<'_> {
    fn export_again(&self) -> Option<u64> {
        let mut buffer = std::ptr::null_mut();
        // SAFETY: the same call has just succeeded.
        unsafe { self.device.next.export?(self.device.handle, self.info, &mut buffer) }
            .result()
            .ok()?;
        Some(buffer as u64).filter(|&buffer| buffer != 0)
    }

    fn release(&self, buffer: u64) {
        if let Some(ndk) = self.device.reporter().objects.ndk() {
            // SAFETY: this is the reference of an export that the program will not get.
            unsafe { (ndk.release_buffer)(buffer as usize) };
        }
    }

    fn count(&self, buffer: u64) -> Option<i32> {
        // SAFETY: it has just been exported.
        unsafe { self.device.reporter().objects.buffer_count(buffer as usize) }
    }

    fn pin(&self, buffer: u64) -> Pinned {
        // SAFETY: it has just been exported.
        unsafe { self.device.reporter().objects.pin_buffer(buffer as usize) }
    }

    fn look(&self, buffer: u64) -> Sight {
        // SAFETY: it has just been exported.
        unsafe { self.device.reporter().objects.look_at_live(Counted::Buffer(buffer)) }
    }

    fn repairs(&self, rule: &'static Rule) -> bool {
        let reporter = self.device.reporter();
        reporter.objects.ndk().is_some() && reporter.repairs(rule)
    }
}
