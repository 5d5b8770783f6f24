//! The implicit rules that many commands share: structure types, chains and allocation callbacks.

use crate::catalogue::{layer, Rule};
use crate::finding::is_known;
use crate::{Finding, Identity};
use ash::vk;

pub fn null(rule: &'static Rule, path: &str) -> Finding {
    rule.member(path, "NULL", "a valid pointer")
}

pub fn chain_cycle(path: &str) -> Finding {
    layer::CHAIN_CYCLE.broken(format!("The chain at {path}->pNext never ends: it is a cycle."))
}

pub fn check_type(
    rule: &'static Rule,
    path: &str,
    actual: vk::StructureType,
    expected: vk::StructureType,
) -> Option<Finding> {
    (actual != expected).then(|| {
        let expected = format!("VK_STRUCTURE_TYPE_{expected:?}");
        rule.member(format!("{path}->sType"), format!("{actual:?} ({})", actual.as_raw()), expected)
    })
}

/// Finds a known structure that is not in `allowed`. Unknown ones may be legal in a newer Vulkan.
pub fn check_chain(
    rule: &'static Rule,
    path: &str,
    mut chain: impl Iterator<Item = vk::StructureType>,
    allowed: &[vk::StructureType],
) -> Option<Finding> {
    let stray = chain.find(|found| !allowed.contains(found) && is_known(found))?;
    let expected = match allowed {
        [] => "NULL".into(),
        _ => format!("limited to {allowed:?}"),
    };
    Some(rule.member(format!("{path}->pNext"), format!("a chain with {stray:?}"), expected))
}

pub fn check_allocator(
    rule: &'static Rule,
    allocator: Option<&vk::AllocationCallbacks<'_>>,
) -> Option<Finding> {
    let callbacks = allocator?;
    let (allocated, freed) =
        (callbacks.pfn_internal_allocation.is_some(), callbacks.pfn_internal_free.is_some());
    let members = [
        ("pfnAllocation", callbacks.pfn_allocation.is_some()),
        ("pfnReallocation", callbacks.pfn_reallocation.is_some()),
        ("pfnFree", callbacks.pfn_free.is_some()),
        ("pfnInternalAllocation", allocated || !freed),
        ("pfnInternalFree", freed || !allocated),
    ];
    let position = members.iter().position(|(_, valid)| !valid)?;
    let finding = rule.member(format!("pAllocator->{}", members[position].0), "NULL", "a function");
    // Few drivers ever send the internal notifications.
    Some(if position < 3 { finding } else { finding.survivable() })
}

/// Different callbacks may still be compatible, so only their presence is compared.
pub(crate) fn check_same_allocator(
    [missing, extra]: [&'static Rule; 2],
    object: &Identity,
    created_with: bool,
    destroyed_with: bool,
) -> Option<Finding> {
    let finding = match (created_with, destroyed_with) {
        (true, false) => {
            missing.member("pAllocator", "NULL", format!("the callbacks {object} was created with"))
        }
        (false, true) => {
            extra.member("pAllocator", "not NULL", format!("NULL, as when {object} was created"))
        }
        _ => return None,
    };
    Some(finding.against(object))
}
