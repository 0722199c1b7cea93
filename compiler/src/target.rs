//! The machines that code can be generated for.

use std::fmt;
use std::str::FromStr;

use target_lexicon::{Aarch64Architecture, Architecture, OperatingSystem, Triple};

/// A machine to compile for. It displays, and parses, as `--target` spells it.
///
/// Executables are static and use no C library, so a processor is all there is to choose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// `x86_64-linux`
    X86_64Linux,
    /// `aarch64-linux`
    Aarch64Linux,
}

impl Target {
    pub(crate) const ALL: [Self; 2] = [Self::X86_64Linux, Self::Aarch64Linux];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::X86_64Linux => "x86_64-linux",
            Self::Aarch64Linux => "aarch64-linux",
        }
    }

    pub(crate) fn triple(self) -> &'static str {
        match self {
            Self::X86_64Linux => "x86_64-unknown-linux-gnu",
            Self::Aarch64Linux => "aarch64-unknown-linux-gnu",
        }
    }
}

/// The processor that the compiler runs on.
impl Default for Target {
    fn default() -> Self {
        if cfg!(target_arch = "aarch64") { Self::Aarch64Linux } else { Self::X86_64Linux }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for Target {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name.parse::<Triple>().map(|triple| (triple.architecture, triple.operating_system)) {
            Ok((Architecture::X86_64, OperatingSystem::Linux)) => Ok(Self::X86_64Linux),
            Ok((Architecture::Aarch64(Aarch64Architecture::Aarch64), OperatingSystem::Linux)) => {
                Ok(Self::Aarch64Linux)
            }
            _ => Err("the targets are x86_64-linux and aarch64-linux, or their full triples".into()),
        }
    }
}
