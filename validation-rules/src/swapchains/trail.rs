//! What became of a swapchain's images. Its successor on the window still looks at this.

use super::watch::Watch;
use super::{is_shared, Shape};
use crate::{CallSite, Identity};
use parking_lot::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicU8, Ordering::Relaxed};
use std::sync::Arc;

/// Images beyond these are not followed. Android has no more.
const FOLLOWED: usize = 64;

#[derive(Clone, Copy)]
pub(super) enum Holder {
    Window,
    Program,
    /// After a failure that may or may not have taken the image back.
    Either,
}

/// The program must synchronise its use of a swapchain, so loads and stores are all that is needed.
/// With a cell for each image, even a program that acquires and presents on two threads loses none.
#[repr(align(128))]
pub(crate) struct Trail {
    holders: [AtomicU8; FOLLOWED],
    pub(super) image_count: Option<u32>,
    pub(super) presents: AtomicU64,
    pub(super) was_suboptimal: AtomicBool,
    pub(super) identity: Arc<Identity>,
    pub(super) surface: Arc<Identity>,
    pub(super) shape: Shape,
    pub(super) watch: Mutex<Watch>,
}

impl Trail {
    pub(super) fn new(
        [identity, surface]: [Arc<Identity>; 2],
        shape: Shape,
        image_count: Option<u32>,
        watch: Watch,
    ) -> Arc<Self> {
        Arc::new(Self {
            holders: std::array::from_fn(|_| AtomicU8::new(Holder::Window as u8)),
            image_count,
            presents: AtomicU64::new(0),
            was_suboptimal: AtomicBool::new(false),
            identity,
            surface,
            shape,
            watch: Mutex::new(watch),
        })
    }

    #[inline(always)]
    pub(super) fn hand(&self, index: u32, to: Holder) {
        if let Some(holder) = self.holders.get(index as usize) {
            holder.store(to as u8, Relaxed);
        }
    }

    /// The images that the program has acquired and not given back.
    pub(super) fn held(&self) -> impl Iterator<Item = u32> + '_ {
        let holders = (0..self.image_count.unwrap_or(u32::MAX)).zip(&self.holders);
        holders.filter(|(_, it)| it.load(Relaxed) == Holder::Program as u8).map(|(index, _)| index)
    }

    #[inline(always)]
    pub(super) fn held_count(&self) -> u32 {
        let holders = &self.holders[..FOLLOWED.min(self.image_count.unwrap_or(u32::MAX) as usize)];
        let mut count = 0;
        for holder in holders {
            count += u32::from(holder.load(Relaxed) == Holder::Program as u8);
        }
        count
    }

    #[inline(always)]
    pub(super) fn has_image(&self, index: u32) -> bool {
        self.image_count.is_none_or(|count| index < count)
    }

    /// The one image of a shared present mode never stops being the program's.
    #[inline(always)]
    pub(super) fn may_be_held(&self, index: u32) -> bool {
        let holder = self.holders.get(index as usize);
        self.has_image(index)
            && (holder.is_none_or(|holder| holder.load(Relaxed) != Holder::Window as u8)
                || is_shared(self.shape.mode))
    }

    pub(super) fn frames(&self) -> u64 {
        self.presents.load(Relaxed) + u64::from(self.held_count())
    }
}

/// Where each image was last acquired. Only a swapchain under suspicion pays for this.
#[derive(Default)]
pub(super) struct AcquireSites(Mutex<Vec<(u32, CallSite)>>);

impl AcquireSites {
    pub(super) fn record(&self, index: u32, site: CallSite) {
        let mut sites = self.0.lock();
        sites.retain(|(other, _)| *other != index);
        sites.push((index, site));
    }

    pub(super) fn of(&self, index: u32) -> Option<CallSite> {
        self.0.lock().iter().find(|(other, _)| *other == index).map(|(_, site)| site.clone())
    }
}
