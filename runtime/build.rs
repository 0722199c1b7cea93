//! Says where this crate's source is, for the compiler's build script to build it for each target.

fn main() {
    let folder = std::env::var("CARGO_MANIFEST_DIR").expect("cargo sets it");
    println!("cargo::metadata=folder={folder}");
    // The whole path, so that this runs again if the checkout is moved or copied.
    println!("cargo::rerun-if-changed={folder}/build.rs");
}
