//! JNI's strings and arrays. Native code always gets a copy of their content, from `malloc`.

use super::Object;
use mullion_host_graphics::ffi::fatal;
use mullion_host_graphics::jni::{self, Env, Reference};
use mullion_host_log::c_text;
use parking_lot::Mutex;
use std::ffi::c_char;
use std::ops::Range;

const COMMIT: i32 = 1;
const ABORT: i32 = 2;

/// The functions of `JNINativeInterface`, by their indices in the JNI specification.
pub fn functions() -> Vec<(usize, *const ())> {
    let mut all = vec![
        (163, new_utf16 as *const ()),
        (164, utf16_length as _),
        (165, utf16_characters as _),
        (166, release_text as _),
        (167, new_utf8 as _),
        (168, length as _),
        (169, elements as _),
        (170, release_text as _),
        (171, length as _),
        (172, new_objects as _),
        (173, object_at as _),
        (174, set_object_at as _),
        (221, utf8_region as _),
        (222, elements as _),
        (223, release_elements as _),
    ];
    let (one, two, four, eight) =
        (new::<1> as *const (), new::<2> as _, new::<4> as _, new::<8> as _);
    // For the types Boolean to Double.
    for (kind, new) in [one, one, two, two, four, eight, four, eight].into_iter().enumerate() {
        let functions = [new, elements as _, release_elements as _, region as _, set_region as _];
        all.extend([175, 183, 191, 199, 207].map(|first| first + kind).into_iter().zip(functions));
    }
    all
}

/// With two zeros after it, so that it ends a string in either encoding.
fn copy_out(bytes: &[u8], is_copy: Option<&mut u8>) -> *mut u8 {
    if let Some(is_copy) = is_copy {
        *is_copy = 1;
    }
    // SAFETY: the block is larger than what is copied into it.
    unsafe {
        let block = libc::calloc(bytes.len() + 2, 1).cast::<u8>();
        block.copy_from(bytes.as_ptr(), bytes.len());
        block
    }
}

/// Java would throw here, and the next JNI call would end the app.
fn within(start: i32, count: i32, length: usize) -> Range<usize> {
    let range = start as usize..(start as usize).saturating_add(count as usize);
    if range.end > length {
        fatal(format_args!(
            "JNI: {count} elements from index {start} of {length} are out of bounds"
        ));
    }
    range
}

fn utf16(string: Reference) -> Vec<u16> {
    String::from_utf8_lossy(&Object::of(string).bytes()).encode_utf16().collect()
}

unsafe extern "C" fn new_utf16(env: Env, units: *const u16, count: i32) -> Reference {
    // SAFETY: the caller passes this many units.
    let units: Vec<_> =
        (0..count.max(0) as usize).map(|index| unsafe { *units.add(index) }).collect();
    Object::string(String::from_utf16_lossy(&units)).into_local(env)
}

extern "C" fn utf16_length(_: Env, string: Reference) -> usize {
    utf16(string).len()
}

extern "C" fn utf16_characters(_: Env, string: Reference, is_copy: Option<&mut u8>) -> *mut u8 {
    copy_out(&utf16(string).into_iter().flat_map(u16::to_ne_bytes).collect::<Vec<_>>(), is_copy)
}

unsafe extern "C" fn new_utf8(env: Env, text: *const c_char) -> Reference {
    if text.is_null() {
        return 0;
    }
    // SAFETY: the caller passes a C string.
    Object::string(unsafe { c_text(text) }.to_bytes()).into_local(env)
}

unsafe extern "C" fn utf8_region(_: Env, string: Reference, start: i32, count: i32, to: *mut u8) {
    let units = utf16(string);
    let text = String::from_utf16_lossy(&units[within(start, count, units.len())]) + "\0";
    // SAFETY: the caller has room for the text and, as Android asks, its terminator.
    unsafe { to.copy_from(text.as_ptr(), text.len()) };
}

unsafe extern "C" fn release_text(_: Env, _string: Reference, copy: *mut u8) {
    // SAFETY: the caller gives back a copy that it was given.
    unsafe { libc::free(copy.cast()) };
}

extern "C" fn length(_: Env, array: Reference) -> usize {
    let array = Object::of(array);
    let primitives = array.bytes.lock().len().checked_div(array.element_size);
    primitives.unwrap_or_else(|| array.elements.lock().len())
}

extern "C" fn new<const SIZE: usize>(env: Env, count: i32) -> Reference {
    Object { element_size: SIZE, ..Object::byte_array(vec![0; count.max(0) as usize * SIZE]) }
        .into_local(env)
}

extern "C" fn elements(_: Env, array: Reference, is_copy: Option<&mut u8>) -> *mut u8 {
    copy_out(&Object::of(array).bytes(), is_copy)
}

unsafe extern "C" fn release_elements(_: Env, array: Reference, copy: *mut u8, mode: i32) {
    let array = Object::of(array);
    let mut bytes = array.bytes.lock();
    // SAFETY: the caller gives back the copy that `elements` made of this array.
    unsafe {
        if mode != ABORT {
            copy.copy_to(bytes.as_mut_ptr(), bytes.len());
        }
        if mode != COMMIT {
            libc::free(copy.cast());
        }
    }
}

fn with_region(array: Reference, start: i32, count: i32, access: impl FnOnce(&mut [u8])) {
    let array = Object::of(array);
    let (mut bytes, size) = (array.bytes.lock(), array.element_size.max(1));
    let Range { start, end } = within(start, count, bytes.len() / size);
    access(&mut bytes[start * size..end * size]);
}

unsafe extern "C" fn region(_: Env, array: Reference, start: i32, count: i32, to: *mut u8) {
    // SAFETY: the caller has room for this many elements.
    with_region(array, start, count, |bytes| unsafe { to.copy_from(bytes.as_ptr(), bytes.len()) });
}

unsafe extern "C" fn set_region(_: Env, array: Reference, start: i32, count: i32, from: *const u8) {
    // SAFETY: the caller passes this many elements.
    with_region(array, start, count, |bytes| unsafe {
        from.copy_to(bytes.as_mut_ptr(), bytes.len())
    });
}

extern "C" fn new_objects(env: Env, count: i32, _class: Reference, first: Reference) -> Reference {
    let elements = Mutex::new(vec![jni::object(first); count.max(0) as usize]);
    Object { elements, ..Object::blank("[Ljava/lang/Object;") }.into_local(env)
}

extern "C" fn object_at(env: Env, array: Reference, index: i32) -> Reference {
    let array = Object::of(array);
    let elements = array.elements.lock();
    env.new_local(elements[within(index, 1, elements.len()).start].clone())
}

extern "C" fn set_object_at(_: Env, array: Reference, index: i32, element: Reference) {
    let array = Object::of(array);
    let mut elements = array.elements.lock();
    let index = within(index, 1, elements.len()).start;
    elements[index] = jni::object(element);
}
