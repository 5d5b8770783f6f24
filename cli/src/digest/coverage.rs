//! Follows the processes of a run, to say which of them were not checked to their end.

use crate::code;
use crate::directories::{HOST_LIBRARY, LAYER_LIBRARY};
use mullion_report::{Ended, Event, Finding, Gap, Site, Step};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// Past these, further ones are only counted or no longer told apart.
const MOST_SHORTFALLS: usize = 50;
const MOST_PROCESSES: usize = 20_000;
const MOST_SCENARIOS: usize = 5_000;
const MOST_STEPS: usize = 100;

pub const DID_NOT_FINISH: &str = "did not finish (it crashed, was killed, or ended with _exit)";
const NO_ACCOUNT: &str = "so the checks at exit never ran: leaks were not looked for, and muted \
                          and hidden findings were not counted";
/// How the layer's notice begins when it turns itself off.
const STOOD_DOWN: &str = "an internal error occurred";

/// Something that was not checked.
pub struct Shortfall {
    pub gap: Gap,
    /// Whether it is only that a process was not seen to its end.
    pub is_unfinished: bool,
}

/// One lifecycle of an app.
pub struct Scenario {
    pub name: String,
    pub steps: Vec<String>,
    /// The findings that arose in it, as places among the entries.
    pub entries: BTreeSet<usize>,
    /// The first thing that was not checked in it.
    pub shortfall: Option<String>,
}

#[derive(Default)]
pub struct Coverage {
    /// Whether the layer was active in any process.
    pub layer_ran: bool,
    pub shortfalls: Vec<Shortfall>,
    pub scenarios: Vec<Scenario>,
    /// Whether some process was stopped on purpose, and so never got to the checks at exit.
    pub was_stopped: bool,
    /// The programs that owe a final account, by process.
    running: BTreeMap<u32, String>,
    /// The scenario and the latest step of each process.
    steps: HashMap<u32, (usize, String)>,
    unlisted: u64,
}

impl Coverage {
    pub fn add(&mut self, event: &Event) {
        match event {
            Event::Start { pid, program, .. } => {
                self.layer_ran = true;
                self.give_up_on(*pid);
                // A log names no program, and never shows the end of one.
                if !program.is_empty() {
                    self.running.insert(*pid, code::file_name(program).chars().take(100).collect());
                }
                if self.running.len() > MOST_PROCESSES {
                    self.give_up_on(*self.running.keys().next().unwrap_or(pid));
                }
            }
            Event::End { pid, .. } => _ = self.running.remove(pid),
            Event::Ended(ended) => self.add_ending(ended),
            Event::Gap(gap) => self.fall_short(gap.clone(), false),
            Event::Left { pid, time_us, text } => {
                self.fall_short(
                    Gap { pid: *pid, time_us: *time_us, text: text.clone(), site: None },
                    true,
                );
            }
            Event::Notice { pid, text, .. } if text.starts_with(STOOD_DOWN) => {
                self.running.remove(pid);
                let text = "the layer turned its checks off after an internal error".into();
                self.fall_short(Gap { pid: *pid, text, ..Gap::default() }, false);
            }
            Event::Step(step) => self.add_step(step),
            _ => {}
        }
    }

    fn add_ending(&mut self, ended: &Ended) {
        let Ended { pid, time_us, ref how, signal, planned } = *ended;
        let program = self.running.remove(&pid);
        if planned {
            self.was_stopped |= program.is_some();
            return;
        }
        let text = match &program {
            Some(program) => format!("{program} (process {pid}) {how}, {NO_ACCOUNT}"),
            None if self.layer_ran => format!("the program {how}"),
            None => format!("the program {how}, before any check had run"),
        };
        self.fall_short(
            Gap { pid, time_us, text, site: None },
            program.is_some() && signal.is_none(),
        );
    }

