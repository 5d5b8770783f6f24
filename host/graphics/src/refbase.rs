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

/// The strong count of a C++ object before its first reference.
const NEVER_HELD: i32 = 1 << 28;

/// Stands in for the count block under the `foreign-layout` fault.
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

impl Counts {
    fn lives_while_weakly_held(&self) -> bool {
        self.flags.load(Ordering::Relaxed) & 1 != 0
    }
}

/// The addresses of the live objects of one kind.
pub type Live = Mutex<BTreeSet<usize>>;

/// A kind of object that C code holds references to.
///
/// # Safety
/// `Abi` is `repr(C)` and starts with a [`NativeBase`].
pub unsafe trait Native: Send + Sync + Sized + 'static {
    type Abi;
    const MAGIC: u32;
    fn live() -> &'static Live;
    fn abi(&self, base: NativeBase) -> Self::Abi;
}

/// `RefBase` itself: the start of every object.
#[repr(C)]
pub struct RefBase {
    vtable: *const Vtable,
    /// `mRefs`, which the destructor clears.
    published_counts: *const Counts,
}

type Virtual = unsafe extern "C" fn(*mut RefBase, *const c_void);

/// `RefBase`'s virtual functions. A program that has the real libutils gets this library's functions
/// for its own objects too, so those rely on nothing else.
#[repr(C)]
struct Vtable {
    destroy: Virtual,
    delete: Virtual,
    on_first_ref: Virtual,
    on_last_strong_ref: Virtual,
    on_inc_strong_attempted: Virtual,
    on_last_weak_ref: Virtual,
    /// Where an object of this library keeps its counts under the `foreign-layout` fault.
    counts_offset: usize,
}

unsafe extern "C" fn nothing(_: *mut RefBase, _: *const c_void) {}

#[repr(C)]
pub struct Object<T: Native> {
    base: RefBase,
    /// C code may write to this, for instance to replace a function pointer.
    abi: UnsafeCell<T::Abi>,
    counts: *mut Counts,
    value: T,
}

/// glibc writes over the start of freed memory, where Android's allocators leave it as it was.
#[repr(C)]
struct Allocation<T: Native> {
    scratch: [usize; 4],
    object: Object<T>,
}

/// Turns most uses after the last release into an abort, where Android follows a null pointer.
///
/// # Safety
/// `object` is or was an object.
unsafe fn counts_of<'a>(object: *const RefBase) -> &'a Counts {
    // SAFETY: a freed object keeps its words until the memory is reused, and a live one its block.
    unsafe {
        match (&raw const (*object).published_counts).read_volatile() {
            counts if counts.is_null() => {
                fatal(format_args!("{} {object:p} is used after its last release", name_of(object)))
            }
            counts if counts == ZEROS.as_ptr().cast() => {
                &*object.byte_add((*(*object).vtable).counts_offset).cast::<*const Counts>().read()
            }
            counts => &*counts,
        }
    }
}

/// # Safety
/// `object` is or was an object.
unsafe fn name_of(object: *const RefBase) -> &'static str {
    // SAFETY: its magic number follows the `RefBase`, and stays when it is freed.
    match &unsafe { object.add(1).cast::<u32>().read_volatile() }.to_be_bytes() {
        b"_bfr" => "AHardwareBuffer",
        b"_wnd" => "ANativeWindow",
        _ => "the object",
    }
}

/// # Safety
/// `object` is alive.
#[export_name = "_ZNK7android7RefBase9incStrongEPKv"]
unsafe extern "C" fn inc_strong(object: *mut RefBase, token: *const c_void) {
    // SAFETY: as the caller promises.
    unsafe {
        let counts = counts_of(object);
        counts.weak.fetch_add(1, Ordering::Relaxed);
        if counts.strong.fetch_add(1, Ordering::Relaxed) == NEVER_HELD {
            counts.strong.fetch_sub(NEVER_HELD, Ordering::Relaxed);
            ((*(*object).vtable).on_first_ref)(object, token);
        }
    }
}

