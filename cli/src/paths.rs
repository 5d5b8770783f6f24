//! `mullion paths`

use crate::bundle::Bundle;
use crate::directories::HOST_LIBRARY;
use crate::{driver, terminal};
use anyhow::Result;

/// Print a path that a build script needs
#[derive(clap::Args)]
#[group(required = true, multiple = false)]
pub struct Options {
    /// The directory of the host platform's libraries and the layer, for -L
    #[arg(long)]
    libraries: bool,
    /// The directory of mullion_host.h, for -I
    #[arg(long)]
    include: bool,
    /// The directory to name in CMAKE_PREFIX_PATH, for find_package(Mullion)
    #[arg(long)]
    cmake: bool,
    /// The directory to name in PKG_CONFIG_PATH, for the package mullion
    #[arg(long)]
    pkg_config: bool,
    /// The manifest of the driver that `mullion run` uses
    #[arg(long)]
    driver: bool,
}

pub fn print(options: &Options) -> Result<()> {
    let path = if options.driver {
        driver::find(None)?
    } else if options.include {
        Bundle::unpack()?.include()
    } else {
        let bundle = Bundle::unpack()?;
        bundle.library(HOST_LIBRARY)?;
        match options {
            Options { cmake: true, .. } => bundle.prefix().into(),
            Options { pkg_config: true, .. } => bundle.libraries().join("pkgconfig"),
            _ => bundle.libraries(),
        }
    };
    terminal::print(&format!("{}\n", path.display()))
}
