//! The values on a device that decide which layers an app loads.

use super::adb::Device;
use anyhow::Result;
use serde::{Deserialize, Serialize};
use std::fmt::{self, Display, Formatter};

#[derive(Clone, Serialize, Deserialize)]
pub enum Switch {
    Setting(String),
    Property(String),
}

impl Switch {
    pub fn read(&self, device: &Device) -> Result<Option<String>> {
        let (value, unset) = match self {
            Self::Setting(name) => (device.shell(&["settings", "get", "global", name])?, "null"),
            Self::Property(name) => (device.property(name)?, ""),
        };
        Ok(Some(value).filter(|value| value != unset))
    }

    pub fn write(&self, device: &Device, value: Option<&str>) -> Result<()> {
        match (self, value) {
            (Self::Setting(name), Some(value)) => {
                device.shell(&["settings", "put", "global", name, value])
            }
            (Self::Setting(name), None) => device.shell(&["settings", "delete", "global", name]),
            (Self::Property(name), value) => device.shell(&["setprop", name, value.unwrap_or("")]),
        }
        .map(drop)
    }
}

impl Display for Switch {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Setting(name) => write!(f, "setting {name}"),
            Self::Property(name) => write!(f, "property {name}"),
        }
    }
}
