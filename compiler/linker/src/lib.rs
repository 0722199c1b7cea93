//! Runs `libwild` in this process and in memory. It serves only `cbpv`, and promises no stable interface.
//!
//! Most of `libwild` is generic over its file system, and so is compiled in the crate that chooses one.
//! Here it is built beside the code generator, and not again at each change to the compiler.

mod environment;
mod files;

use libwild::{Args, Linker};

use self::files::Files;

/// A static executable. `emulation` is the processor, as `ld -m` names it.
pub fn link(emulation: &str, object: Vec<u8>, archive: &'static [u8]) -> Result<Vec<u8>, String> {
    let files = Files::new([("program.o", object.into()), ("runtime.a", archive.into())]);
    let command = ["ld", "-m", emulation, "-static", "--gc-sections", "-z", "noexecstack"];
    let command = || command.into_iter().chain(["-o", "program", "program.o", "runtime.a"]);
    let link = || -> libwild::error::Result<Vec<u8>> {
        // `Args::new` would open the jobserver that `MAKEFLAGS` names, trusting its descriptors to be one.
        let mut arguments = Args::Elf(Default::default());
        arguments.parse(command)?;
        Linker::with_file_system(files.clone()).run(&arguments)?;
        Ok(files.take_output())
    };
    environment::without_settings(|| link().map_err(|error| error.to_string()))
}
