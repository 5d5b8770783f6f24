//! JNI's classes, methods and fields. Names and signatures are C strings.

use super::{answers, Object, Value};
use mullion_host_graphics::jni::{self, Env, Reference};
use mullion_host_log::{c_text, VaList};
use parking_lot::Mutex;
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::c_char;

/// What a `jmethodID` or `jfieldID` points to.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Member {
    pub class: String,
    pub name: String,
    pub signature: String,
}

static MEMBERS: Mutex<BTreeSet<&Member>> = Mutex::new(BTreeSet::new());
/// By name, the signature and function of each native method that the app has registered.
static NATIVES: Mutex<BTreeMap<String, (String, usize)>> = Mutex::new(BTreeMap::new());

pub fn registered_native(name: &str) -> Option<(String, usize)> {
    NATIVES.lock().get(name).cloned()
}

/// A type in which JNI passes a value. All integers and references share a register.
trait Primitive {
    fn from_value(value: Value, env: Env) -> Self;
    fn into_value(self, signature: &str) -> Value;
}

impl Primitive for usize {
    fn from_value(value: Value, env: Env) -> Self {
        match value {
            Value::Integer(number) => number as Self,
            Value::Real(number) => number as Self,
            Value::Object(object) => env.new_local(object),
        }
    }

    fn into_value(self, signature: &str) -> Value {
        if signature.starts_with(['L', '[']) {
            return Value::Object(jni::object(self));
        }
        Value::Integer(self as i64)
    }
}

macro_rules! real {
    ($($type:ty)*) => {$(
        impl Primitive for $type {
            fn from_value(value: Value, _: Env) -> Self {
                if let Value::Real(number) = value { number as Self } else { 0.0 }
            }

            fn into_value(self, _: &str) -> Value {
                Value::Real(self.into())
            }
        }
    )*};
}
real!(f32 f64);

/// The functions of `JNINativeInterface`, by their indices in the JNI specification.
pub fn functions() -> Vec<(usize, *const ())> {
    // For the types Object to Long, then Float, Double and Void.
    macro_rules! by_type {
        ($function:ident $(, $form:literal)?) => {{
            let mut all = [$function::<usize $(, $form)?> as *const (); 10];
            (all[7], all[8]) = ($function::<f32 $(, $form)?> as _, $function::<f64 $(, $form)?> as _);
            all
        }};
    }
    let mut all = vec![
        (6, find_class as *const ()),
        (10, class_of as _), // GetSuperclass
        (11, yes as _),      // IsAssignableFrom
        (31, class_of as _),
        (32, yes as _), // IsInstanceOf
        (215, register_natives as _),
    ];
    all.extend([13, 14, 216, 217, 218].map(|index| (index, succeed as _))); // Throw, monitors
    all.extend([27, 28, 29, 30].map(|index| (index, new_object as _)));
    all.extend([33, 94, 113, 144].map(|index| (index, find_member as _)));
    let calls = [by_type!(call, 0), by_type!(call, 1), by_type!(call, 2)];
    let (nonvirtual, setters) = (by_type!(call_nonvirtual), by_type!(set_field));
    for (kind, form) in (0..10).flat_map(|kind| [(kind, 0), (kind, 1), (kind, 2)]) {
        all.extend([34, 114].map(|first| (first + 3 * kind + form, calls[form][kind])));
        all.push((64 + 3 * kind + form, nonvirtual[kind]));
    }
    for kind in 0..9 {
        all.extend([95, 145].map(|first| (first + kind, calls[0][kind])));
        all.extend([104, 154].map(|first| (first + kind, setters[kind])));
    }
    all
}

unsafe fn text(text: *const c_char) -> String {
    // SAFETY: the caller passes a C string.
    unsafe { c_text(text) }.to_string_lossy().into()
}

extern "C" fn yes() -> usize {
    1
}

extern "C" fn succeed() -> usize {
    0
}

unsafe extern "C" fn find_class(env: Env, name: *const c_char) -> Reference {
    // SAFETY: the caller passes a C string.
    Object::blank(&unsafe { text(name) }).into_local(env)
}

extern "C" fn class_of(env: Env, object: Reference) -> Reference {
    Object::blank(&Object::of(object).class).into_local(env)
}

extern "C" fn new_object(env: Env, class: Reference) -> Reference {
    class_of(env, class)
}

unsafe extern "C" fn find_member(
    _: Env,
    class: Reference,
    name: *const c_char,
    signature: *const c_char,
) -> &'static Member {
    // SAFETY: the caller passes two C strings.
    let (name, signature) = unsafe { (text(name), text(signature)) };
    let member = Member { class: Object::of(class).class.clone(), name, signature };
    let mut members = MEMBERS.lock();
    let member = members.get(&member).copied().unwrap_or_else(|| Box::leak(Box::new(member)));
    members.insert(member);
    member
}

/// Calls a method or reads a field. `arguments` is, by `FORM`, the first argument, a `va_list` or
/// an array of `jvalue`s.
unsafe extern "C" fn call<T: Primitive, const FORM: u8>(
    env: Env,
    object: Reference,
    member: &Member,
    arguments: usize,
) -> T {
    env.check();
    // SAFETY: the signature says that the first argument is an `int`.
    let first = member.signature.starts_with("(I").then(|| unsafe {
        match FORM {
            0 => arguments as i32,
            1 => (*(arguments as *const VaList)).clone().integer() as i32,
            _ => *(arguments as *const i32),
        }
    });
    T::from_value(answers::answer(&Object::of(object), member, first), env)
}

extern "C" fn call_nonvirtual<T: Primitive>(
    env: Env,
    object: Reference,
    _class: Reference,
    member: &Member,
) -> T {
    T::from_value(answers::answer(&Object::of(object), member, None), env)
}

extern "C" fn set_field<T: Primitive>(_: Env, object: Reference, member: &Member, value: T) {
    Object::of(object)
        .members
        .lock()
        .insert(member.name.clone(), value.into_value(&member.signature));
}

/// `JNINativeMethod`.
#[repr(C)]
struct Native(*const c_char, *const c_char, usize);

unsafe extern "C" fn register_natives(
    _: Env,
    class: Reference,
    natives: *const Native,
    count: i32,
) -> i32 {
    if Object::of(class).class.ends_with("/GameActivity") {
        for index in 0..count.max(0) as usize {
            // SAFETY: the caller passes this many methods, each with two C strings.
            unsafe {
                let Native(name, signature, function) = natives.add(index).read();
                NATIVES.lock().insert(text(name), (text(signature), function));
            }
        }
    }
    0
}
