//! Ordinary images between their creation and their bind.
//!
//! An import may be dedicated to one by mistake, and is then compared with it. Every image passes
//! through here, so an entry costs one atomic operation: each handle has one place, and only an
//! image that finds its place taken goes to a table.

use crate::table::{spread, SparseTable};
use ash::vk;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};
use std::sync::{Arc, OnceLock};

const PLACE_BITS: u32 = 8;

/// What an imported buffer has to agree with.
#[derive(Clone, Copy)]
pub struct Dimensions {
    pub(super) format: vk::Format,
    pub(super) extent: vk::Extent3D,
    pub(super) mip_levels: u32,
    pub(super) layers: u32,
    pub(super) usage: u64,
}

impl Dimensions {
    #[inline]
    pub fn of(info: &vk::ImageCreateInfo<'_>) -> Self {
        let vk::ImageCreateInfo { format, extent, mip_levels, array_layers: layers, .. } = *info;
        Self { format, extent, mip_levels, layers, usage: super::bits(info.usage) }
    }

    /// No usage bit that is judged lies beyond the first 32.
    #[inline]
    fn pack(self) -> [u32; 7] {
        let (format, vk::Extent3D { width, height, depth }) = (self.format.as_raw(), self.extent);
        [format as u32, width, height, depth, self.mip_levels, self.layers, self.usage as u32]
    }

    fn unpack([format, width, height, depth, mip_levels, layers, usage]: [u32; 7]) -> Self {
        let (format, extent) =
            (vk::Format::from_raw(format as i32), vk::Extent3D { width, height, depth });
        Self { format, extent, mip_levels, layers, usage: usage.into() }
    }
}

/// The program orders an image's creation before its use, and with it the stores to `words`.
#[derive(Default)]
#[repr(align(64))]
struct Place {
    handle: AtomicU64,
    words: [AtomicU32; 7],
}

#[derive(Default)]
pub(crate) struct PlainImages {
    places: OnceLock<Box<[Place; 1 << PLACE_BITS]>>,
    others: SparseTable<Dimensions>,
}

impl PlainImages {
    #[inline(always)]
    fn place(&self, handle: u64) -> &Place {
        let places = || Box::new(std::array::from_fn(|_| Place::default()));
        &self.places.get_or_init(places)[spread(handle, PLACE_BITS)]
    }

    #[inline(always)]
    pub fn insert(&self, handle: u64, dimensions: Dimensions) {
        let place = self.place(handle);
        if place.handle.compare_exchange(0, handle, Acquire, Relaxed).is_ok() {
            place
                .words
                .iter()
                .zip(dimensions.pack())
                .for_each(|(it, word)| it.store(word, Relaxed));
        } else {
            self.insert_other(handle, dimensions);
        }
    }

    #[cold]
    fn insert_other(&self, handle: u64, dimensions: Dimensions) {
        self.others.insert(handle, Arc::new(dimensions));
    }

    #[inline(always)]
    pub fn remove(&self, handle: u64) {
        let place = self.place(handle);
        if handle != 0 && place.handle.load(Relaxed) == handle {
            place.handle.store(0, Release);
        } else {
            self.others.take(handle);
        }
    }

    pub fn get(&self, handle: u64) -> Option<Dimensions> {
        let place = self.place(handle);
        match place.handle.load(Relaxed) == handle {
            true => Some(Dimensions::unpack(place.words.each_ref().map(|word| word.load(Relaxed)))),
            false => self.others.get(handle).map(|dimensions| *dimensions),
        }
    }
}
