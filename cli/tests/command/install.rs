//! `mullion install` and `mullion uninstall`, with the system's Vulkan loader.

use crate::{at_home, mullion, Exits};
use std::process::Command;

#[test]
fn the_loader_finds_the_layer_until_it_is_uninstalled() {
    let home = tempfile::Builder::new().prefix("a \"quoted\" home").tempdir().unwrap();
    let is_active = |variables: &[(&str, &str)]| {
        let mut client = Command::new("vulkaninfo");
        client.env_clear().env("PATH", "/usr/bin:/bin").arg("--summary");
        client.env("VK_ICD_FILENAMES", mullion_tests::mullion_path("--driver"));
        at_home(&mut client, home.path()).envs(variables.iter().copied());
        client.exits(0).stderr.contains("is active")
    };
    mullion(home.path()).arg("install").exits(0);
    mullion(home.path()).arg("install").exits(0);
    assert!(is_active(&[("MULLION_ENABLE", "1")]));
    assert!(is_active(&[("VK_INSTANCE_LAYERS", "VK_LAYER_MULLION_validation")]));
    assert!(!is_active(&[]));
    assert!(!is_active(&[("MULLION_ENABLE", "1"), ("MULLION_DISABLE", "1")]));

    mullion(home.path()).arg("uninstall").exits(0).says("Removed");
    assert!(!is_active(&[("MULLION_ENABLE", "1")]));
    assert_eq!(
        Command::new("find").arg(home.path().join(".local")).args(["-type", "f"]).exits(0).stdout,
        ""
    );
    mullion(home.path()).arg("uninstall").exits(0).says("was not installed");
}
