//! Rules of the specification within Mullion's subject that it does not check.

#[derive(Debug)]
pub struct LeftOut {
    pub id: &'static str,
    pub reason: &'static str,
}

const CHAINED_TYPE: &str =
    "No layer can check it: a chained structure is recognised by its sType alone.";
const WINDOWS: &str = "It belongs to exclusive full screen on Windows.";
const TENSORS: &str = "It belongs to ARM's tensor extension.";

const fn left_out(id: &'static str, reason: &'static str) -> LeftOut {
    LeftOut { id, reason }
}

pub static LEFT_OUT: &[LeftOut] = &[
    left_out("VUID-VkAndroidHardwareBufferFormatProperties2ANDROID-sType-sType", CHAINED_TYPE),
    left_out("VUID-VkAndroidHardwareBufferFormatPropertiesANDROID-sType-sType", CHAINED_TYPE),
    left_out("VUID-VkAndroidHardwareBufferUsageANDROID-sType-sType", CHAINED_TYPE),
    left_out("VUID-VkExternalFormatANDROID-sType-sType", CHAINED_TYPE),
    left_out("VUID-VkImportAndroidHardwareBufferInfoANDROID-sType-sType", CHAINED_TYPE),
    left_out("VUID-VkSwapchainPresentScalingCreateInfoKHR-sType-sType", CHAINED_TYPE),
    left_out("VUID-vkAcquireFullScreenExclusiveModeEXT-swapchain-02674", WINDOWS),
    left_out("VUID-vkReleaseFullScreenExclusiveModeEXT-swapchain-02677", WINDOWS),
    left_out("VUID-VkBindTensorMemoryInfoARM-memory-09896", TENSORS),
    left_out("VUID-VkBindTensorMemoryInfoARM-memory-09897", TENSORS),
    left_out("VUID-vkDestroySwapchainKHR-swapchain-01282", "It needs tracking of submitted work."),
    left_out(
        "VUID-VkMemoryDedicatedAllocateInfo-image-02964",
        "Only images without a hardware buffer can break it: imports are exempt, and exports must pass a size of 0.",
    ),
];