/// # Safety
/// The caller gives up a reference that it owns.
#[export_name = "_ZNK7android7RefBase9decStrongEPKv"]
unsafe extern "C" fn dec_strong(object: *mut RefBase, token: *const c_void) {
    // SAFETY: the caller's reference keeps the object alive up to the decrement, and the weak
    // reference that goes with it keeps the block alive after that.
    unsafe {
        let counts = counts_of(object);
        let before = counts.strong.fetch_sub(1, Ordering::AcqRel);
        if !(1..=MAX_COUNT).contains(&before) {
            fatal(format_args!(
                "decStrong() called on {} {object:p} too many times",
                name_of(object)
            ));
        }
        if before == 1 {
            ((*(*object).vtable).on_last_strong_ref)(object, token);
            if !counts.lives_while_weakly_held() {
                ((*(*object).vtable).delete)(object, token);
            }
        }
        dec_weak(ptr::from_ref(counts).cast_mut(), token);
    }
}

/// # Safety
/// `object` is alive.
#[export_name = "_ZNK7android7RefBase10createWeakEPKv"]
unsafe extern "C" fn create_weak(object: *mut RefBase, _token: *const c_void) -> *const Counts {
    // SAFETY: as the caller promises.
    let counts = unsafe { counts_of(object) };
    counts.weak.fetch_add(1, Ordering::Relaxed);
    counts
}

/// # Safety
/// The caller gives up a weak reference that it owns.
#[export_name = "_ZN7android7RefBase12weakref_type7decWeakEPKv"]
unsafe extern "C" fn dec_weak(counts: *mut Counts, token: *const c_void) {
    // SAFETY: that reference has kept the block alive, and it came from `malloc`.
    unsafe {
        if (*counts).weak.fetch_sub(1, Ordering::AcqRel) != 1 {
            return;
        }
        if (*counts).lives_while_weakly_held() {
            let object = (*counts).base.cast_mut().cast::<RefBase>();
            ((*(*object).vtable).on_last_weak_ref)(object, token);
            ((*(*object).vtable).delete)(object, token);
        } else if (*counts).strong.load(Ordering::Relaxed) != NEVER_HELD {
            drop(Box::from_raw(counts));
        }
    }
}

type Counting = unsafe extern "C" fn(*mut RefBase, *const c_void);

/// Android's libraries reach libutils through slots that the dynamic linker fills in. So does this one.
static IMPORTS: [Counting; 2] = [inc_strong, dec_strong];

/// Calls `incStrong`, or `decStrong` if `up` is false. `token` says on whose behalf.
///
/// # Safety
/// As for those.
#[inline]
unsafe fn count<T: Native>(up: bool, object: *mut Object<T>, token: *const c_void) {
    // SAFETY: as the caller promises. The slot holds that function, or one that stands in for it.
    unsafe { (&raw const IMPORTS[usize::from(!up)]).read_volatile()(object.cast(), token) }
}

/// Defines an export that only adds a token and jumps on to `incStrong` or `decStrong`, as Android's
/// do, so that these see the return address of its caller.
macro_rules! counting_export {
    ($name:ident, $slot:literal, token = $token:ident) => {
        /// # Safety
        /// The argument is a live object. For a release, the caller gives up a reference to it.
        #[no_mangle]
        #[unsafe(naked)]
        unsafe extern "C" fn $name(object: *mut RefBase) {
            #[cfg(target_arch = "x86_64")]
            std::arch::naked_asm!(
                "mov rsi, [rip + {token}@GOTPCREL]",
                "mov rax, [rip + {imports}@GOTPCREL]",
                "jmp [rax + 8 * {slot}]",
                token = sym $token, imports = sym IMPORTS, slot = const $slot,
            );
            #[cfg(target_arch = "aarch64")]
            std::arch::naked_asm!(
                "adrp x1, :got:{token}",
                "ldr x1, [x1, :got_lo12:{token}]",
                "adrp x16, :got:{imports}",
                "ldr x16, [x16, :got_lo12:{imports}]",
                "ldr x16, [x16, 8 * {slot}]",
                "br x16",
                token = sym $token, imports = sym IMPORTS, slot = const $slot,
            );
        }
    };
}

