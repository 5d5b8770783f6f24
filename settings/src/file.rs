//! Finds and reads `vk_layer_settings.txt`, which all layers share.

use crate::complaint::quoted;
use crate::load::Assignment;
use crate::value::{closing_quote, trim, unquote};
use crate::{nearest, Complaint, Sources, TABLE};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

const FILE_NAME: &str = "vk_layer_settings.txt";
const KEY_PREFIX: &str = "mullion_validation";
const PATH_VARIABLE: &str = "VK_LAYER_SETTINGS_PATH";
/// Khronos's settings library reads this name for every layer.
const PATH_PROPERTY: &str = "debug.vulkan.khronos_profiles.settings_path";
const LARGEST_FILE: u64 = 1 << 20;
/// Keeps a file of nonsense from flooding the log.
const MOST_LINES: usize = 100;

/// The one file that is read: vkconfig's, else the one named, else the working directory's.
pub fn find_file(sources: &dyn Sources, complaints: &mut Vec<Complaint>) -> Option<PathBuf> {
    let path = |value: Option<String>| value.filter(|text| !text.is_empty()).map(PathBuf::from);
    let data_home = path(sources.variable("XDG_DATA_HOME"))
        .or_else(|| Some(path(sources.variable("HOME"))?.join(".local/share")));
    let vkconfig = data_home.map(|home| home.join("vulkan/settings.d").join(FILE_NAME));
    let named = || {
        let variable = path(sources.variable(PATH_VARIABLE)).map(|path| (PATH_VARIABLE, path));
        let (source, path) =
            variable.or(path(sources.property(PATH_PROPERTY)).map(|path| (PATH_PROPERTY, path)))?;
        let file = if path.is_dir() { path.join(FILE_NAME) } else { path };
        if !file.is_file() {
            let problem = format!("there is no file {}", file.display());
            complaints.push(Complaint { source: source.into(), problem });
            return None;
        }
        Some(file)
    };
    let exists = |path: &PathBuf| path.is_file();
    vkconfig.filter(exists).or_else(named).or_else(|| Some(FILE_NAME.into()).filter(exists))
}

pub(crate) fn assignments(path: &Path, complaints: &mut Vec<Complaint>) -> Vec<Assignment> {
    let text = read(path).unwrap_or_else(|error| {
        complaints
            .push(Complaint { source: path.display().to_string(), problem: error.to_string() });
        String::new()
    });
    let mut found: Vec<Assignment> = Vec::new();
    for (index, line) in text.lines().enumerate() {
        let source = || format!("{}, line {}", path.display(), index + 1);
        match parse_line(line) {
            Ok(Some((key, value))) => {
                found.retain(|earlier| earlier.key != key);
                found.push(Assignment { source: source(), key, items: vec![value.into()] });
            }
            Ok(None) => {}
            Err(problem) => complaints.push(Complaint { source: source(), problem }),
        }
        if complaints.len() + found.len() > MOST_LINES {
            let problem =
                format!("after {MOST_LINES} faulty lines, the rest of the file is not read");
            complaints.push(Complaint { source: source(), problem });
            break;
        }
    }
    found
}

fn read(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?.take(LARGEST_FILE + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > LARGEST_FILE {
        return Err(io::Error::other("the file is larger than 1 MB"));
    }
    let text = mullion_report::decode(&bytes);
    if text.trim_end_matches('\0').contains('\0') {
        return Err(io::Error::other("the file is not text in UTF-8 or UTF-16"));
    }
    Ok(text)
}

/// The key, without its prefix, and the value of a line that is meant for Mullion.
fn parse_line(line: &str) -> Result<Option<(String, &str)>, String> {
    let end_of_name = line.find(['=', '#']).unwrap_or(line.len());
    let (name, rest) = line.split_at(end_of_name);
    let name = unquote(name).to_lowercase();
    let (prefix, key) = name.split_once('.').map_or(("", &*name), |(p, k)| (trim(p), trim(k)));
    let is_near = prefix.contains("mullion")
        || (prefix.len() < 2 * KEY_PREFIX.len()
            && strsim::damerau_levenshtein(prefix, KEY_PREFIX) <= 2)
        || (prefix.is_empty() && TABLE.iter().any(|setting| setting.key == key));
    match rest.strip_prefix('=') {
        _ if !is_near => Ok(None),
        None => Err(format!("{} lacks \"=\" and a value", quoted(&name))),
        Some(value) if prefix == KEY_PREFIX => Ok(Some((key.into(), without_comment(value)))),
        Some(_) => {
            let key = nearest(key, TABLE.iter().map(|setting| setting.key))[0];
            Err(format!(
                "there is no setting {}; the nearest is \"{KEY_PREFIX}.{key}\"",
                quoted(&name)
            ))
        }
    }
}

/// A `#` inside the quotes around a value belongs to the value.
fn without_comment(value: &str) -> &str {
    let value = trim(value);
    let mut characters = value.char_indices();
    let close = characters.next().and_then(|(_, first)| closing_quote(first));
    let quoted_part = close.and_then(|close| characters.find(|(_, c)| *c == close));
    let from = quoted_part.map_or(0, |(index, _)| index);
    value[from..].find('#').map_or(value, |comment| &value[..from + comment])
}
