//! Mullion and the Khronos layer in one chain, in either order.

use crate::loaders::{headless_gpu, stock_loader};
use crate::{second_surface, WINDOW_IN_USE};
use ash::ext::debug_utils;
use mullion_tests::prelude::*;
use mullion_tests::{built, repository, Messenger};
use vk::DebugUtilsMessageSeverityFlagsEXT as Severities;

const EMPTY_BUFFER: &str = "VUID-VkBufferCreateInfo-size-00912";
const ORDERS: [[&str; 2]; 2] = [[MULLION, KHRONOS], [KHRONOS, MULLION]];

#[test]
fn on_android_each_layers_message_arrives_once() {
    for order in ORDERS {
        let both = scenario().khronos_above(&order);
        let outcome = both.run(|| {
            let gpu = Gpu::on(&Instance::with_extensions(&[debug_utils::NAME]), &[]);
            let messenger = Messenger::new(|| false);
            let _registered = messenger.register(&gpu.instance, Severities::ERROR);
            assert_eq!(second_surface(&gpu.instance), Some(IN_USE));
            drop(gpu.buffer(&buffer_info(0)));
            assert_eq!(messenger.ids(), [WINDOW_IN_USE, EMPTY_BUFFER]);
        });
        outcome.only(WINDOW_IN_USE);

        let outcome = both.run_program(built("triangle"), &[]);
        assert!(outcome.assert_no_error_or_warning().khronos_errors().is_empty(), "{outcome}");
    }
}

#[test]
fn under_the_stock_loader_each_layers_message_arrives_once() {
    const SWAPCHAIN_IN_USE: &str = "MULLION-swapchain-in-use";
    for order in ORDERS {
        let manifests = [scratch(), repository().join("manifest/vulkan/explicit_layer.d")];
        let both = stock_loader()
            .with_khronos_manifest()
            .env("VK_LAYER_PATH", std::env::join_paths(manifests).unwrap())
            .env("VK_INSTANCE_LAYERS", order.join(":"));
        let outcome = both.run(|| {
            let (gpu, surface) = headless_gpu();
            let messenger = Messenger::new(|| false);
            let _registered = messenger.register(&gpu.instance, Severities::ERROR);
            let surface = gpu.instance.own(surface);
            let info = gpu.swapchain_info(*surface);
            let _first = gpu.swapchain(&info).unwrap();
            assert_eq!(gpu.swapchain(&info).err(), Some(IN_USE));
            drop(gpu.buffer(&buffer_info(0)));
            let heard = messenger.ids();
            let times = |id: &str| heard.iter().filter(|heard| *heard == id).count();
            assert_eq!([times(SWAPCHAIN_IN_USE), times(EMPTY_BUFFER)], [1, 1], "{heard:?}");
        });
        outcome.only(SWAPCHAIN_IN_USE);
    }
}