counting_export!(AHardwareBuffer_acquire, 0, token = AHardwareBuffer_acquire);
counting_export!(AHardwareBuffer_release, 1, token = AHardwareBuffer_acquire);

impl<T: Native> Object<T> {
    const VTABLE: &'static Vtable = &Vtable { delete: Self::delete, ..*Self::DESTROYED };
    /// A C++ destructor leaves the vtable of a base class behind.
    const DESTROYED: &'static Vtable = &Vtable {
        destroy: nothing,
        delete: nothing,
        on_first_ref: nothing,
        on_last_strong_ref: nothing,
        on_inc_strong_attempted: nothing,
        on_last_weak_ref: nothing,
        counts_offset: offset_of!(Self, counts),
    };

    /// The object around a public structure.
    pub fn containing(abi: *mut T::Abi) -> *mut Self {
        abi.wrapping_byte_sub(offset_of!(Self, abi)).cast()
    }

    fn counts(&self) -> &Counts {
        // SAFETY: this is or was an object.
        unsafe { counts_of(&self.base) }
    }

    /// Like Android's, it leaves the public structure as it is, with its magic number.
    ///
    /// # Safety
    /// The last reference to this `Object<T>` has gone.
    unsafe extern "C" fn delete(object: *mut RefBase, _: *const c_void) {
        T::live().lock().remove(&(object as usize));
        // SAFETY: `Strong::new` boxed the allocation, and nothing else can reach it now.
        unsafe {
            (&raw mut (*object).published_counts).write_volatile(ptr::null());
            (&raw mut (*object).vtable).write_volatile(Self::DESTROYED);
            let allocation = object.byte_sub(offset_of!(Allocation<T>, object));
            drop(Box::from_raw(allocation.cast::<Allocation<T>>()));
        }
    }
}

impl<T: Native> Deref for Object<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.counts();
        &self.value
    }
}

/// # Safety
/// `base` starts the public structure of a live `Object<T>`.
unsafe extern "C" fn inc_ref<T: Native>(base: *mut NativeBase) {
    // SAFETY: as the caller promises.
    unsafe { count(true, Object::<T>::containing(base.cast()), base.cast()) }
}

/// # Safety
/// As for `inc_ref`, and the caller gives up a reference.
unsafe extern "C" fn dec_ref<T: Native>(base: *mut NativeBase) {
    // SAFETY: as the caller promises.
    unsafe { count(false, Object::<T>::containing(base.cast()), base.cast()) }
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
        let published_counts = if foreign { ZEROS.as_ptr().cast() } else { counts.cast_const() };
        let base = RefBase { vtable: Object::<T>::VTABLE, published_counts };
        let object = Object { base, abi: UnsafeCell::new(abi), counts, value };
        let object =
            NonNull::from(&mut Box::leak(Box::new(Allocation { scratch: [0; 4], object })).object);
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
        self.object().counts();
        self.0.as_ptr().wrapping_byte_add(offset_of!(Object<T>, abi)).cast()
    }

    /// Gives C code a reference in place of this one, through `AHardwareBuffer_acquire` as Android does.
    pub fn into_object(self) -> *mut Object<T> {
        // SAFETY: this reference keeps the object alive.
        unsafe { AHardwareBuffer_acquire(self.as_object().cast()) };
        self.as_object()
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
        // SAFETY: this reference keeps the object alive.
        unsafe { count(true, self.as_object(), ptr::null()) };
        Self(self.0)
    }
}

impl<T: Native> Drop for Strong<T> {
    fn drop(&mut self) {
        // SAFETY: this is the reference being given up.
        unsafe { count(false, self.as_object(), ptr::null()) }
    }
}
