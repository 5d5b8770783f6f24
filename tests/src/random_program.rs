//! A seeded random program that follows Android's rules, for the model test and the soak.
//!
//! Rust's ownership is the model: each reference and handle is a value, and a step can use only
//! what the program holds. The model also knows which buffer each memory object has to export.

use crate::prelude::*;
use std::collections::HashSet;

/// Objects of one kind that the program keeps at most.
const ROOM: usize = 6;
/// Presents after which the program notices that its window has changed.
const LAG: u32 = 4;

#[derive(Clone, Copy, Debug)]
pub enum Fault {
    Leak,
    OverRelease,
    SecondSurface,
    SecondSwapchain,
}

struct Memory<'a> {
    image: Bound<'a, vk::Image>,
    /// The address that an export has to give, once that is known.
    buffer: Option<usize>,
}

/// The fields are dropped in this order.
struct Screen<'a> {
    swapchain: Option<Owned<'a, vk::SwapchainKHR>>,
    surface: Option<Owned<'a, vk::SurfaceKHR>>,
    window: Window,
    stale_frames: Option<u32>,
}

pub struct RandomProgram<'a> {
    gpu: &'a Gpu,
    random: fastrand::Rng,
    references: Vec<HardwareBuffer>,
    memories: Vec<Memory<'a>>,
    screens: Vec<Screen<'a>>,
    addresses: HashSet<usize>,
    recurring_addresses: usize,
}

impl<'a> RandomProgram<'a> {
    pub fn new(gpu: &'a Gpu, seed: u64) -> Self {
        Self {
            gpu,
            random: fastrand::Rng::with_seed(seed),
            references: Vec::new(),
            memories: Vec::new(),
            screens: Vec::new(),
            addresses: HashSet::new(),
            recurring_addresses: 0,
        }
    }

    /// How often a new buffer or window had the address of an earlier one.
    pub fn recurring_addresses(&self) -> usize {
        self.recurring_addresses
    }

    /// Takes `steps` steps, not counting those that it has nothing to take with.
    pub fn run(&mut self, steps: u32) {
        for _ in 0..steps {
            while self.step().is_none() {}
        }
    }

    fn step(&mut self) -> Option<()> {
        let gpu = self.gpu;
        match self.random.u8(..16) {
            0 => {
                let buffer = has_room(&self.references).map(|()| HardwareBuffer::rgba(8, 8))?;
                self.note_address(buffer.raw() as usize);
                self.references.push(buffer);
            }
            1 => {
                has_room(&self.references)?;
                let reference = self.random.choice(&self.references)?.clone();
                self.references.push(reference);
            }
            2..=4 => drop(take(&mut self.random, &mut self.references)?),
            5 => {
                has_room(&self.memories)?;
                let buffer = self.random.choice(&self.references)?;
                let image = gpu.import_exportable_image(buffer).unwrap();
                self.memories.push(Memory { image, buffer: Some(buffer.raw() as usize) });
            }
            6 => {
                let image =
                    has_room(&self.memories).map(|()| gpu.exportable_image(8, 8).unwrap())?;
                self.memories.push(Memory { image, buffer: None });
            }
            7 | 8 => {
                has_room(&self.references)?;
                let memory = self.random.choice(&mut self.memories)?;
                let export = gpu.export(*memory.image.memory).unwrap();
                assert_eq!(
                    *memory.buffer.get_or_insert(export.raw() as usize),
                    export.raw() as usize
                );
                self.references.push(export);
            }
            9 | 10 => drop(take(&mut self.random, &mut self.memories)?),
            11 => {
                let window = has_room(&self.screens).map(|()| Window::new(8, 8))?;
                self.note_address(window.raw() as usize);
                self.screens.push(Screen {
                    swapchain: None,
                    surface: None,
                    window,
                    stale_frames: None,
                });
            }
            12 => match self.random.bool() {
                true => drop(take(&mut self.random, &mut self.screens)?),
                false => self.random.choice(&mut self.screens)?.pause(),
            },
            13 => {
                let screen = self.random.choice(&mut self.screens)?;
                screen.window.resize(self.random.u32(4..16), self.random.u32(4..16));
                screen.window.rotate(self.random.i32(0..4) * 90);
                screen.stale_frames.get_or_insert(0);
            }
            _ => self.random.choice(&mut self.screens)?.draw(gpu),
        }
        Some(())
    }

    fn note_address(&mut self, address: usize) {
        self.recurring_addresses += usize::from(!self.addresses.insert(address));
        // The set must not be what makes a long run grow.
        if self.addresses.len() > 100 {
            self.addresses.clear();
        }
    }

    /// Breaks one rule once, with objects that then go on being used like any other.
    pub fn commit(&mut self, fault: Fault) {
        let gpu = self.gpu;
        match fault {
            Fault::Leak | Fault::OverRelease => {
                let image = gpu.exportable_image(8, 8).unwrap();
                let export = gpu.export(*image.memory).unwrap();
                let address = export.raw();
                match fault {
                    Fault::Leak => std::mem::forget(export),
                    _ => over_release_buffer(address),
                }
                self.memories.push(Memory { image, buffer: Some(address as usize) });
            }
            Fault::SecondSurface | Fault::SecondSwapchain => {
                while self.screens.is_empty() {
                    self.step();
                }
                let screen = &mut self.screens[0];
                screen.draw(gpu);
                let refusal = match (fault, &screen.surface) {
                    (Fault::SecondSwapchain, Some(surface)) => {
                        gpu.swapchain(&gpu.swapchain_info(**surface)).err()
                    }
                    _ => gpu.instance.surface(&screen.window).err(),
                };
                assert_eq!(refusal, Some(IN_USE));
            }
        }
    }
}

impl<'a> Screen<'a> {
    fn pause(&mut self) {
        self.swapchain = None;
        self.surface = None;
    }

    /// `currentExtent` misses a resize since the last present, so the size comes from the window.
    fn fitted<'b>(&self, info: vk::SwapchainCreateInfoKHR<'b>) -> vk::SwapchainCreateInfoKHR<'b> {
        use vk::SurfaceTransformFlagsKHR as Transform;
        let (width, height) = self.window.size();
        let is_turned = info.pre_transform.intersects(Transform::ROTATE_90 | Transform::ROTATE_270);
        let (width, height) = if is_turned { (height, width) } else { (width, height) };
        info.image_extent(extent(width as u32, height as u32))
    }

    fn draw(&mut self, gpu: &'a Gpu) {
        let surface =
            **self.surface.get_or_insert_with(|| gpu.instance.surface(&self.window).unwrap());
        if self.swapchain.is_none() || self.stale_frames.take_if(|frames| *frames == LAG).is_some()
        {
            let old = self.swapchain.as_deref().copied().unwrap_or_default();
            let info = gpu.swapchain_info(surface).old_swapchain(old);
            self.swapchain = Some(gpu.swapchain(&self.fitted(info)).unwrap());
        }
        gpu.frame(**self.swapchain.as_ref().unwrap(), GREEN).unwrap();
        self.stale_frames = self.stale_frames.map(|frames| frames + 1);
    }
}

fn has_room<T>(objects: &[T]) -> Option<()> {
    (objects.len() < ROOM).then_some(())
}

fn take<T>(random: &mut fastrand::Rng, objects: &mut Vec<T>) -> Option<T> {
    random.choice(0..objects.len()).map(|index| objects.swap_remove(index))
}
