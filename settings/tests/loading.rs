//! Each source of settings, their precedence, and what people really put in them.

use mullion_report::Severity;
use mullion_settings::{load, Actions, Complaint, Mode, Settings, Sources, TABLE};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

/// Variables and properties in one map, since their names cannot collide.
#[derive(Default)]
struct Given(BTreeMap<String, String>);

impl Given {
    fn with(mut self, name: &str, value: impl AsRef<Path>) -> Self {
        self.0.insert(name.into(), value.as_ref().to_str().unwrap().into());
        self
    }
}

impl Sources for Given {
    fn variable(&self, name: &str) -> Option<String> {
        self.0.get(name).filter(|_| !name.contains('.')).cloned()
    }

    fn property(&self, name: &str) -> Option<String> {
        self.0.get(name).filter(|_| name.contains('.')).cloned()
    }

    fn variable_names(&self) -> Vec<String> {
        self.0.keys().cloned().collect()
    }
}

fn from_api(key: &str, items: &[&str]) -> (Settings, Vec<Complaint>) {
    load(&Given::default(), &[(key.into(), items.iter().map(|item| item.to_string()).collect())])
}

fn from_file(bytes: impl AsRef<[u8]>) -> (Settings, Vec<Complaint>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    load(&Given::default().with("VK_LAYER_SETTINGS_PATH", &file), &[])
}

/// The one complaint of a load that left every setting at its default.
fn only_complaint((settings, complaints): (Settings, Vec<Complaint>)) -> String {
    assert_eq!(settings, Settings::default());
    assert_eq!(complaints.len(), 1, "{complaints:?}");
    complaints[0].to_string()
}

/// Every later release has to read this file as it is.
const VERSION_1: &str = include_str!("fixtures/version-1.txt");

fn version_1() -> (Settings, Vec<Complaint>) {
    let settings = Settings {
        mode: Mode::Strict,
        report_flags: vec![Severity::Error, Severity::Warning],
        message_id_filter: vec!["MULLION-extent-stretched".into(), "07781".into()],
        duplicate_limit: Some(3),
        debug_action: Actions { log: true, debug_break: true, fail: false },
        log_filename: Some("logs/Café run.txt".into()),
        report_filename: Some("findings.jsonl".into()),
        message_format_json: true,
        reference_checks: false,
        ndk_hooks: true,
    };
    (settings, Vec::new())
}

#[test]
fn a_settings_file_of_version_1_still_reads() {
    assert_eq!(from_file(VERSION_1), version_1());
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let values = |open: &str, close: &str| -> Vec<u8> {
        let rewrite = |line: &str| match line.split_once(" = ") {
            Some((key, value)) => format!("{}{open}{value}{close}\n", key.to_uppercase()),
            None => format!("{line}\n"),
        };
        VERSION_1.lines().map(rewrite).collect::<String>().into()
    };
    let without_comment = VERSION_1.split_once('\n').unwrap().1;
    let marked = format!("\u{feff}{without_comment}");
    let forms: [(&str, Vec<u8>); 12] = [
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE without a mark", utf16(VERSION_1, u16::to_le_bytes)),
        ("CRLF", VERSION_1.replace('\n', "\r\n").into()),
        ("CR", VERSION_1.replace('\n', "\r").into()),
        ("double quotes", values("=\"", "\" # why")),
        ("single quotes", values(" = '", "'")),
        ("curly quotes", values(" = “", "”")),
        ("stray spaces", values("\t =\u{a0} ", " \t")),
        ("other case", VERSION_1.replace("strict", "Strict").replace("true", "TRUE").into()),
        ("other separators", VERSION_1.replace(",w", ":w").replace(",0", " , 0").into()),
    ];
    for (form, bytes) in forms {
        assert_eq!(from_file(bytes), version_1(), "{form}");
    }
}

#[test]
fn the_table_states_the_real_defaults() {
    for setting in &TABLE {
        assert_eq!(
            from_api(setting.key, &[setting.default]),
            Default::default(),
            "{}",
            setting.key
        );
    }
}

