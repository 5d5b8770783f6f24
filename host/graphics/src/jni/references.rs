//! The table of local and global references.

use parking_lot::Mutex;
use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

/// What a reference refers to: a `Surface`, or one of the app framework's objects.
pub type Object = Arc<dyn Any + Send + Sync>;

/// A `jobject`. Zero is null.
pub type Reference = usize;

pub static REFERENCES: Mutex<References> =
    Mutex::new(References { last: 0x1000, table: BTreeMap::new() });

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Global,
    /// `owner` is the address of a thread's `JNIEnv`; `frame` counts its pushed frames.
    Local {
        owner: usize,
        frame: u32,
    },
}

impl Scope {
    fn owner(self) -> Option<usize> {
        match self {
            Self::Global => None,
            Self::Local { owner, .. } => Some(owner),
        }
    }
}

pub struct References {
    last: Reference,
    table: BTreeMap<Reference, (Object, Scope)>,
}

impl References {
    /// No number is given out twice, so a stale reference is always recognised.
    pub fn add(&mut self, object: Option<Object>, scope: Scope) -> Reference {
        object.map_or(0, |object| {
            self.last += 0x10;
            self.table.insert(self.last, (object, scope));
            self.last
        })
    }

    /// Removes a reference if it is global as `scope` is, or local to the same thread.
    pub fn remove(&mut self, reference: Reference, scope: Scope) -> bool {
        let fits = self.scope(reference).is_some_and(|actual| actual.owner() == scope.owner());
        fits && self.table.remove(&reference).is_some()
    }

    /// Removes a thread's local references in frame `first` and above.
    pub fn remove_frames(&mut self, env: usize, first: u32) {
        self.table.retain(|_, (_, scope)| !matches!(*scope, Scope::Local { owner, frame } if owner == env && frame >= first));
    }

    pub fn object(&self, reference: Reference) -> Option<Object> {
        self.table.get(&reference).map(|(object, _)| object.clone())
    }

    pub fn scope(&self, reference: Reference) -> Option<Scope> {
        self.table.get(&reference).map(|&(_, scope)| scope)
    }

    pub fn len(&self) -> usize {
        self.table.len()
    }
}
