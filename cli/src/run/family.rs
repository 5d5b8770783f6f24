//! The processes that descend from this command.

use rustix::process::{self, Pid, Signal, WaitId, WaitIdOptions};
use std::fs;

pub struct Relative {
    pub pid: u32,
    parent: u32,
    pub name: String,
}

pub struct Family {
    /// Children from before the run, such as those of a shell that replaced itself with the command.
    strangers: Vec<u32>,
}

impl Family {
    /// From here on, a descendant whose parent ends becomes a child of this command.
    pub fn adopt() -> std::io::Result<Self> {
        process::set_child_subreaper(Some(process::getpid()))?;
        let all = Self { strangers: Vec::new() }.living();
        Ok(Self { strangers: all.iter().map(|relative| relative.pid).collect() })
    }

    pub fn living(&self) -> Vec<Relative> {
        let look = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        if process::waitid(WaitId::All, look).is_err() {
            return Vec::new();
        }
        let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
        let mut others: Vec<_> =
            entries.filter_map(|it| describe(it.file_name().to_str()?.parse().ok()?)).collect();
        others.retain(|other| !self.strangers.contains(&other.pid));
        let (mut family, mut parents) = (Vec::new(), vec![std::process::id()]);
        while let Some(parent) = parents.pop() {
            for child in others.extract_if(.., |other| other.parent == parent) {
                parents.push(child.pid);
                family.push(child);
            }
        }
        family
    }

    pub fn signal(&self, signal: Signal) {
        for pid in self.living().iter().filter_map(|it| Pid::from_raw(it.pid as i32)) {
            // It may have ended by itself meanwhile.
            let _ = process::kill_process(pid, signal);
        }
    }
}

fn describe(pid: u32) -> Option<Relative> {
    // The line is `PID (NAME) STATE PARENT ...`, and a name may hold anything.
    let stat = fs::read(format!("/proc/{pid}/stat")).ok()?;
    let stat = String::from_utf8_lossy(&stat);
    let (name, rest) = stat.split_once('(')?.1.rsplit_once(") ")?;
    Some(Relative { pid, parent: rest.split(' ').nth(1)?.parse().ok()?, name: name.into() })
}
