//! Link options of the host platform library.

fn main() {
    // The library exports the names that the system loader exports too. Its references to its own
    // symbols must reach its own code, whichever of the two the dynamic linker met first.
    println!("cargo:rustc-cdylib-link-arg=-Wl,-Bsymbolic");
    // Android's libraries reach `RefBase` through import slots, which tools can watch.
    for name in ["_ZNK7android7RefBase9incStrongEPKv", "_ZNK7android7RefBase9decStrongEPKv"] {
        println!("cargo:rustc-cdylib-link-arg=-Wl,--export-dynamic-symbol={name}");
    }
    // Windows and buffers outlive any one `dlclose`, as they do in Android's system libraries.
    println!("cargo:rustc-cdylib-link-arg=-Wl,-z,nodelete");
    // A library's constructor calls the NDK with the linker's lock held. See `layer/build.rs`.
    println!("cargo:rustc-cdylib-link-arg=-Wl,--wrap=__cxa_thread_atexit_impl");
    println!("cargo:rerun-if-changed=build.rs");
}
