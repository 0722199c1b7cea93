//! Builds the runtime as a static library for each target, to be embedded in the compiler.
//!
//! A target needs its own `core`. That is either installed with the toolchain, or built from source by
//! Debian's Rust; `tests/install-cross` gets one or the other. A target that has neither is left out.
//!
//! `pxfm` is written for `std`, which would need a C library. It gets `bare_std.rs` under that name.

mod archive;

use std::error::Error;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, thread};

const TARGETS: [(&str, &str); 2] = [
    ("x86_64-unknown-linux-gnu", "-Ctarget-cpu=x86-64-v2"),
    ("aarch64-unknown-linux-gnu", "-Ctarget-cpu=generic"),
];

const DEBIAN_CARGO: &str = "/usr/bin/cargo";
const DEBIAN_RUSTC: &str = "/usr/bin/rustc";

/// It is here, and not in the workspace's manifest, because a packaged crate has no workspace.
const PROFILE: [&str; 5] =
    ["inherits='release'", "codegen-units=1", "lto=true", "opt-level=3", "panic='abort'"];

const BARE_STD: &str = include_str!("bare_std.rs");

#[derive(Clone, Copy)]
enum Toolchain {
    Own,
    Debian,
}

type Fallible<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

fn main() -> Fallible {
    let runtime = env::var("DEP_CBPV_RUNTIME_FOLDER")?;
    for input in ["build", &runtime] {
        println!("cargo::rerun-if-changed={input}");
    }
    let out = PathBuf::from(env::var("OUT_DIR")?);
    // Beside the profiles' folders, so that `check`, `build` and `test` share the work.
    let scratch = out.ancestors().nth(4).unwrap_or(&out).join("embedded-runtime");
    let embed = |(target, processor)| -> Fallible {
        let library = toolchain_for(target)?
            // The fuzzers link nothing.
            .filter(|_| env::var_os("CARGO_CFG_FUZZING").is_none())
            .map(|toolchain| build(toolchain, &runtime, target, processor, &scratch))
            .transpose()?;
        Ok(fs::write(out.join(format!("{target}.a")), library.unwrap_or_default())?)
    };
    thread::scope(|scope| {
        let builds = TARGETS.map(|target| scope.spawn(move || embed(target)));
        builds.into_iter().try_for_each(|build| build.join().expect("a build reports its errors"))
    })
}

fn ask(rustc: &str, question: &[&str]) -> Option<PathBuf> {
    let answer = Command::new(rustc).args(question).output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8(answer.stdout).ok()?.trim().into())
}

fn toolchain_for(target: &str) -> Fallible<Option<Toolchain>> {
    let core = ask(&env::var("RUSTC")?, &["--print", "target-libdir", "--target", target]);
    if core.as_ref().is_some_and(|core| core.is_dir()) {
        return Ok(Some(Toolchain::Own));
    }
    // `rustup target add` rewrites this list, and the next build should then embed the runtime.
    if let Some(installed) = core.and_then(|core| Some(core.ancestors().nth(2)?.join("components")))
        && installed.is_file()
    {
        println!("cargo::rerun-if-changed={}", installed.display());
    }
    let source =
        ask(DEBIAN_RUSTC, &["--print", "sysroot"]).map(|root| root.join("lib/rustlib/src/rust/library/core"));
    let is_installed = Path::new(DEBIAN_CARGO).exists() && source.is_some_and(|core| core.is_dir());
    Ok(is_installed.then_some(Toolchain::Debian))
}

impl Toolchain {
    fn cargo_rustc(self) -> Fallible<Command> {
        let mut cargo;
        match self {
            Self::Own => {
                cargo = Command::new(env::var("CARGO")?);
                cargo.arg("rustc");
            }
            Self::Debian => {
                cargo = Command::new(DEBIAN_CARGO);
                cargo.env("RUSTC", DEBIAN_RUSTC).env("RUSTC_BOOTSTRAP", "1").env_remove("LD_LIBRARY_PATH");
                cargo.args(["rustc", "-Zbuild-std=core"]);
                // The runtime and `bare_std.rs` must share one `core`, whatever the workspace's profile says.
                cargo.arg("--config=profile.runtime.package.'*'.opt-level=3");
            }
        }
        Ok(cargo)
    }
}

fn build(
    toolchain: Toolchain,
    runtime: &str,
    target: &str,
    processor: &str,
    scratch: &Path,
) -> Fallible<Vec<u8>> {
    let scratch = scratch.join(target);
    let products = scratch.join(target).join("runtime");
    // Cargo does not know that `pxfm` depends on it, but does build anew when the flags change.
    let bare_std = format!("bare_std_{:x}", BuildHasherDefault::<DefaultHasher>::new().hash_one(BARE_STD));
    let as_std = products.join(format!("lib{bare_std}.rlib"));
    let flags = [
        processor,
        "-Crelocation-model=static",
        &format!("--extern=std={}", as_std.display()),
        &format!("-Ldependency={}", products.display()),
    ];
    let compile = |package: &Path, options: &[&str]| -> Fallible {
        let mut cargo = toolchain.cargo_rustc()?;
        cargo.arg("--manifest-path").arg(package.join("Cargo.toml")).arg("--lib").args(options);
        cargo.args(PROFILE.map(|setting| format!("--config=profile.runtime.{setting}")));
        cargo.args(["--profile=runtime", "--target", target, "--target-dir"]).arg(&scratch);
        cargo.env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f")).env_remove("RUSTC_WORKSPACE_WRAPPER");
        if cargo.status()?.success() {
            Ok(())
        } else {
            Err(format!("the runtime did not build for {target}").into())
        }
    };
    // It must not find an earlier build of itself.
    if as_std.exists() {
        fs::remove_file(&as_std)?;
    }
    compile(&write_package(&scratch, &bare_std, BARE_STD)?, &[])?;
    let library = |feature| -> Fallible<Vec<u8>> {
        compile(Path::new(runtime), &["--crate-type=staticlib", "--features", feature])?;
        Ok(fs::read(products.join("libcbpv_runtime.a"))?)
    };
    archive::trim(&[library("native")?, library("native-math")?])
}

/// Makes a package of one file, and returns its folder.
fn write_package(parent: &Path, name: &str, source: &str) -> Fallible<PathBuf> {
    let folder = parent.join(name);
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("lib.rs"), source)?;
    let manifest =
        format!("[package]\nname = '{name}'\nedition = '2024'\n[lib]\npath = 'lib.rs'\n[workspace]\n");
    fs::write(folder.join("Cargo.toml"), manifest)?;
    Ok(folder)
}
