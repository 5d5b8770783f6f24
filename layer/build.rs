fn main() {
    // Loaders close a layer between instances, and window ownership has to outlast that.
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    // Android devices with 16 KB pages refuse libraries with smaller segment alignment.
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,max-page-size=16384");
    // Android has read packed relocations since release 6, and they take an eighth of the room.
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "android") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,--pack-dyn-relocs=android");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
