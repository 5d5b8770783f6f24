//! One thread destroys a swapchain or surface that another is using.

use crate::{draw, with_surface};
use mullion_tests::{compile_c, prelude::*};
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};
use std::{fs, thread};

const PRESENTED: &str = "VUID-VkPresentInfoKHR-pSwapchains-parameter";
const ACQUIRED: &str = "VUID-vkAcquireNextImageKHR-swapchain-parameter";
const LIBRARY: &str = "libVkLayer_stalling.so";

static IS_IN_CALL: AtomicBool = AtomicBool::new(false);
/// The thread's ID from when it is about to destroy, and -1 once it has.
static DESTROYER: AtomicI32 = AtomicI32::new(0);

fn wait_until(condition: impl Fn() -> bool) {
    while !condition() {
        thread::yield_now();
    }
}

#[inline(never)]
fn on_surface_destroyed<T>(object: T) {
    // SAFETY: the call has no preconditions.
    DESTROYER.store(unsafe { libc::gettid() }, SeqCst);
    drop(object);
    DESTROYER.store(-1, SeqCst);
}

/// Destroys `object` on the thread "ui", as soon as `render` is in the middle of a call.
fn destroy_during<T: Send>(object: T, render: impl FnOnce()) {
    thread::scope(|scope| {
        let ui = thread::Builder::new().name("ui".into()).spawn_scoped(scope, || {
            wait_until(|| IS_IN_CALL.load(SeqCst));
            on_surface_destroyed(object)
        });
        ui.unwrap();
        render()
    })
}

fn destroy_first<T: Send>(object: T) {
    destroy_during(object, || IS_IN_CALL.store(true, SeqCst))
}

/// Keeps a call going until the destruction waits for it.
extern "C" fn until_the_destroyer_sleeps() {
    IS_IN_CALL.store(true, SeqCst);
    wait_until(|| {
        let thread = DESTROYER.load(SeqCst);
        let state = fs::read_to_string(format!("/proc/self/task/{thread}/stat"));
        thread == -1 || state.is_ok_and(|state| state.contains(") S "))
    })
}

/// Keeps a call going for longer than the destruction waits.
extern "C" fn until_the_destroyer_is_done() {
    IS_IN_CALL.store(true, SeqCst);
    wait_until(|| DESTROYER.load(SeqCst) == -1)
}

fn stalling() -> Scenario {
    let layer = compile_c("tests/tests/windows/stalling_layer.c", &["-shared", "-fPIC"]);
    if !scratch().join(LIBRARY).exists() {
        fs::copy(layer, scratch().join(LIBRARY)).unwrap();
    }
    let scenario = scenario().env("MULLION_HOST_LAYER_PATH", scratch());
    scenario.prop("debug.vulkan.layers", &format!("{MULLION}:stalling"))
}

fn stall(in_call: extern "C" fn()) {
    let path = scratch().join(LIBRARY);
    let variable = sys::symbol(path.to_str().unwrap(), "in_call");
    // SAFETY: the variable has this type, and no other thread is in the layer yet.
    unsafe { *variable.cast() = in_call };
}

fn assert_names_the_destroyer(finding: &Finding) {
    finding.assert_mentions(&["destroyed on thread \"ui\""]);
    finding.assert_site("destroyed", "on_surface_destroyed");
}

/// Has `render` present an image of a swapchain, which it may destroy.
fn with_a_frame(render: impl FnOnce(Owned<vk::SwapchainKHR>, &dyn Fn() -> Option<vk::Result>)) {
    with_surface(8, 8, |gpu, _, surface| {
        let swapchain = gpu.swapchain(&gpu.swapchain_info(surface)).unwrap();
        let (handle, index) = (*swapchain, gpu.acquire(*swapchain).unwrap());
        gpu.clear_for_present(handle, index, RED);
        render(swapchain, &|| gpu.present(handle, index).err())
    })
}

#[test]
fn a_present_just_after_the_destruction_names_the_destroyer() {
    let outcome = scenario().run(|| {
        with_a_frame(|swapchain, present| {
            destroy_first(swapchain);
            assert_eq!(present(), Some(REFUSED));
        })
    });
    assert_names_the_destroyer(outcome.only(PRESENTED).assert_blocked());
}

