//! An installed app.

use super::adb::Device;
use crate::directories::LAYER_LIBRARY;
use crate::terminal;
use anyhow::{bail, ensure, Context, Result};
use mullion_report::text::Plain;
use serde::{Deserialize, Serialize};

/// One of the device's users, each of whom has apps and app directories of their own.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct User(u32);

impl User {
    fn current(device: &Device) -> Result<Self> {
        let answer = device.shell(&["am", "get-current-user"])?;
        answer.trim().parse().map(Self).context("the device does not say who its current user is")
    }

    /// Runs a program of Android's that takes `--user` between these words.
    fn shell(self, device: &Device, before: &[&str], after: &[&str]) -> Result<String> {
        device.shell(&[before, &["--user", &self.0.to_string()], after].concat())
    }

    pub fn run_as(self, device: &Device, package: &str, words: &[&str]) -> Result<String> {
        self.shell(device, &["run-as", package], words)
    }

    pub fn stop(self, device: &Device, package: &str) -> Result<()> {
        self.shell(device, &["am", "force-stop"], &[package]).map(drop)
    }
}

pub struct App<'a> {
    pub device: &'a Device,
    pub package: &'a str,
    pub user: User,
    /// The ABI that its processes have, which on a 64-bit device may be a 32-bit one.
    pub abi: String,
}

/// An app's processes besides its main one are named `package:suffix`.
pub fn is_process_of(name: &str, package: &str) -> bool {
    name.trim().split(':').next() == Some(package)
}

pub fn package_name(text: &str) -> Result<String, &'static str> {
    let is_valid = text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '.');
    is_valid.then(|| text.into()).ok_or("expected a package name, such as com.example.game")
}

impl<'a> App<'a> {
    /// The app as the device's current user has it.
    pub fn find(device: &'a Device, package: &'a str) -> Result<Self> {
        Self::of_user(device, package, User::current(device)?)
    }

    pub fn of_user(device: &'a Device, package: &'a str, user: User) -> Result<Self> {
        let dump = device.shell(&["dumpsys", "package", package])?;
        let Some((_, details)) = dump.split_once(&format!("Package [{package}]")) else {
            bail!("{package} is not installed; `adb shell pm list packages -3` lists the apps");
        };
        let heading = format!("User {}:", user.0);
        let state = details.lines().find(|line| line.trim().starts_with(&heading));
        ensure!(
            !state.is_some_and(|state| state.contains(" installed=false")),
            "{package} is not installed for Android user {}",
            user.0
        );
        let abi = match details.lines().find_map(|line| line.trim().strip_prefix("primaryCpuAbi="))
        {
            // An app without native code runs in the device's first ABI.
            None | Some("null") => device.property("ro.product.cpu.abi")?,
            Some(abi) => abi.into(),
        };
        Ok(Self { device, package, user, abi })
    }

    pub fn is_debuggable(&self) -> Result<bool> {
        match self.data_directory() {
            Err(error) if error.root_cause().to_string().contains("not debuggable") => Ok(false),
            other => other.map(|_| true),
        }
    }

    /// The directory in which Android looks for a debuggable app's layers.
    pub fn data_directory(&self) -> Result<String> {
        self.run_as(&["pwd"])
    }

    pub fn has_file(&self, name: &str) -> bool {
        self.run_as(&["ls", name]).is_ok()
    }

    /// Runs a program as the app, in its data directory.
    pub fn run_as(&self, words: &[&str]) -> Result<String> {
        self.user.run_as(self.device, self.package, words)
    }

    /// Whether its APK, or one of its split APKs, holds the layer for its ABI.
    pub fn carries_layer(&self) -> bool {
        let entry = format!("lib/{}/{LAYER_LIBRARY}", self.abi);
        let search = || -> Result<bool> {
            let paths = self.user.shell(self.device, &["pm", "path"], &[self.package])?;
            for apk in paths.lines().filter_map(|line| line.strip_prefix("package:")) {
                let listing = self.device.shell(&["unzip", "-l", apk])?;
                if listing.lines().any(|line| line.split_whitespace().last() == Some(&entry)) {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        search().unwrap_or_else(|error| {
            terminal::note(format_args!("cannot tell whether the APK holds the layer: {error:#}"));
            false
        })
    }

    /// The component to start: the named activity, or the one that the launcher would start.
    pub fn component(&self, activity: Option<&str>) -> Result<String> {
        match activity {
            Some(component) if component.contains('/') => Ok(component.into()),
            Some(activity) => Ok(format!("{}/{activity}", self.package)),
            None => {
                let category = "android.intent.category.LAUNCHER";
                let answer = self.user.shell(
                    self.device,
                    &["cmd", "package", "resolve-activity", "--brief"],
                    &["-c", category, self.package],
                )?;
                let prefix = format!("{}/", self.package);
                let component =
                    answer.lines().map(str::trim).find(|line| line.starts_with(&prefix));
                component.map(String::from).with_context(|| {
                    format!(
                        "{} has no single launcher activity; name one with --activity",
                        self.package
                    )
                })
            }
        }
    }

    pub fn start(&self, component: &str) -> Result<()> {
        let answer = self.user.shell(self.device, &["am", "start"], &["-W", "-n", component])?;
        // `am` does not always put a failure in its exit status.
        let error = answer.lines().find(|line| line.starts_with("Error:"));
        ensure!(error.is_none(), "cannot start {component}: {}", Plain(error.unwrap_or_default()));
        Ok(())
    }

    pub fn has_process(&self) -> Result<bool> {
        let names = self.device.shell(&["ps", "-A", "-w", "-o", "NAME"])?;
        Ok(names.lines().any(|name| is_process_of(name, self.package)))
    }

    /// Whether it has an activity that is not yet destroyed, even one in the background. `None` if
    /// the device lists activities in an unknown way.
    pub fn has_activity(&self) -> Result<Option<bool>> {
        let dump = self.device.shell(&["dumpsys", "activity", "activities"])?;
        // Other lines go on naming an activity after its end, as the last one paused for instance.
        let is_listed = |line: &&str| line.contains("Hist ") && line.contains("ActivityRecord{");
        let listed: Vec<_> = dump.lines().filter(is_listed).collect();
        let own = format!(" u{} {}/", self.user.0, self.package);
        Ok((!listed.is_empty()).then(|| listed.iter().any(|line| line.contains(&own))))
    }
}
