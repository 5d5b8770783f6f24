//! An installed app.

use super::adb::Device;
use anyhow::{bail, ensure, Context, Result};
use mullion_report::text::Plain;

pub struct App<'a> {
    pub device: &'a Device,
    pub package: &'a str,
    /// The ABI that its processes have, which on a 64-bit device may be a 32-bit one.
    pub abi: String,
}

pub fn package_name(text: &str) -> Result<String, &'static str> {
    let is_valid = text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '.');
    is_valid.then(|| text.into()).ok_or("expected a package name, such as com.example.game")
}

impl<'a> App<'a> {
    pub fn find(device: &'a Device, package: &'a str) -> Result<Self> {
        let dump = device.shell(&["dumpsys", "package", package])?;
        let Some((_, details)) = dump.split_once(&format!("Package [{package}]")) else {
            bail!("{package} is not installed; `adb shell pm list packages -3` lists the apps");
        };
        let abi = match details.lines().find_map(|line| line.trim().strip_prefix("primaryCpuAbi="))
        {
            // An app without native code runs in the device's first ABI.
            None | Some("null") => device.property("ro.product.cpu.abi")?,
            Some(abi) => abi.into(),
        };
        Ok(Self { device, package, abi })
    }

    /// The directory in which Android looks for a debuggable app's layers.
    pub fn data_directory(&self) -> Result<String> {
        match self.run_as(&["pwd"]) {
            Err(error) if error.root_cause().to_string().contains("not debuggable") => bail!(
                "{} is not debuggable, so Android will not load a layer from outside its APK. \
                 Install a debug build, or put the library in the APK and use --global.",
                self.package
            ),
            other => other,
        }
    }

    /// Runs a program as the app, in its data directory.
    pub fn run_as(&self, words: &[&str]) -> Result<String> {
        self.device.shell(&[&["run-as", self.package], words].concat())
    }

    /// The component to start: the named activity, or the one that the launcher would start.
    pub fn component(&self, activity: Option<&str>) -> Result<String> {
        match activity {
            Some(component) if component.contains('/') => Ok(component.into()),
            Some(activity) => Ok(format!("{}/{activity}", self.package)),
            None => {
                let category = "android.intent.category.LAUNCHER";
                let words =
                    ["cmd", "package", "resolve-activity", "--brief", "-c", category, self.package];
                let answer = self.device.shell(&words)?;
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
        let answer = self.device.shell(&["am", "start", "-W", "-n", component])?;
        // `am` does not always put a failure in its exit status.
        let error = answer.lines().find(|line| line.starts_with("Error:"));
        ensure!(error.is_none(), "cannot start {component}: {}", Plain(error.unwrap_or_default()));
        Ok(())
    }

    /// Whether it has a process. Those besides its main one are named `package:suffix`.
    pub fn is_running(&self) -> Result<bool> {
        let names = self.device.shell(&["ps", "-A", "-w", "-o", "NAME"])?;
        Ok(names.lines().any(|name| name.trim().split(':').next() == Some(self.package)))
    }
}