#[test]
fn a_destruction_during_a_present_waits_for_it_and_is_named() {
    let outcome = stalling().run(|| {
        with_a_frame(|swapchain, present| {
            stall(until_the_destroyer_sleeps);
            destroy_during(swapchain, || assert_eq!(present(), None));
        })
    });
    let finding = outcome.only(PRESENTED);
    assert_names_the_destroyer(
        finding.assert_mentions(&["while another was in vkQueuePresentKHR"]),
    );
}

#[test]
fn a_destruction_during_an_acquire_that_does_not_return_is_refused() {
    let outcome = stalling().run(|| {
        with_surface(8, 8, |gpu, _, surface| {
            let swapchain = gpu.swapchain(&gpu.swapchain_info(surface)).unwrap();
            let handle = *swapchain;
            stall(until_the_destroyer_is_done);
            destroy_during(swapchain, || assert!(gpu.acquire(handle).is_ok()));
        })
    });
    let finding = outcome.only(ACQUIRED).assert_call("vkDestroySwapchainKHR").assert_blocked();
    assert_names_the_destroyer(finding);
}

#[test]
fn however_a_real_race_falls_the_program_lives_and_the_destroyer_is_named() {
    const ROUNDS: usize = 100;
    let outcome = scenario().set("duplicate_message_limit", "0").run(|| {
        let gpu = Gpu::for_windows();
        for round in 0..ROUNDS {
            let surface = gpu.instance.surface(&Window::new(8, 8)).unwrap();
            let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
            let (handle, mut frames) = (*swapchain, 0);
            IS_IN_CALL.store(false, SeqCst);
            destroy_during(swapchain, || {
                while gpu.acquire(handle).and_then(|index| gpu.present(handle, index)).is_ok() {
                    frames += 1;
                    IS_IN_CALL.store(frames > round % 3, SeqCst);
                }
            });
        }
    });
    let errors = outcome.findings.iter().filter(|it| it.severity == Severity::Error);
    assert!(errors.inspect(|it| assert_names_the_destroyer(it)).count() >= ROUNDS, "{outcome}");
}

#[test]
fn a_destruction_on_another_thread_after_the_present_is_silent() {
    let outcome = scenario().run(|| {
        with_a_frame(|swapchain, present| {
            assert_eq!(present(), None);
            destroy_first(swapchain);
        })
    });
    outcome.assert_silent();
}

#[test]
fn a_retired_swapchain_may_be_destroyed_while_its_successor_presents() {
    let outcome = stalling().run(|| {
        with_surface(8, 8, |gpu, _, surface| {
            let info = gpu.swapchain_info(surface);
            let old = gpu.swapchain(&info).unwrap();
            let new = gpu.swapchain(&info.old_swapchain(*old)).unwrap();
            stall(until_the_destroyer_is_done);
            destroy_during(old, || draw(gpu, *new, 1));
        })
    });
    outcome.assert_silent();
}

#[test]
fn a_destroyed_surface_names_its_destroyer() {
    let outcome = scenario().run(|| {
        let gpu = Gpu::for_windows();
        let surface = gpu.instance.surface(&Window::new(8, 8)).unwrap();
        let info = gpu.swapchain_info(*surface);
        destroy_first(surface);
        assert_eq!(gpu.swapchain(&info).err(), Some(REFUSED));
    });
    assert_names_the_destroyer(outcome.only("VUID-VkSwapchainCreateInfoKHR-surface-parameter"));
}

#[test]
fn a_surface_destroyed_during_the_creation_of_a_swapchain_names_its_destroyer() {
    use std::ffi::c_void;
    type Scope = vk::SystemAllocationScope;
    extern "system" fn fail_slowly(_: *mut c_void, _: usize, _: usize, _: Scope) -> *mut c_void {
        until_the_destroyer_sleeps();
        std::ptr::null_mut()
    }
    let outcome = scenario().run(|| {
        let gpu = Gpu::for_windows();
        let surface = gpu.instance.surface(&Window::new(8, 8)).unwrap();
        let info = gpu.swapchain_info(*surface);
        destroy_during(surface, || {
            let allocator = vk::AllocationCallbacks::default().pfn_allocation(Some(fail_slowly));
            // SAFETY: the platform calls only that one callback, since it fails.
            assert!(unsafe { gpu.swapchains.create_swapchain(&info, Some(&allocator)) }.is_err());
        });
    });
    let finding = outcome.only("VUID-VkSwapchainCreateInfoKHR-surface-parameter");
    assert_names_the_destroyer(finding.assert_mentions(&["was in vkCreateSwapchainKHR"]));
}
