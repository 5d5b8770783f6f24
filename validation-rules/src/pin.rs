//! The layer's own hold on a window or buffer.

/// A few references that keep an object readable even after the program has released it too
/// often. Dropping the pin releases them.
pub trait Pin: Send + Sync {
    /// The references of everyone else: negative if the program has released some of the pin's.
    /// `None` where the count cannot be read.
    fn others(&self) -> Option<i32>;

    /// Takes one more reference on someone else's behalf.
    fn add_reference(&self);
}

impl dyn Pin {
    /// Brings the others' references back up to `needed`, and says how many were missing.
    pub(crate) fn restore(&self, needed: i32) -> i32 {
        let missing = self.others().map_or(0, |others| (needed - others).max(0));
        (0..missing).for_each(|_| self.add_reference());
        missing
    }
}
