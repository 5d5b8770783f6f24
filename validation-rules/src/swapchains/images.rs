//! The images that belong to swapchains, and that the program must not destroy.

use super::Swapchain;
use crate::catalogue::swapchain::DESTROY_IMAGE;
use crate::table::SparseTable;
use crate::{Device, Finding, Identity, Kind, Tables};
use parking_lot::Mutex;
use std::collections::VecDeque;
use std::sync::Arc;

/// For how many destroyed swapchains the images are remembered.
const DESTROYED: usize = 4;

pub struct Presentable {
    pub swapchain: Arc<Identity>,
    image: u64,
    index: usize,
}

/// An image outlasts its swapchain here, until the program is given its handle for another image.
#[derive(Default)]
pub(crate) struct PresentableImages {
    table: SparseTable<Presentable>,
    destroyed: Mutex<VecDeque<(Arc<Identity>, Vec<u64>)>>,
}

impl PresentableImages {
    pub(super) fn record_created(&self, swapchain: &Swapchain) {
        for (index, &image) in swapchain.images.iter().enumerate().filter(|(_, it)| **it != 0) {
            let record = Presentable { swapchain: swapchain.identity.clone(), image, index };
            self.table.insert(image, Arc::new(record));
        }
    }

    pub(super) fn record_destroyed(&self, swapchain: &Swapchain) {
        let mut destroyed = self.destroyed.lock();
        destroyed.push_back((swapchain.identity.clone(), swapchain.images.clone()));
        let oldest = (destroyed.len() > DESTROYED).then(|| destroyed.pop_front());
        drop(destroyed);
        let Some((owner, images)) = oldest.flatten() else { return };
        for image in images {
            if self.table.get(image).is_some_and(|it| Arc::ptr_eq(&it.swapchain, &owner)) {
                self.table.take(image);
            }
        }
    }
}

impl Device {
    /// `false` for nearly every image that is not a swapchain's.
    #[inline]
    pub fn may_be_presentable(&self, image: u64) -> bool {
        self.presentable_images.table.may_contain(image)
    }

    /// The swapchain image that had this handle last. Android destroys images when it retires
    /// their swapchain, so unless [`Self::record_own_image`] is called for each new image, the
    /// handle may by now be another's.
    pub fn presentable(&self, image: u64) -> Option<Arc<Presentable>> {
        self.presentable_images.table.get(image)
    }

    #[inline]
    pub fn record_own_image(&self, image: u64) {
        self.presentable_images.table.take(image);
    }
}

impl Tables {
    pub fn presentable_image_destroyed(&self, record: &Presentable) -> Finding {
        let Presentable { swapchain, image, index } = record;
        let (object, destroyed) = (Kind::Image.with(*image), self.past.destruction_of(swapchain));
        let actual = match destroyed {
            Some(_) => format!("{object}, which was destroyed as image {index} of {swapchain}"),
            None => format!("{object}, which is image {index} of {swapchain}"),
        };
        let finding = DESTROY_IMAGE.member("image", actual, "an image from vkCreateImage");
        let finding = finding.about(object).against(swapchain);
        destroyed.iter().fold(finding, |finding, site| finding.at("destroyed", site))
    }
}