    fn add_step(&mut self, step: &Step) {
        let current = self.steps.get(&step.pid).map(|(scenario, _)| *scenario);
        let current = current.filter(|index| self.scenarios[*index].name == step.scenario);
        if current.is_none() {
            if self.scenarios.len() >= MOST_SCENARIOS {
                self.steps.remove(&step.pid);
                return;
            }
            let (name, entries) = (step.scenario.clone(), BTreeSet::new());
            self.scenarios.push(Scenario { name, steps: Vec::new(), entries, shortfall: None });
        }
        let index = current.unwrap_or(self.scenarios.len() - 1);
        if self.scenarios[index].steps.len() < MOST_STEPS {
            self.scenarios[index].steps.push(step.step.clone());
        }
        self.steps.insert(step.pid, (index, step.step.clone()));
    }

    /// Notes a finding, and gives it the step that its process is in.
    pub fn place(&mut self, finding: &mut Finding) {
        // The app runner's findings come whether or not the layer ran, and those in Android's UI
        // renderer whether or not the app's own code was checked.
        self.layer_ran |= !finding.id.starts_with("MULLION-app-") && !finding.is_in_system_code();
        if let (Some((scenario, step)), None) = (self.steps.get(&finding.pid), &finding.step) {
            finding.scenario = Some(self.scenarios[*scenario].name.clone());
            finding.step = Some(step.clone());
        }
    }

    pub fn attribute(&mut self, pid: u32, entry: usize) {
        if let Some((scenario, _)) = self.steps.get(&pid) {
            self.scenarios[*scenario].entries.insert(entry);
        }
    }

    /// The processes in which the layer has started and not yet ended.
    pub fn running(&self) -> Vec<u32> {
        self.running.keys().copied().collect()
    }

    /// Ends one input: what is still running in it never finished.
    pub fn close(&mut self) {
        self.running().into_iter().for_each(|pid| self.give_up_on(pid));
        self.steps.clear();
    }

    fn give_up_on(&mut self, pid: u32) {
        if self.running.contains_key(&pid) {
            let how = DID_NOT_FINISH.into();
            self.add_ending(&Ended { pid, time_us: 0, how, signal: None, planned: false });
        }
    }

    pub fn fall_short(&mut self, gap: Gap, is_unfinished: bool) {
        if let Some((scenario, _)) = self.steps.get(&gap.pid) {
            self.scenarios[*scenario].shortfall.get_or_insert_with(|| gap.text.clone());
        }
        if self.shortfalls.iter().any(|earlier| earlier.gap.text == gap.text) {
            return;
        }
        if self.shortfalls.len() < MOST_SHORTFALLS {
            return self.shortfalls.push(Shortfall { gap, is_unfinished });
        }
        self.unlisted += 1;
        let others = self.shortfalls.drain(MOST_SHORTFALLS..).all(|rest| rest.is_unfinished);
        let gap = Gap { text: format!("and {} more", self.unlisted), ..Gap::default() };
        self.shortfalls.push(Shortfall { gap, is_unfinished: is_unfinished && others });
    }
}

/// Takes Mullion's own frames off a stack from the host platform. The outermost of them is the
/// function that the program called.
pub fn name_platform_call(site: &mut Site) {
    let is_ours = |module| [HOST_LIBRARY, LAYER_LIBRARY].contains(&code::file_name(module));
    // The host platform goes by the name of whichever Android library was loaded first.
    let host =
        site.frames.first().map(|frame| frame.module.clone()).filter(|_| site.subject.is_none());
    let Some(host) = host.filter(|_| site.role == "called") else { return };
    let inside =
        site.frames.iter().take_while(|it| it.module == host || is_ours(&it.module)).count();
    if inside < site.frames.len() {
        let names = site.frames.drain(..inside).filter_map(|frame| frame.symbol);
        let names: Vec<_> = names.map(|name| code::short_name(&name)).collect();
        let names = names.iter().rev().filter_map(|name| name.rsplit("::").next());
        // Android's functions have capitals in their names, and Rust's do not.
        site.subject = names
            .clone()
            .find(|name| name.contains(char::is_uppercase))
            .or(names.clone().next())
            .map(String::from);
    }
}
