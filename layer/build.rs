fn main() {
    // Loaders close a layer between instances, and window ownership has to outlast that.
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    // Android devices with 16 KB pages refuse libraries with smaller segment alignment.
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,max-page-size=16384");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "android") {
        // Android has read packed relocations since release 6, and they take an eighth of the room.
        println!("cargo::rustc-link-arg-cdylib=-Wl,--pack-dyn-relocs=android");
    } else {
        // This function waits for any `dlopen`, and a thread's first wait for a lock would call it
        // with other locks held. Renaming the weak import leaves it null, so the standard library
        // uses a pthread key, as on Android. `nodelete` keeps that key's destructor mapped.
        println!("cargo::rustc-link-arg-cdylib=-Wl,--wrap=__cxa_thread_atexit_impl");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
