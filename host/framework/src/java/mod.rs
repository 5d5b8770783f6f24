//! Java objects without Java. Every class and member exists, the few that native glue needs have
//! their real answers, and any other call gives zero or a blank object and is told to the user.

mod answers;
mod arrays;
mod members;

pub use answers::{configuration, input_event};
pub use members::registered_native;

use mullion_host_graphics::jni::{self, Env, Reference};
use parking_lot::Mutex;
use std::collections::HashMap;
use std::sync::Arc;

#[derive(Clone)]
pub enum Value {
    Integer(i64),
    Real(f64),
    Object(Option<jni::Object>),
}

impl From<Object> for Value {
    fn from(object: Object) -> Self {
        Self::Object(Some(Arc::new(object)))
    }
}

#[derive(Default)]
pub struct Object {
    /// As JNI spells it, such as `java/lang/String`. For a class, it is the class that it is.
    class: String,
    /// The values of fields, and the answers of methods, by name.
    members: Mutex<HashMap<String, Value>>,
    /// A string's modified UTF-8, or the elements of an array of primitives.
    bytes: Mutex<Vec<u8>>,
    /// The size of an element in `bytes`; 0 for an array of objects.
    element_size: usize,
    elements: Mutex<Vec<Option<jni::Object>>>,
}

impl Object {
    pub fn blank(class: &str) -> Self {
        Self { class: class.into(), ..Self::default() }
    }

    pub fn with<'a>(class: &str, members: impl IntoIterator<Item = (&'a str, Value)>) -> Self {
        let members = members.into_iter().map(|(name, value)| (name.into(), value));
        Self { members: Mutex::new(members.collect()), ..Self::blank(class) }
    }

    pub fn string(text: impl Into<Vec<u8>>) -> Self {
        Self { class: "java/lang/String".into(), ..Self::byte_array(text.into()) }
    }

    pub fn byte_array(bytes: Vec<u8>) -> Self {
        Self { bytes: Mutex::new(bytes), element_size: 1, ..Self::blank("[B") }
    }

    /// What a reference refers to. Null and a Surface are blank.
    pub fn of(reference: Reference) -> Arc<Self> {
        jni::object(reference).and_then(|object| object.downcast().ok()).unwrap_or_default()
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.bytes.lock().clone()
    }

    pub fn into_local(self, env: Env) -> Reference {
        env.new_local(Some(Arc::new(self)))
    }
}

/// Completes the VM, and attaches this thread to it.
pub fn start() -> Env {
    jni::install(members::functions().into_iter().chain(arrays::functions()));
    jni::attach()
}
