//! `VkSwapchainPresentScalingCreateInfoKHR`.

use super::Attempt;
use crate::catalogue::extent::*;
use crate::catalogue::Rule;
use crate::finding::named;
use crate::{Features, Finding, Findings};
use ash::vk;

/// The scaling behaviour, and the gravities in x and y.
#[derive(Clone, Copy, Debug)]
pub struct Scaling([u32; 3]);

impl From<&vk::SwapchainPresentScalingCreateInfoEXT<'_>> for Scaling {
    fn from(info: &vk::SwapchainPresentScalingCreateInfoEXT<'_>) -> Self {
        Self([
            info.scaling_behavior.as_raw(),
            info.present_gravity_x.as_raw(),
            info.present_gravity_y.as_raw(),
        ])
    }
}

impl Scaling {
    pub(super) fn behavior(self) -> u32 {
        self.0[0]
    }
}

/// Each of the three members has the same four rules.
struct Member {
    name: &'static str,
    show: fn(u32) -> String,
    defined: &'static Rule,
    single: &'static Rule,
    supported: &'static Rule,
    supported_by_listed: &'static Rule,
}

fn gravity(raw: u32) -> String {
    named(vk::PresentGravityFlagsEXT::from_raw(raw), raw)
}

static MEMBERS: [Member; 3] = [
    Member {
        name: "scalingBehavior",
        show: |raw| named(vk::PresentScalingFlagsEXT::from_raw(raw), raw),
        defined: &SCALING_VALUE,
        single: &SCALING_BITS,
        supported: &SCALING_SUPPORT,
        supported_by_listed: &SCALING_LISTED_SUPPORT,
    },
    Member {
        name: "presentGravityX",
        show: gravity,
        defined: &GRAVITY_X_VALUE,
        single: &GRAVITY_X_BITS,
        supported: &GRAVITY_X_SUPPORT,
        supported_by_listed: &GRAVITY_X_LISTED_SUPPORT,
    },
    Member {
        name: "presentGravityY",
        show: gravity,
        defined: &GRAVITY_Y_VALUE,
        single: &GRAVITY_Y_BITS,
        supported: &GRAVITY_Y_SUPPORT,
        supported_by_listed: &GRAVITY_Y_LISTED_SUPPORT,
    },
];

const DEFINED_BITS: u32 = 0b111;

fn path(attempt: &Attempt<'_>, member: &Member) -> String {
    attempt.path(&format!("pNext<VkSwapchainPresentScalingCreateInfoKHR>.{}", member.name))
}

pub(super) fn check(attempt: &Attempt<'_>, features: Features, findings: &mut Findings) {
    let Some(Scaling(values)) = attempt.request.scaling else { return };
    let mut set = (0..3).filter(|&index| values[index] != 0);
    if !features.swapchain_maintenance1 {
        findings.extend(set.next().map(|index| {
            let member = &MEMBERS[index];
            let expected = "0, since the swapchainMaintenance1 feature is not enabled";
            SCALING_FEATURE.member(path(attempt, member), (member.show)(values[index]), expected)
        }));
        return;
    }
    let [_, x, y] = values;
    if (x == 0) != (y == 0) {
        let (rule, expected) =
            if x == 0 { (&GRAVITY_Y_ALONE, "0") } else { (&GRAVITY_X_ALONE, "non-zero") };
        let expected = format!("{expected}, since presentGravityX is {}", gravity(x));
        findings.push(rule.member(path(attempt, &MEMBERS[2]), gravity(y), expected));
    }
    for index in set {
        check_member(attempt, index, values[index], findings);
    }
}

fn check_member(attempt: &Attempt<'_>, index: usize, value: u32, findings: &mut Findings) {
    let member = &MEMBERS[index];
    let wrong = |rule: &'static Rule, expected: &str| {
        rule.member(path(attempt, member), (member.show)(value), expected)
    };
    let supported = |mode| Some(attempt.facts.of_mode(Some(mode))?.scaling?.masks[index]);
    let unsupported = |rule, mode| -> Option<Finding> {
        let mask = supported(mode).filter(|mask| value & !mask != 0)?;
        let expected = format!(
            "0 or among the values supported in the present mode {mode:?} ({})",
            (member.show)(mask)
        );
        Some(wrong(rule, &expected))
    };
    let mode = attempt.request.info.present_mode;
    // A bit that the surface offers is defined, if only by a newer Vulkan.
    if supported(mode).is_some_and(|offered| value & !(DEFINED_BITS | offered) != 0) {
        findings
            .push(wrong(member.defined, &format!("0 or one of {}", (member.show)(DEFINED_BITS))));
    } else if !value.is_power_of_two() {
        findings.push(wrong(member.single, "0 or a single bit"));
    } else {
        // The list includes the swapchain's own mode, so only the first refusal is news.
        let mut listed = attempt.request.listed_modes.iter();
        findings.extend(unsupported(member.supported, mode).or_else(|| {
            listed.find_map(|&listed| unsupported(member.supported_by_listed, listed))
        }));
    }
}