#[test]
fn each_source_wins_over_those_after_it() {
    let directory = tempfile::tempdir().unwrap();
    let file = directory.path().join("vk_layer_settings.txt");
    fs::write(file, "mullion_validation.duplicate_message_limit = 7").unwrap();
    let strongest_first = [
        ("VK_MULLION_VALIDATION_DUPLICATE_MESSAGE_LIMIT", "1"),
        ("VK_VALIDATION_DUPLICATE_MESSAGE_LIMIT", "2"),
        ("VK_DUPLICATE_MESSAGE_LIMIT", "3"),
        ("debug.vulkan.mullion_validation.duplicate_message_limit", "4"),
        ("debug.vulkan.validation.duplicate_message_limit", "5"),
        ("debug.vulkan.duplicate_message_limit", "6"),
        ("debug.vulkan.khronos_profiles.settings_path", directory.path().to_str().unwrap()),
    ];
    for skipped in 0..=strongest_first.len() {
        let given =
            strongest_first[skipped..].iter().fold(Given::default(), |g, (n, v)| g.with(n, v));
        let (settings, _) = load(&given, &[("duplicate_message_limit".into(), vec!["8".into()])]);
        assert_eq!(settings.duplicate_limit, Some(skipped as u32 + 1));
    }
}

#[test]
fn only_the_first_file_found_is_read() {
    let home = tempfile::tempdir().unwrap();
    let named = home.path().join("named.txt");
    fs::write(&named, "mullion_validation.reference_checks = off").unwrap();
    let given = Given::default().with("HOME", &home).with("VK_LAYER_SETTINGS_PATH", named);
    assert!(!load(&given, &[]).0.reference_checks);

    let vkconfig = home.path().join(".local/share/vulkan/settings.d");
    fs::create_dir_all(&vkconfig).unwrap();
    fs::write(vkconfig.join("vk_layer_settings.txt"), "mullion_validation.mode = observe").unwrap();
    assert_eq!(load(&given, &[]).0, Settings { mode: Mode::Observe, ..Settings::default() });
    assert_eq!(load(&given.with("XDG_DATA_HOME", &home), &[]).0.mode, Mode::Enforce);
}

#[test]
fn a_repeated_key_takes_its_last_value_and_a_quoted_hash_is_no_comment() {
    let key = "mullion_validation.log_filename";
    let (settings, _) = from_file(format!("{key} = first\n{key} = \"run #2.txt\" # second\n"));
    assert_eq!(settings.log_filename, Some("run #2.txt".into()));
}

#[test]
fn a_mistake_in_a_file_is_named_with_its_line_and_the_nearest_name() {
    for (line, expected) in [
        ("mullion_validation.mdoe = strict", "no setting \"mdoe\"; the nearest is \"mode\""),
        ("mullion_validation.mode = strikt", "no value \"strikt\"; the nearest is \"strict\""),
        ("mullion_validation.report_flags = error,wran", "the nearest is \"warn\""),
        ("mullion_validation.reference_checks = flase", "the nearest is \"false\""),
        ("mullion_validation.duplicate_message_limit = -1", "a whole number"),
        ("mullion_validation.mode strict", "lacks \"=\""),
        ("mulion_validation.mode = strict", "the nearest is \"mullion_validation.mode\""),
        ("mode = strict", "the nearest is \"mullion_validation.mode\""),
    ] {
        let complaint = only_complaint(from_file(format!("khronos_validation.mode = x\n{line}")));
        assert!(complaint.contains(", line 2: ") && complaint.contains(expected), "{complaint}");
    }
}

#[test]
fn a_mistake_elsewhere_is_named_with_its_source() {
    for (name, value, expected) in [
        ("VK_MULLION_VALIDATION_LOG_FILE", "x", "\"log_filename\""),
        ("VK_MULLION_VALIDATION_MODE", "obsrve\n", "\"observe\""),
        ("debug.vulkan.mullion_validation.debug_action", "brake", "\"break\""),
        ("VK_LAYER_SETTINGS_PATH", "/no/such/file", "there is no file /no/such/file"),
    ] {
        let complaint = only_complaint(load(&Given::default().with(name, value), &[]));
        assert!(complaint.starts_with(name) && complaint.contains(expected), "{complaint}");
    }
    let complaint = only_complaint(from_api("mode", &["strict", "observe"]));
    assert!(complaint.starts_with("VK_EXT_layer_settings: the setting mode takes one value"));
}

