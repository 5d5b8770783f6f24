//! The pointer arguments of OpenXR commands. Only a C caller makes values of these types, and it
//! keeps them valid for the call.

use super::{require, Outcome};
use crate::ffi::Out;
use openxr_sys as xr;
use std::ffi::{c_char, CStr};

pub type Output<'a, T> = Option<Out<'a, T>>;

/// A pointer that may not be null.
pub fn given<T>(pointer: Option<T>) -> Outcome<T> {
    pointer.ok_or(xr::Result::ERROR_VALIDATION_FAILURE)
}

pub fn put<T>(output: Output<T>, value: T) -> Outcome {
    given(output)?.write(value);
    Ok(())
}

/// A C string.
#[repr(transparent)]
pub struct Text(*const c_char);

impl Text {
    pub fn get(&self) -> Outcome<&CStr> {
        // SAFETY: see the module's description.
        given((!self.0.is_null()).then(|| unsafe { CStr::from_ptr(self.0) }))
    }
}

/// The array of a two-call enumeration, whose capacity is another argument.
#[repr(transparent)]
pub struct Array<T>(*mut T);

impl<T> Array<T> {
    /// Reports `length`, and with room for it hands each element and its index to `fill`.
    pub fn fill_with(
        self,
        capacity: u32,
        count: Output<u32>,
        length: usize,
        fill: impl Fn(usize, &mut T),
    ) -> Outcome {
        put(count, length as u32)?;
        if capacity == 0 {
            return Ok(());
        }
        require(!self.0.is_null(), xr::Result::ERROR_VALIDATION_FAILURE)?;
        require(capacity as usize >= length, xr::Result::ERROR_SIZE_INSUFFICIENT)?;
        for index in 0..length {
            // SAFETY: the caller's array has `capacity` elements, which hold plain data.
            fill(index, unsafe { &mut *self.0.add(index) });
        }
        Ok(())
    }

    pub fn fill(self, capacity: u32, count: Output<u32>, values: &[T]) -> Outcome
    where
        T: Copy,
    {
        self.fill_with(capacity, count, values.len(), |index, element| *element = values[index])
    }
}

/// # Safety
/// `start` points to `count` elements, unless it is null or `count` is 0.
pub unsafe fn elements<'a, T>(start: *const T, count: u32) -> Outcome<&'a [T]> {
    match count {
        0 => Ok(&[]),
        // SAFETY: as the caller promises.
        _ => given(unsafe { std::ptr::slice_from_raw_parts(start, count as usize).as_ref() }),
    }
}

/// `text` as a fixed-size C string.
pub fn fixed<const N: usize>(text: &str) -> [c_char; N] {
    let mut array = [0; N];
    for (element, byte) in array[..N - 1].iter_mut().zip(text.bytes()) {
        *element = byte as c_char;
    }
    array
}
