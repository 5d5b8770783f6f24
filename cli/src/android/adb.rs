//! Talks to one device through the `adb` program.

use crate::directories;
use anyhow::{bail, ensure, Context, Result};
use mullion_report::text::Plain;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

#[derive(Clone)]
pub struct Adb {
    pub program: PathBuf,
}

impl Adb {
    pub fn find() -> Result<Self> {
        let name = format!("adb{}", std::env::consts::EXE_SUFFIX);
        let in_sdk = || {
            directories::android_sdks()
                .map(|sdk| sdk.join("platform-tools").join(&name))
                .find(|adb| adb.is_file())
        };
        let program = directories::on_path(&name).or_else(in_sdk).context(
            "found no adb; install Android's platform tools and put them on PATH, or set ANDROID_HOME",
        )?;
        Ok(Self { program })
    }

    /// The device with this serial number, or `ANDROID_SERIAL`'s, or the only one.
    pub fn device(&self, serial: Option<&str>) -> Result<Device> {
        let from_environment =
            std::env::var("ANDROID_SERIAL").ok().filter(|serial| !serial.is_empty());
        let wanted = serial.or(from_environment.as_deref());
        let listing = output_of(self.command().arg("devices")).context("`adb devices` failed")?;
        let attached: Vec<_> = listing.lines().filter_map(|line| line.split_once('\t')).collect();
        let names = attached.iter().map(|device| device.0).collect::<Vec<_>>().join(", ");
        let (serial, state) = match (wanted, &attached[..]) {
            (_, []) => bail!("no device is attached; connect one and turn on USB debugging"),
            (None, [only]) => *only,
            (None, _) => bail!("several devices are attached; choose one with --serial: {names}"),
            (Some(wanted), _) => *(attached.iter().find(|device| device.0 == wanted))
                .with_context(|| {
                    format!("no device has the serial number {wanted}; attached: {names}")
                })?,
        };
        ensure!(
            state != "unauthorized",
            "{serial} is unauthorized; allow USB debugging on its screen"
        );
        ensure!(state == "device", "{serial} is not ready: {state}");
        Ok(Device { adb: self.clone(), serial: serial.into() })
    }

    fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command.stdin(Stdio::null());
        // In a process group of its own, Ctrl-C cannot stop it in the middle of a change.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        #[cfg(windows)]
        {
            const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
            use std::os::windows::process::CommandExt;
            command.creation_flags(CREATE_NEW_PROCESS_GROUP);
        }
        command
    }
}

pub struct Device {
    adb: Adb,
    serial: String,
}

impl Device {
    fn command(&self) -> Command {
        let mut command = self.adb.command();
        command.args(["-s", &self.serial]);
        command
    }

    /// adb hands its arguments to the device's shell as one line, so each word is quoted for it.
    pub fn shell_command(&self, words: &[&str]) -> Result<Command> {
        let mut command = self.command();
        command.arg("shell").arg(shlex::try_join(words.iter().copied())?);
        Ok(command)
    }

    /// Runs a program on the device and gives its output without the last line's end.
    pub fn shell(&self, words: &[&str]) -> Result<String> {
        output_of(&mut self.shell_command(words)?)
            .with_context(|| format!("`{}` failed on {}", words.join(" "), self.serial))
    }

    pub fn push(&self, local: &Path, remote: &str) -> Result<()> {
        output_of(self.command().arg("push").arg(std::path::absolute(local)?).arg(remote))
            .with_context(|| format!("cannot copy {} to {}", local.display(), self.serial))?;
        Ok(())
    }

    pub fn property(&self, name: &str) -> Result<String> {
        self.shell(&["getprop", name])
    }

    pub fn api_level(&self) -> Result<u32> {
        self.property("ro.build.version.sdk")?.parse().context("the device gives no API level")
    }

    pub fn describe(&self) -> Result<String> {
        let (model, abi) =
            (self.property("ro.product.model")?, self.property("ro.product.cpu.abi")?);
        Ok(format!(
            "{}: {}, API level {}, {}",
            self.serial,
            Plain(&model),
            self.api_level()?,
            Plain(&abi)
        ))
    }
}

fn output_of(command: &mut Command) -> Result<String> {
    let output = command.output().context("cannot start adb")?;
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    ensure!(output.status.success(), "{}", Plain(format!("{stderr} {stdout}").trim()));
    Ok(stdout.trim_end_matches(['\r', '\n']).into())
}