#[test]
fn a_bad_value_leaves_the_weaker_source_in_force() {
    let given = Given::default().with("VK_MULLION_VALIDATION_MODE", "loud");
    assert_eq!(load(&given, &[("mode".into(), vec!["strict".into()])]).0.mode, Mode::Strict);
}

#[test]
fn a_file_over_one_megabyte_is_refused() {
    let mut text = "mullion_validation.mode = strict".to_owned();
    text += &"\n".repeat((1 << 20) - text.len());
    assert_eq!(from_file(&text).0.mode, Mode::Strict);
    assert!(only_complaint(from_file(text + "\n")).contains("larger than 1 MB"));
}

#[test]
fn a_file_name_in_a_legacy_code_page_is_not_guessed() {
    let complaint = only_complaint(from_file(b"# \xe9\nmullion_validation.log_filename = caf\xe9"));
    assert!(complaint.contains("line 2") && complaint.contains("not UTF-8"), "{complaint}");
}

#[test]
fn the_limit_is_lifted_by_zero_or_by_its_switch() {
    assert_eq!(from_api("duplicate_message_limit", &["0"]).0.duplicate_limit, None);
    let given = Given::default().with("VK_MULLION_VALIDATION_DUPLICATE_MESSAGE_LIMIT", "5");
    let (settings, _) = load(&given, &[("enable_message_limit".into(), vec!["0".into()])]);
    assert_eq!(settings.duplicate_limit, None);
}

#[test]
fn a_rule_is_muted_by_any_of_its_names_or_by_its_severity() {
    let vuid = "VUID-VkSwapchainCreateInfoKHR-oldSwapchain-01933";
    for name in [vuid, "01933", "0xE7C1EBDE", "3888245726", "-406721570"] {
        let (settings, _) = from_api("message_id_filter", &["window-in-use", name]);
        assert!(settings.mutes(vuid, Severity::Error), "{name}");
        assert!(settings.mutes("MULLION-window-in-use", Severity::Error));
        assert!(!settings.mutes("MULLION-swapchain-in-use", Severity::Error));
    }
    let (settings, _) = from_api("report_flags", &["error", "perf"]);
    let muted = Severity::ALL.map(|severity| settings.mutes(vuid, severity));
    assert_eq!(muted, [false, true, false, true]);
}

#[test]
fn a_mistyped_rule_is_named_and_the_rest_of_the_list_holds() {
    let list = "MULLION-windw-in-use,extent-scaled,BestPractices-of-another-layer,VUID-any-00001";
    let (settings, complaints) = from_api("message_id_filter", &[list]);
    assert!(settings.mutes("MULLION-extent-scaled", Severity::Info));
    assert_eq!(complaints.len(), 1);
    assert!(complaints[0].problem.ends_with("the nearest is \"MULLION-window-in-use\""));
}

#[test]
fn a_file_of_nonsense_does_not_flood_the_log() {
    assert!(from_file("mullion_validation.x\n".repeat(5000)).1.len() < 110);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_line_of_nonsense_spoils_no_other(
        key in prop::sample::select(TABLE.iter().map(|setting| setting.key).collect::<Vec<_>>()),
        nonsense in "([=#\"'“”,. \\x01-\\x09]|[^\\x00\\r\\n]){0,30}",
    ) {
        let line = format!("mullion_validation.{key}{nonsense}");
        let (settings, complaints) = from_file(format!("{line}\n{VERSION_1}"));
        prop_assert_eq!(settings, version_1().0);
        prop_assert!(complaints.len() <= 1);
        for complaint in from_file(line).1 {
            prop_assert!(!complaint.to_string().contains(char::is_control));
        }
    }

    #[test]
    fn random_bytes_change_no_setting(bytes in prop::collection::vec(any::<u8>(), 0..300)) {
        prop_assert_eq!(from_file(bytes).0, Settings::default());
    }
}
