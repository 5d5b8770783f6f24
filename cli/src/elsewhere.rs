//! What stands in, on macOS and Windows, for the commands that need Linux.

use anyhow::{bail, Result};
use std::ffi::OsString;

/// Needs Linux
#[derive(clap::Args)]
pub struct Ignored {
    #[arg(hide = true, trailing_var_arg = true, allow_hyphen_values = true)]
    words: Vec<OsString>,
}

fn refuse<T>(command: &str) -> Result<T> {
    bail!(
        "`mullion {command}` needs Linux, which may be a container, a virtual machine or WSL. \
         Here, `android`, `report`, `rules`, `explain` and `doctor` work."
    )
}

pub mod app {
    pub use super::Ignored as Arguments;

    pub fn run(_: &Arguments) -> anyhow::Result<u8> {
        super::refuse("app")
    }
}

pub mod run {
    pub use super::Ignored as Arguments;

    pub fn run(_: &Arguments) -> anyhow::Result<u8> {
        super::refuse("run")
    }
}

pub mod install {
    pub fn install() -> anyhow::Result<()> {
        super::refuse("install")
    }

    pub fn uninstall() -> anyhow::Result<()> {
        super::refuse("uninstall")
    }
}

pub mod paths {
    pub use super::Ignored as Options;

    pub fn print(_: &Options) -> anyhow::Result<()> {
        super::refuse("paths")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use clap::{Args, FromArgMatches};

    #[test]
    fn whatever_its_arguments_a_command_says_that_it_needs_linux() {
        let command = Ignored::augment_args(clap::Command::new("run"));
        let matches =
            command.try_get_matches_from(["run", "--deny", "warnings", "--", "./test"]).unwrap();
        let ignored = &Ignored::from_arg_matches(&matches).unwrap();
        for (name, outcome) in [
            ("run", run::run(ignored).map(drop)),
            ("app", app::run(ignored).map(drop)),
            ("install", install::install()),
            ("uninstall", install::uninstall()),
            ("paths", paths::print(ignored)),
        ] {
            assert!(outcome
                .unwrap_err()
                .to_string()
                .starts_with(&format!("`mullion {name}` needs Linux")));
        }
    }
}
