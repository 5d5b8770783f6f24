//! Knows a finding again in a later run, after a rebuild and with its lines moved.

use crate::code;
use mullion_report::{Finding, Frame};
use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

/// What two findings share if they are the same: the rule, and the user's functions at each site.
pub fn key(finding: &Finding) -> String {
    let mut key = finding.id.clone();
    for site in finding.sites.iter().filter(|site| !code::is_bystander(site, finding)) {
        let mut functions: Vec<_> =
            code::own_frames(site).into_iter().filter_map(function).collect();
        functions.dedup();
        key += &format!(" {}({})", site.role, functions.join(","));
    }
    key
}

fn function(frame: &Frame) -> Option<String> {
    let Some(symbol) = &frame.symbol else { return Some(code::file_name(&frame.module).into()) };
    let name = code::short_name(symbol);
    // Closures and lambdas go by numbers, which change when another is added.
    if name.contains(['{', '$']) || name == "operator()" {
        return None;
    }
    // Where a Rust function was inlined, only its last name may be known.
    let is_rust = code::source(frame).is_some_and(|(file, _)| file.ends_with(".rs"));
    Some(name.rsplit("::").next().filter(|_| is_rust).unwrap_or(&name).into())
}

#[derive(Default)]
pub struct Baseline {
    hasher: RandomState,
    keys: HashSet<u64>,
}

impl Baseline {
    pub fn add(&mut self, finding: &Finding) {
        self.keys.insert(self.hasher.hash_one(key(finding)));
    }

    pub fn has(&self, finding: &Finding) -> bool {
        self.keys.contains(&self.hasher.hash_one(key(finding)))
    }
}
