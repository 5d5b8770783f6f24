//! Reference-counted objects laid out as Android's `ANativeObjectBase<Abi, T, RefBase>` is: a
//! vtable pointer, a pointer to the count block, then the public C structure.

use crate::config;
use crate::ffi::fatal;
use parking_lot::Mutex;
use std::cell::UnsafeCell;
use std::collections::BTreeSet;
use std::ffi::c_void;
use std::mem::offset_of;
use std::ops::Deref;
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicI32, Ordering};

/// `RefBase` takes a larger count for a sign of corruption.
const MAX_COUNT: i32 = 0xF_FFFF;

/// Stands in for the vtable, and for the count block under the `foreign-layout` fault.
static ZEROS: [usize; 8] = [0; 8];

/// `android_native_base_t`, the start of every public structure.
#[repr(C)]
pub struct NativeBase {
    magic: u32,
    version: u32,
    reserved: [usize; 4],
    pub inc_ref: unsafe extern "C" fn(*mut NativeBase),
    pub dec_ref: unsafe extern "C" fn(*mut NativeBase),
}

/// `RefBase::weakref_impl`. It outlives its object while weak references remain.
#[repr(C)]
struct Counts {
    strong: AtomicI32,
    weak: AtomicI32,
    base: *const c_void,
    flags: AtomicI32,
}

/// The addresses of the live objects of one kind.
pub type Live = Mutex<BTreeSet<usize>>;

/// A kind of object that C code holds references to.
///
/// # Safety
/// `Abi` is `repr(C)` and starts with a [`NativeBase`].
pub unsafe trait Native: Send + Sync + Sized + 'static {
    type Abi;
    const NAME: &'static str;
    const MAGIC: u32;
    fn live() -> &'static Live;
    fn abi(&self, base: NativeBase) -> Self::Abi;
}

#[repr(C)]
pub struct Object<T: Native> {
    vtable: *const usize,
    /// `RefBase::mRefs`.
    published_counts: *const Counts,
    /// C code may write to this, for instance to replace a function pointer.
    abi: UnsafeCell<T::Abi>,
    counts: *mut Counts,
    value: T,
}

impl<T: Native> Object<T> {
    /// The object around a public structure.
    pub fn containing(abi: *mut T::Abi) -> *mut Self {
        abi.wrapping_byte_sub(offset_of!(Self, abi)).cast()
    }

    fn base(&self) -> *mut NativeBase {
        self.abi.get().cast()
    }

    /// Turns most uses after the last release into an abort, not silent corruption.
    fn expect_alive(&self) {
        // SAFETY: the public structure starts with a `NativeBase`.
        if unsafe { (&raw const (*self.base()).magic).read_volatile() } != T::MAGIC {
            fatal(format_args!("{} {self:p} is used after its last release", T::NAME));
        }
    }

    fn counts(&self) -> &Counts {
        self.expect_alive();
        // SAFETY: the block lives at least as long as its object.
        unsafe { &*self.counts }
    }

    /// `RefBase::incStrong`.
    pub fn increment(&self) {
        self.counts().weak.fetch_add(1, Ordering::Relaxed);
        self.counts().strong.fetch_add(1, Ordering::Relaxed);
    }

    /// `RefBase::decStrong`.
    ///
    /// # Safety
    /// The caller gives up a reference that it owns.
    pub unsafe fn decrement(object: *mut Self) {
        // SAFETY: the caller's reference keeps the object alive up to the decrement.
        let (counts, before) =
            unsafe { ((*object).counts, (*object).counts().strong.fetch_sub(1, Ordering::AcqRel)) };
        if !(1..=MAX_COUNT).contains(&before) {
            fatal(format_args!("decStrong() called on {} {object:p} too many times", T::NAME));
        }
        if before == 1 {
            T::live().lock().remove(&(object as usize));
            // SAFETY: that was the last reference, and `Strong::new` boxed the object.
            unsafe {
                (&raw mut (*(*object).base()).magic).write_volatile(0);
                // C++ destructors replace this pointer.
                (&raw mut (*object).vtable).write_volatile(std::ptr::null());
                drop(Box::from_raw(object));
            }
        }
        // SAFETY: each strong reference holds a weak one, which has kept the boxed block alive.
        unsafe {
            if (*counts).weak.fetch_sub(1, Ordering::AcqRel) == 1 {
                drop(Box::from_raw(counts));
            }
        }
    }
}

