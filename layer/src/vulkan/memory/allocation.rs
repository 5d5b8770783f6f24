//! `vkAllocateMemory` and `vkFreeMemory`.

use crate::guard::intercept;
use crate::platform::scope::Scope;
use crate::process::TABLES;
use crate::stack;
use crate::vulkan::chain::Chain;
use crate::vulkan::device::Device;
use crate::vulkan::{device_of, forward};
use ash::vk::{self, ExternalMemoryHandleTypeFlags as HandleTypes, Handle, StructureType};
use mullion_rules::catalogue::memory as rules;
use mullion_rules::parameters::null;
use mullion_rules::resources::{Allocation, Import, Passed, IMPORTED_BUFFER};
use mullion_rules::Findings;

const ALLOCATE: &str = "vkAllocateMemory";

/// The import structures that start with a handle type, which is 0 if they import nothing.
const OTHER_IMPORTS: [StructureType; 2] =
    [StructureType::IMPORT_MEMORY_FD_INFO_KHR, StructureType::IMPORT_MEMORY_HOST_POINTER_INFO_EXT];

pub unsafe extern "system" fn allocate(
    handle: vk::Device,
    info: *const vk::MemoryAllocateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    output: *mut vk::DeviceMemory,
) -> vk::Result {
    let device = device_of!(handle, ALLOCATE);
    let forward = forward!(device.next.allocate_memory, handle, info, allocator, output);
    // SAFETY: the pointer is null or to the program's structure.
    match unsafe { info.as_ref() } {
        Some(info) if info.p_next.is_null() => forward(),
        // SAFETY: the chain is the program's, and `output` is the one that the next layer gets.
        info => unsafe { allocate_chained(device, info, output, &forward) },
    }
}

/// # Safety
/// The chain is valid, and a successful `forward` writes to `output`.
#[inline(never)]
unsafe fn allocate_chained(
    device: &Device,
    info: Option<&vk::MemoryAllocateInfo<'_>>,
    output: *const vk::DeviceMemory,
    forward: &dyn Fn() -> vk::Result,
) -> vk::Result {
    intercept(ALLOCATE, forward, |forward| {
        let reporter = device.reporter();
        let Some(info) = info else {
            return reporter.unless_refused(
                ALLOCATE,
                vec![null(&rules::ALLOCATE_INFO, "pAllocateInfo")],
                forward,
            );
        };
        let mut findings = Findings::new();
        // SAFETY: as the caller promises.
        let allocation =
            decode(info, unsafe { Chain::checked(info.p_next, "pAllocateInfo", &mut findings) });
        allocation.check(&device.records, |buffer| required_size(device, buffer), &mut findings);
        if !allocation.is_external() {
            return reporter.unless_refused(ALLOCATE, findings, forward);
        }
        // SAFETY: where the layer cannot tell, the specification requires a live buffer.
        let check = |buffer| unsafe { check_import(device, &allocation, buffer, &mut findings) };
        let passed = allocation.imported_buffer().map(check);
        let is_alive = matches!(passed, Some(Passed::Live { .. } | Passed::Unknown));
        let live = allocation.imported_buffer().filter(|_| is_alive);
        reporter.unless_refused(ALLOCATE, findings, || {
            let objects = reporter.objects;
            // SAFETY: the buffer has been found alive, and the program keeps it so during the call.
            let count = || live.and_then(|buffer| unsafe { objects.buffer_count(buffer as usize) });
            let (before, result) = (count(), Scope::Driver.run(forward));
            let mut findings = Findings::new();
            if result == vk::Result::SUCCESS {
                let added = before.zip(count()).map(|(before, after)| after - before);
                let import = live.map(|buffer| Import {
                    added,
                    lent: matches!(passed, Some(Passed::Live { lent: true, .. })),
                    // SAFETY: as for the count.
                    pin: move || unsafe { objects.pin_buffer(buffer as usize) },
                });
                // SAFETY: as the caller promises.
                let memory = unsafe { *output }.as_raw();
                TABLES.record_memory(
                    &device.records,
                    memory,
                    &allocation,
                    import,
                    stack::roughly_here(),
                    &mut findings,
                );
            }
            TABLES.buffers.poll(&mut findings);
            reporter.tell(ALLOCATE, findings);
            result
        })
    })
}

fn decode(info: &vk::MemoryAllocateInfo<'_>, chain: Chain<'_>) -> Allocation {
    // SAFETY: these structures start with a handle type.
    let others = OTHER_IMPORTS
        .iter()
        .filter_map(|import| unsafe { chain.first_member::<HandleTypes>(import.as_raw()) });
    let dedicated = chain.find::<vk::MemoryDedicatedAllocateInfo<'_>>();
    Allocation {
        size: info.allocation_size,
        memory_type: info.memory_type_index,
        hardware_buffer: chain
            .find::<vk::ImportAndroidHardwareBufferInfoANDROID<'_>>()
            .map(|import| import.buffer as u64),
        other_imports: others.filter(|handle_type| !handle_type.is_empty()).collect(),
        exported: chain
            .find::<vk::ExportMemoryAllocateInfo<'_>>()
            .map(|export| export.handle_types)
            .unwrap_or_default(),
        dedicated: dedicated.map(|dedicated| (dedicated.image.as_raw(), dedicated.buffer.as_raw())),
    }
}

/// # Safety
/// Where counts are unreadable, the buffer is alive.
unsafe fn check_import(
    device: &Device,
    allocation: &Allocation,
    buffer: u64,
    findings: &mut Findings,
) -> Passed {
    // SAFETY: as the caller promises.
    let passed = unsafe { device.inspect(ALLOCATE, buffer) };
    match passed.check(&TABLES, &rules::IMPORT_BUFFER, IMPORTED_BUFFER, buffer) {
        Some(finding) => {
            findings.push(finding);
            findings.extend(allocation.check_unusable(&device.records, passed.description()));
        }
        None => {
            // SAFETY: it has just passed the check for that.
            let facts = unsafe { device.buffer_facts(buffer) };
            findings.extend(allocation.check_import(
                &device.records,
                passed.description(),
                facts,
                device.is_importable(),
            ));
        }
    }
    passed
}

fn required_size(device: &Device, buffer: u64) -> u64 {
    let mut requirements = vk::MemoryRequirements::default();
    if let Some(query) = device.next.buffer_requirements {
        // SAFETY: the rules ask only about a live buffer of this device.
        unsafe { query(device.handle, vk::Buffer::from_raw(buffer), &mut requirements) };
    }
    requirements.size
}

pub unsafe extern "system" fn free(
    handle: vk::Device,
    memory: vk::DeviceMemory,
    allocator: *const vk::AllocationCallbacks<'_>,
) {
    let device = device_of!(handle, FREE);
    let forward = forward!(device.next.free_memory, handle, memory, allocator);
    match device.records.may_track_memory(memory.as_raw()) {
        false => forward(),
        true => free_tracked(device, memory, &forward),
    }
}

const FREE: &str = "vkFreeMemory";

#[inline(never)]
fn free_tracked(device: &Device, memory: vk::DeviceMemory, forward: &dyn Fn()) {
    intercept(FREE, forward, |forward| {
        let mut findings = Findings::new();
        let freeing = TABLES.forget_memory(&device.records, memory.as_raw(), &mut findings);
        device.reporter().tell(FREE, findings);
        Scope::Driver.run(forward);
        if let Some(freeing) = freeing {
            let mut findings = Findings::new();
            TABLES.buffers.finish_free(freeing, &mut findings);
            TABLES.buffers.poll(&mut findings);
            device.reporter().tell(FREE, findings);
        }
    })
}
