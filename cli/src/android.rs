//! `mullion android`

mod adb;
mod app;
mod changes;
pub mod library;
mod session;

pub use adb::Adb;

use crate::run::assignment;
use crate::terminal;
use adb::Device;
use anyhow::Result;
use app::App;
use changes::{Changes, Plan};
use mullion_report::text::Plain;
use std::path::PathBuf;

/// Check an app on a phone, through adb
#[derive(clap::Args)]
pub struct Options {
    /// The device to use when there are several [env: ANDROID_SERIAL]
    #[arg(long, short, global = true)]
    serial: Option<String>,
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    Run(session::Options),
    /// Turn the layer on for an app until `disable`
    Enable(Target),
    /// Put back everything that `enable`, or an interrupted `run`, changed
    Disable,
    /// Show the device's layer settings
    Status,
}

#[derive(clap::Args)]
struct Target {
    /// The app, such as com.example.game
    #[arg(value_parser = app::package_name)]
    package: String,
    /// A layer setting; repeatable
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = assignment)]
    settings: Vec<(String, String)>,
    /// The layer's Android library, or the jniLibs directory that holds it
    #[arg(long, value_name = "PATH")]
    library: Option<PathBuf>,
    /// Use debug.vulkan.layers, for an app that has the library in its APK. This breaks other Vulkan apps
    #[arg(long, conflicts_with = "library")]
    global: bool,
}

pub fn run(options: &Options) -> Result<u8> {
    let device = Adb::find()?.device(options.serial.as_deref())?;
    let text = match &options.action {
        Action::Run(run) => return session::run(&device, run),
        Action::Enable(target) => {
            Plan::new(&App::find(&device, &target.package)?, target, &[])?.apply()?;
            format!(
                "Mullion is on for {}. Start the app and watch `adb logcat -s Mullion`.\n\
                 `mullion android disable` puts the device's settings back.\n",
                target.package
            )
        }
        Action::Disable => match Changes::undo(&device)? {
            Some(package) => format!(
                "Mullion is off for {package}, and the device's settings are as they were.\n"
            ),
            None => {
                "This command has changed nothing on the device, so there is nothing to undo.\n"
                    .into()
            }
        },
        Action::Status => status(&device)?,
    };
    terminal::print(&text).map(|()| 0)
}

fn status(device: &Device) -> Result<String> {
    let mut text = format!("{}\n", device.describe()?);
    let changes = Changes::load(device)?;
    text += &match &changes {
        Some(changes) => format!("Mullion is on for {}.\n", Plain(&changes.package)),
        None => "This command has not turned Mullion on.\n".into(),
    };
    for switch in changes::switches_of_interest() {
        if let Some(value) = switch.read(device)? {
            text += &format!("  {switch} = {}\n", Plain(&value));
        }
    }
    Ok(text)
}
