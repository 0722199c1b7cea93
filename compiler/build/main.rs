//! Builds the runtime as a static library for each target, to be embedded in the compiler.
//!
//! A target needs its own `core`. That is either installed with the toolchain, or built from source by
//! Debian's Rust; `tests/install-cross` gets one or the other. A target that has neither is left out.

mod archive;

use std::error::Error;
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
        let library = cargo_for(target)?
            // The fuzzers link nothing.
            .filter(|_| env::var_os("CARGO_CFG_FUZZING").is_none())
            .map(|cargo| build(cargo, &runtime, target, processor, &scratch))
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

fn cargo_for(target: &str) -> Fallible<Option<Command>> {
    let core = ask(&env::var("RUSTC")?, &["--print", "target-libdir", "--target", target]);
    if core.as_ref().is_some_and(|core| core.is_dir()) {
        let mut cargo = Command::new(env::var("CARGO")?);
        cargo.arg("rustc");
        return Ok(Some(cargo));
    }
    // `rustup target add` rewrites this list, and the next build should then embed the runtime.
    if let Some(installed) = core.and_then(|core| Some(core.ancestors().nth(2)?.join("components")))
        && installed.is_file()
    {
        println!("cargo::rerun-if-changed={}", installed.display());
    }
    let source =
        ask(DEBIAN_RUSTC, &["--print", "sysroot"]).map(|root| root.join("lib/rustlib/src/rust/library/core"));
    Ok((Path::new(DEBIAN_CARGO).exists() && source.is_some_and(|core| core.is_dir())).then(|| {
        let mut cargo = Command::new(DEBIAN_CARGO);
        cargo.env("RUSTC", DEBIAN_RUSTC).env("RUSTC_BOOTSTRAP", "1").env_remove("LD_LIBRARY_PATH");
        cargo.args(["rustc", "-Zbuild-std=core"]);
        cargo
    }))
}

fn build(
    mut cargo: Command,
    runtime: &str,
    target: &str,
    processor: &str,
    scratch: &Path,
) -> Fallible<Vec<u8>> {
    let scratch = scratch.join(target);
    cargo.arg(format!("--manifest-path={runtime}/Cargo.toml"));
    cargo.args(["--lib", "--crate-type=staticlib", "--features=native"]);
    cargo.args(PROFILE.map(|setting| format!("--config=profile.runtime.{setting}")));
    cargo.args(["--profile=runtime", "--target", target, "--target-dir"]).arg(&scratch);
    cargo.env("CARGO_ENCODED_RUSTFLAGS", [processor, "-Crelocation-model=static"].join("\x1f"));
    cargo.env_remove("RUSTC_WORKSPACE_WRAPPER");
    if !cargo.status()?.success() {
        return Err(format!("the runtime did not build for {target}").into());
    }
    archive::trim(&fs::read(scratch.join(target).join("runtime/libcbpv_runtime.a"))?)
}
