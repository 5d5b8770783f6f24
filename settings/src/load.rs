//! Gathers the settings from their sources, in Khronos's order of precedence.

use crate::complaint::quoted;
use crate::value::{self, unquote, Value};
use crate::{file, names_rule, nearest, Complaint, Setting, Settings, TABLE};
use mullion_report::Origin;

pub const VARIABLE_PREFIX: &str = "VK_MULLION_VALIDATION_";
pub const PROPERTY_PREFIX: &str = "debug.vulkan.mullion_validation.";

/// The first name that has a value wins. Other layers read the shorter ones too.
const VARIABLE_PREFIXES: [&str; 3] = [VARIABLE_PREFIX, "VK_VALIDATION_", "VK_"];
const PROPERTY_PREFIXES: [&str; 3] = [PROPERTY_PREFIX, "debug.vulkan.validation.", "debug.vulkan."];

const MOST_MISTYPED_RULES: usize = 10;

/// The process's environment and Android's system properties.
pub trait Sources {
    fn variable(&self, name: &str) -> Option<String>;
    fn property(&self, name: &str) -> Option<String>;

    /// Names for which [`Self::variable`] may have a value, so that a mistyped one is noticed.
    fn variable_names(&self) -> Vec<String> {
        std::env::vars_os().filter_map(|(name, _)| name.into_string().ok()).collect()
    }
}

/// What one source says about one key. Neither has been checked.
pub(crate) struct Assignment {
    pub source: String,
    pub key: String,
    pub items: Vec<String>,
}

/// Reads the settings. A variable wins over a property, that over the settings file, and that over
/// `from_api`, the keys and values of `VK_EXT_layer_settings`. A bad value leaves the next in force.
pub fn load(
    sources: &dyn Sources,
    from_api: &[(String, Vec<String>)],
) -> (Settings, Vec<Complaint>) {
    let (settings, complaints, _) = load_with_origins(sources, from_api);
    (settings, complaints)
}

/// As [`load`], and says where each setting that is not the default came from.
pub fn load_with_origins(
    sources: &dyn Sources,
    from_api: &[(String, Vec<String>)],
) -> (Settings, Vec<Complaint>, Vec<Origin>) {
    let mut complaints = Vec::new();
    let mut weakest_first: Vec<_> = from_api
        .iter()
        .map(|(key, items)| Assignment {
            source: "VK_EXT_layer_settings".into(),
            key: key.trim().to_lowercase(),
            items: items.clone(),
        })
        .collect();
    if let Some(path) = file::find_file(sources, &mut complaints) {
        weakest_first.extend(file::assignments(&path, &mut complaints));
    }
    weakest_first.extend(properties(sources));
    weakest_first.extend(variables(sources));

    let mut values = Vec::new();
    for Assignment { source, key, items } in weakest_first {
        match resolve(&key, &items) {
            Ok(Some(value)) => {
                // One mistyped rule must not bring back the others that the list mutes.
                let names = value.words.iter().filter(|_| key == "message_id_filter");
                let problems =
                    names.filter_map(|name| mistyped_rule(name)).take(MOST_MISTYPED_RULES);
                complaints
                    .extend(problems.map(|problem| Complaint { source: source.clone(), problem }));
                let text = unquote(&items.join(",")).into();
                values.push((Origin { key, value: text, source }, value));
            }
            Ok(None) => {}
            Err(problem) => complaints.push(Complaint { source, problem }),
        }
    }
    let mut settings = Settings::default();
    let mut origins = Vec::new();
    for setting in &TABLE {
        if let Some((origin, value)) = values.iter().rfind(|(origin, _)| origin.key == setting.key)
        {
            let before = settings.clone();
            (setting.apply)(&mut settings, value);
            origins.extend((settings != before).then(|| origin.clone()));
        }
    }
    (settings, complaints, origins)
}

/// Says what the layer would have against a key and its value.
pub fn check(key: &str, value: &str) -> Result<(), String> {
    resolve(&key.to_lowercase(), &[value.into()]).map(drop)
}

/// The value for a key. An empty one leaves the setting as it is.
fn resolve(key: &str, items: &[String]) -> Result<Option<Value>, String> {
    let setting = find(key)?;
    if items.iter().all(|item| unquote(item).is_empty()) {
        return Ok(None);
    }
    value::parse(setting.kind, items)
        .map(Some)
        .map_err(|problem| format!("the setting {key} {problem}"))
}

/// Only names in the form of Mullion's own are judged, as the Khronos layer may share the list.
fn mistyped_rule(name: &str) -> Option<String> {
    let is_own = name.to_uppercase().starts_with("MULLION")
        || name.chars().all(|c| c.is_ascii_lowercase() || c == '-');
    let ids = || mullion_rules::catalogue::rules().map(|rule| rule.id);
    (is_own && !ids().any(|id| names_rule(name, id))).then(|| {
        format!("there is no rule {}; the nearest is \"{}\"", quoted(name), nearest(name, ids())[0])
    })
}

fn find(key: &str) -> Result<&'static Setting, String> {
    TABLE.iter().find(|setting| setting.key == key).ok_or_else(|| {
        let nearest = nearest(key, TABLE.iter().map(|setting| setting.key))[0];
        format!("there is no setting {}; the nearest is \"{nearest}\"", quoted(key))
    })
}

fn properties(sources: &dyn Sources) -> Vec<Assignment> {
    let names = |key| PROPERTY_PREFIXES.map(|prefix| format!("{prefix}{key}"));
    let read = |name: &str| sources.property(name);
    TABLE.iter().filter_map(|setting| first_set(setting.key, names(setting.key), read)).collect()
}

fn variables(sources: &dyn Sources) -> Vec<Assignment> {
    let names =
        |key: &str| VARIABLE_PREFIXES.map(|prefix| format!("{prefix}{}", key.to_uppercase()));
    let read = |name: &str| sources.variable(name);
    let known = TABLE.iter().filter_map(|setting| first_set(setting.key, names(setting.key), read));
    let mistyped = sources.variable_names().into_iter().filter_map(|name| {
        let key = name.strip_prefix(VARIABLE_PREFIX)?.to_lowercase();
        find(&key).err().and_then(|_| first_set(&key, [name], read))
    });
    known.chain(mistyped).collect()
}

fn first_set(
    key: &str,
    names: impl IntoIterator<Item = String>,
    read: impl Fn(&str) -> Option<String>,
) -> Option<Assignment> {
    names.into_iter().find_map(|name| {
        let value = read(&name).filter(|value| !value.trim().is_empty())?;
        Some(Assignment { source: name, key: key.into(), items: vec![value] })
    })
}
