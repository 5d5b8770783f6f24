//! `mullion android`

mod adb;
mod app;
mod changes;
mod crash;
mod heard;
pub mod library;
mod log;
mod route;
mod session;
mod status;
mod switch;

pub use adb::Adb;

use crate::arguments::assignment;
use crate::terminal;
use anyhow::Result;
use app::App;
use changes::{Changes, Plan};
use route::Route;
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
    /// Show the device's layer settings, and whether what `enable` set up is still there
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
    /// Use --global even on a device whose launcher and system UI it can crash
    #[arg(long, requires = "global")]
    force: bool,
}

pub fn run(options: &Options) -> Result<u8> {
    let device = Adb::find()?.device(options.serial.as_deref())?;
    let text = match &options.action {
        Action::Run(run) => return session::run(&device, run),
        Action::Enable(target) => {
            let app = App::find(&device, &target.package)?;
            let route = Route::choose(&app, target)?;
            Plan::new(&app, &route, target, &[])?.apply()?;
            if matches!(route, Route::InApk { is_debuggable: false }) {
                terminal::note(format_args!("if the layer does not load, {}", route.obstacle()));
            }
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
        Action::Status => status::describe(&device)?,
    };
    terminal::print(&text).map(|()| 0)
}
