//! `VK_EXT_layer_settings`.

use super::chain::Chain;
use super::{slice, text, texts};
use ash::vk::{self, LayerSettingTypeEXT as Type};
use mullion_settings::VULKAN_LAYER;

/// This layer's keys, with their values as text.
///
/// # Safety
/// The settings in the chain are valid.
pub unsafe fn read(chain: Chain<'_>) -> Vec<(String, Vec<String>)> {
    // SAFETY: as the caller promises.
    unsafe {
        chain
            .all::<vk::LayerSettingsCreateInfoEXT<'_>>()
            .flat_map(|info| slice(info.p_settings, info.setting_count))
            .filter(|setting| text(setting.p_layer_name).as_deref() == Some(VULKAN_LAYER))
            .filter_map(|setting| Some((text(setting.p_setting_name)?, values(setting))))
            .collect()
    }
}

/// # Safety
/// The values are of the type that the setting names.
unsafe fn values(setting: &vk::LayerSettingEXT<'_>) -> Vec<String> {
    fn shown<T: ToString>(values: &[T]) -> Vec<String> {
        values.iter().map(T::to_string).collect()
    }
    let (first, count) = (setting.p_values, setting.value_count);
    // SAFETY: as the caller promises.
    unsafe {
        match setting.ty {
            Type::BOOL32 | Type::UINT32 => shown::<u32>(slice(first.cast(), count)),
            Type::INT32 => shown::<i32>(slice(first.cast(), count)),
            Type::INT64 => shown::<i64>(slice(first.cast(), count)),
            Type::UINT64 => shown::<u64>(slice(first.cast(), count)),
            Type::FLOAT32 => shown::<f32>(slice(first.cast(), count)),
            Type::FLOAT64 => shown::<f64>(slice(first.cast(), count)),
            Type::STRING => texts(first.cast(), count),
            other => vec![format!("(a value of the unknown type {})", other.as_raw())],
        }
    }
}
