//! The one definition of each setting. Parsing, the manifests and the manual all come from it.

use crate::value::Value;
use crate::{Actions, Mode, Settings};
use mullion_report::Severity;
use std::path::PathBuf;

pub struct Setting {
    pub key: &'static str,
    pub label: &'static str,
    pub description: &'static str,
    pub kind: Kind,
    /// As it would be written in a settings file.
    pub default: &'static str,
    pub(crate) apply: fn(&mut Settings, &Value),
}

#[derive(Clone, Copy)]
pub enum Kind {
    Bool,
    Count,
    OneOf(&'static [Choice]),
    AnyOf(&'static [Choice]),
    RuleList,
    File,
}

pub struct Choice {
    pub key: &'static str,
    /// Other spellings. The first is the short one that people read.
    pub aliases: &'static [&'static str],
    pub description: &'static str,
}

const fn choice(
    key: &'static str,
    aliases: &'static [&'static str],
    description: &'static str,
) -> Choice {
    Choice { key, aliases, description }
}

const MODES: &[Choice] = &[
    choice(
        "enforce",
        &[],
        "Blocks a call that is certain to break window ownership, the extent limits or buffer identity, or to crash.",
    ),
    choice("strict", &[], "Blocks every call with an error."),
    choice("observe", &[], "Reports only."),
];

const SEVERITIES: &[Choice] = &[
    choice("error", &["errors"], "A rule is broken."),
    choice("warn", &["warning", "warnings"], "Legal, but almost surely a bug."),
    choice("perf", &["performance"], "Legal, but slow."),
    choice("info", &["information"], "Worth knowing."),
    choice("debug", &["verbose"], "Accepted; Mullion has no such messages."),
];

const LOG: &str = "VK_DBG_LAYER_ACTION_LOG_MSG";
const BREAK: &str = "VK_DBG_LAYER_ACTION_BREAK";
const FAIL: &str = "VK_DBG_LAYER_ACTION_FAIL";

const ACTIONS: &[Choice] = &[
    choice(
        LOG,
        &["log", "log_msg", "default", "VK_DBG_LAYER_ACTION_DEFAULT"],
        "Writes the finding to the log.",
    ),
    choice(BREAK, &["break"], "Stops in the debugger on an error."),
    choice(FAIL, &["fail"], "Fails the call, as when a callback returns true."),
    choice(
        "VK_DBG_LAYER_ACTION_IGNORE",
        &[
            "ignore",
            "callback",
            "VK_DBG_LAYER_ACTION_CALLBACK",
            "debug_output",
            "VK_DBG_LAYER_ACTION_DEBUG_OUTPUT",
        ],
        "Does nothing. Callbacks and the report still get the finding.",
    ),
];

/// Settings are applied in this order.
pub static TABLE: [Setting; 11] = [
    Setting {
        key: "mode",
        label: "Mode",
        description: "Which calls are kept from the driver.",
        kind: Kind::OneOf(MODES),
        default: "enforce",
        apply: |settings, value| {
            let mut modes = [Mode::Enforce, Mode::Strict, Mode::Observe].into_iter();
            settings.mode = modes.find(|mode| value.has(mode.name())).unwrap_or_default();
        },
    },
    Setting {
        key: "report_flags",
        label: "Severities",
        description: "The severities that are reported. The others are muted.",
        kind: Kind::AnyOf(SEVERITIES),
        default: "error,warn,perf,info",
        apply: |settings, value| {
            let flags = Severity::ALL.into_iter().zip(SEVERITIES);
            let chosen = flags.filter(|(_, flag)| value.has(flag.key));
            settings.report_flags = chosen.map(|(severity, _)| severity).collect();
        },
    },
    Setting {
        key: "message_id_filter",
        label: "Muted rules",
        description: "Rules that neither report nor block, by ID, five-digit VUID number or message number.",
        kind: Kind::RuleList,
        default: "",
        apply: |settings, value| settings.message_id_filter = value.words.clone(),
    },
    Setting {
        key: "duplicate_message_limit",
        label: "Duplicate limit",
        description: "How often one rule is shown; 0 is no limit. Hidden findings still block.",
        kind: Kind::Count,
        default: "10",
        apply: |settings, value| settings.duplicate_limit = Some(value.number).filter(|n| *n > 0),
    },
    Setting {
        key: "enable_message_limit",
        label: "Limit duplicates",
        description: "Whether the duplicate limit applies.",
        kind: Kind::Bool,
        default: "true",
        apply: |settings, value| {
            settings.duplicate_limit = settings.duplicate_limit.filter(|_| value.is_on());
        },
    },
    Setting {
        key: "debug_action",
        label: "Actions",
        description: "What happens on a finding.",
        kind: Kind::AnyOf(ACTIONS),
        default: LOG,
        apply: |settings, value| {
            let [log, debug_break, fail] = [LOG, BREAK, FAIL].map(|action| value.has(action));
            settings.debug_action = Actions { log, debug_break, fail };
        },
    },
    Setting {
        key: "log_filename",
        label: "Log file",
        description: "Where the log goes: a file, stdout, or stderr, which is logcat on Android.",
        kind: Kind::File,
        default: "stderr",
        apply: |settings, value| {
            settings.log_filename = value.words.first().filter(|name| *name != "stderr").map(PathBuf::from);
        },
    },
    Setting {
        key: "message_format_json",
        label: "Log as JSON",
        description: "Whether the log holds one JSON object a line instead of text.",
        kind: Kind::Bool,
        default: "false",
        apply: |settings, value| settings.message_format_json = value.is_on(),
    },
    Setting {
        key: "report_filename",
        label: "Report file",
        description: "A file to which findings and the history of windows and buffers are added, as JSON Lines.",
        kind: Kind::File,
        default: "",
        apply: |settings, value| settings.report_filename = value.words.first().map(PathBuf::from),
    },
    Setting {
        key: "reference_checks",
        label: "Reference checks",
        description: "Whether to hold and count references to windows and buffers, which finds leaks and over-releases.",
        kind: Kind::Bool,
        default: "true",
        apply: |settings, value| settings.reference_checks = value.is_on(),
    },
    Setting {
        key: "ndk_hooks",
        label: "NDK hooks",
        description: "Whether to watch the program's NDK calls by patching its imports. Off, references are only counted.",
        kind: Kind::Bool,
        default: "true",
        apply: |settings, value| settings.ndk_hooks = value.is_on(),
    },
];
