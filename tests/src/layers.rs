//! The other layers that scenarios put into the chain.

use crate::{compile_c, mullion_path, replay, scratch, Scenario};
use ash::vk;
use mullion_examples::Gpu;
use std::fs;
use std::path::PathBuf;

pub const MULLION: &str = "VK_LAYER_MULLION_validation";
pub const KHRONOS: &str = "VK_LAYER_KHRONOS_validation";
/// Answers the commands that Mullion intercepts, and does none of their work.
pub const IDLE: &str = "VK_LAYER_MULLION_idle";

const KHRONOS_FILE: &str = "libVkLayer_khronos_validation.so";

/// Chromium keeps the Khronos layer beside SwiftShader, without a manifest.
fn khronos_library() -> PathBuf {
    let path = mullion_path("--driver").with_file_name(KHRONOS_FILE);
    assert!(path.exists(), "{path:?} is missing");
    path
}

/// Builds the [`IDLE`] layer, and gives the directory that it is in.
fn build_idle_layer() -> PathBuf {
    let library = compile_c("tests/idle_layer.c", &["-O2", "-shared", "-fPIC", "-Wl,-Bsymbolic"]);
    if !replay::is_child() {
        fs::rename(library, scratch().join("libVkLayer_idle.so")).expect("the idle layer");
    }
    scratch()
}

/// Acquires and presents without drawing or waiting, which only the [`IDLE`] layer allows.
pub fn idle_frame(gpu: &Gpu, queue: vk::Queue, swapchain: vk::SwapchainKHR) {
    let (no_semaphore, no_fence) = Default::default();
    // SAFETY: the swapchain is the caller's, and that layer uses neither the queue nor the images.
    unsafe {
        let acquired =
            gpu.swapchains.acquire_next_image(swapchain, u64::MAX, no_semaphore, no_fence);
        let (swapchains, indices) = ([swapchain], [acquired.unwrap().0]);
        let info = vk::PresentInfoKHR::default().swapchains(&swapchains).image_indices(&indices);
        gpu.swapchains.queue_present(queue, &info).unwrap();
    }
}

impl Scenario {
    /// Has the system's loader find the Khronos layer, without enabling it.
    pub fn with_khronos_manifest(self) -> Self {
        let manifest = serde_json::json!({
            "file_format_version": "1.2.0",
            "layer": {
                "name": KHRONOS,
                "type": "GLOBAL",
                "library_path": khronos_library(),
                "api_version": "1.3.0",
                "implementation_version": "1",
                "description": "Khronos validation",
            },
        });
        fs::write(scratch().join("khronos.json"), manifest.to_string()).expect("the manifest");
        self.env("VK_LAYER_PATH", scratch())
    }

    /// Puts the Khronos layer between the host platform and the driver.
    pub fn khronos_below(self) -> Self {
        self.with_khronos_manifest().env("VK_INSTANCE_LAYERS", KHRONOS)
    }

    /// Puts `layers` above the host platform, as on a phone. They may include the Khronos layer.
    pub fn khronos_above(self, layers: &[&str]) -> Self {
        let link = scratch().join(KHRONOS_FILE);
        if !link.exists() {
            std::os::unix::fs::symlink(khronos_library(), link).expect("a link to the layer");
        }
        self.env("MULLION_HOST_LAYER_PATH", scratch())
            .prop("debug.vulkan.layers", &layers.join(":"))
    }

    /// Puts the [`IDLE`] layer below Mullion.
    pub fn idle_below(self) -> Self {
        self.env("MULLION_HOST_LAYER_PATH", build_idle_layer())
            .prop("debug.vulkan.layers", &format!("{MULLION}:{IDLE}"))
    }
}