impl<T: Native> Deref for Object<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.expect_alive();
        &self.value
    }
}

/// # Safety
/// `base` starts the public structure of a live `Object<T>`.
unsafe extern "C" fn inc_ref<T: Native>(base: *mut NativeBase) {
    // SAFETY: as the caller promises.
    unsafe { &*Object::<T>::containing(base.cast()) }.increment();
}

/// # Safety
/// As for `inc_ref`, and the caller gives up a reference.
unsafe extern "C" fn dec_ref<T: Native>(base: *mut NativeBase) {
    // SAFETY: as the caller promises.
    unsafe { Object::<T>::decrement(Object::containing(base.cast())) }
}

/// One strong reference, like Android's `sp<T>`.
pub struct Strong<T: Native>(NonNull<Object<T>>);

// SAFETY: the counts are atomic and `T` is `Send + Sync`.
unsafe impl<T: Native> Send for Strong<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Native> Sync for Strong<T> {}

impl<T: Native> Strong<T> {
    pub fn new(value: T) -> Self {
        let abi = value.abi(NativeBase {
            magic: T::MAGIC,
            version: size_of::<T::Abi>() as u32,
            reserved: [0; 4],
            inc_ref: inc_ref::<T>,
            dec_ref: dec_ref::<T>,
        });
        let counts = Box::into_raw(Box::new(Counts {
            strong: AtomicI32::new(1),
            weak: AtomicI32::new(1),
            base: ptr::null(),
            flags: AtomicI32::new(0),
        }));
        let foreign = config::has_fault("foreign-layout");
        let object = NonNull::from(Box::leak(Box::new(Object {
            vtable: ZEROS.as_ptr(),
            published_counts: if foreign { ZEROS.as_ptr().cast() } else { counts },
            abi: UnsafeCell::new(abi),
            counts,
            value,
        })));
        // SAFETY: nothing else knows the new block yet.
        unsafe { (*counts).base = object.as_ptr().cast() };
        T::live().lock().insert(object.as_ptr() as usize);
        Self(object)
    }

    /// A new reference to the object at this address, if one lives there. Any address may be given.
    pub fn upgrade(object: *mut Object<T>) -> Option<Self> {
        let object = NonNull::new(object)?;
        let live = T::live().lock();
        live.get(&(object.as_ptr() as usize))?;
        // SAFETY: an object leaves the set, whose lock is held, before it is freed.
        let counts = unsafe { object.as_ref() }.counts();
        let raise = |count| (count > 0).then_some(count + 1);
        counts.strong.fetch_update(Ordering::Acquire, Ordering::Relaxed, raise).ok()?;
        counts.weak.fetch_add(1, Ordering::Relaxed);
        Some(Self(object))
    }

    /// The object's address, which for a buffer is its `AHardwareBuffer *`.
    pub fn as_object(&self) -> *mut Object<T> {
        self.0.as_ptr()
    }

    /// The public structure's address, which for a window is its `ANativeWindow *`.
    pub fn as_abi(&self) -> *mut T::Abi {
        self.object().expect_alive();
        self.0.as_ptr().wrapping_byte_add(offset_of!(Object<T>, abi)).cast()
    }

    /// Hands this reference over to C code.
    pub fn into_object(self) -> *mut Object<T> {
        std::mem::ManuallyDrop::new(self).as_object()
    }

    fn object(&self) -> &Object<T> {
        // SAFETY: this reference keeps the object alive.
        unsafe { self.0.as_ref() }
    }
}

impl<T: Native> Deref for Strong<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.object()
    }
}

impl<T: Native> Clone for Strong<T> {
    fn clone(&self) -> Self {
        self.object().increment();
        Self(self.0)
    }
}

impl<T: Native> Drop for Strong<T> {
    fn drop(&mut self) {
        // SAFETY: this is the reference being given up.
        unsafe { Object::decrement(self.as_object()) }
    }
}
