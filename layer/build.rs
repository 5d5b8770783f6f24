fn main() {
    // Loaders close a layer between instances, and window ownership has to outlast that.
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    // Android devices with 16 KB pages refuse libraries with smaller segment alignment.
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,max-page-size=16384");
    println!("cargo::rerun-if-changed=build.rs");
}
