//! All that `pxfm` asks of `std`, for a program that has one thread and no C library.
//!
//! This is a crate of its own, which the build of the runtime passes off as `std`.

#![no_std]

pub use core::*;

pub mod prelude {
    pub mod rust_2024 {
        pub use core::prelude::rust_2024::*;

        pub use crate::Float;
    }
}

pub mod sync {
    use core::cell::OnceCell;

    pub struct OnceLock<T>(OnceCell<T>);

    // SAFETY: there is one thread.
    unsafe impl<T> Sync for OnceLock<T> {}

    impl<T> OnceLock<T> {
        pub const fn new() -> Self {
            Self(OnceCell::new())
        }

        #[inline]
        pub fn get_or_init(&self, make: impl FnOnce() -> T) -> &T {
            self.0.get_or_init(make)
        }
    }
}

#[cfg(target_arch = "x86_64")]
pub mod arch {
    use core::arch::x86_64::{__cpuid, _xgetbv};

    pub use crate::is_x86_feature_detected;

    /// The two are only ever wanted together.
    #[macro_export]
    macro_rules! is_x86_feature_detected {
        ("avx") => {
            $crate::arch::detect_fma()
        };
        ("fma") => {
            $crate::arch::detect_fma()
        };
    }

    /// False until someone has asked.
    pub(crate) static mut HAS_FMA: bool = false;

    pub fn detect_fma() -> bool {
        const FMA_OSXSAVE_AVX: u32 = 1 << 12 | 1 << 27 | 1 << 28;
        const KERNEL_SAVES_XMM_YMM: u64 = 0b110;
        // SAFETY: `OSXSAVE` says that there is an `xgetbv`, and there is one thread.
        unsafe {
            HAS_FMA = HAS_FMA
                || (__cpuid(1).ecx & FMA_OSXSAVE_AVX == FMA_OSXSAVE_AVX
                    && _xgetbv(0) & KERNEL_SAVES_XMM_YMM == KERNEL_SAVES_XMM_YMM);
            HAS_FMA
        }
    }
}

// The runtime's, in `math.rs`.
unsafe extern "C" {
    safe fn cbpv_fma(x: f64, y: f64, z: f64) -> f64;
    safe fn cbpv_round(x: f64) -> f64;
}

/// The methods of floats that `core` lacks.
pub trait Float {
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    fn sqrt(self) -> Self;
    fn floor(self) -> Self;
    fn ceil(self) -> Self;
    fn trunc(self) -> Self;
    fn round(self) -> Self;
    fn round_ties_even(self) -> Self;
}

macro_rules! instructions {
    ($($method:ident $x86_64:literal $aarch64:literal,)*) => {$(
        #[inline(always)]
        fn $method(mut self) -> Self {
            // SAFETY: every processor of the target has the instruction, which touches only its operand.
            unsafe {
                #[cfg(target_arch = "x86_64")]
                core::arch::asm!($x86_64, inout(xmm_reg) self, options(pure, nomem, nostack, preserves_flags));
                #[cfg(target_arch = "aarch64")]
                core::arch::asm!($aarch64, inout(vreg) self, options(pure, nomem, nostack, preserves_flags));
            }
            self
        }
    )*};
}

impl Float for f64 {
    instructions! {
        sqrt "sqrtsd {0}, {0}" "fsqrt {0:d}, {0:d}",
        round_ties_even "roundsd {0}, {0}, 8" "frintn {0:d}, {0:d}",
        floor "roundsd {0}, {0}, 9" "frintm {0:d}, {0:d}",
        ceil "roundsd {0}, {0}, 10" "frintp {0:d}, {0:d}",
        trunc "roundsd {0}, {0}, 11" "frintz {0:d}, {0:d}",
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: there is one thread, and the processor has the instruction.
        unsafe {
            if arch::HAS_FMA {
                let sum;
                core::arch::asm!(
                    "vfmadd213sd {}, {}, {}",
                    inout(xmm_reg) self => sum, in(xmm_reg) factor, in(xmm_reg) addend,
                    options(pure, nomem, nostack, preserves_flags),
                );
                return sum;
            }
        }
        cbpv_fma(self, factor, addend)
    }

    #[inline(always)]
    fn round(self) -> Self {
        cbpv_round(self)
    }
}

macro_rules! through_f64 {
    ($($method:ident($($operand:ident),*)),*) => {$(
        fn $method(self, $($operand: Self),*) -> Self {
            f64::from(self).$method($($operand.into()),*) as Self
        }
    )*};
}

/// Only so that `pxfm` compiles: the runtime calls none of its functions of `f32`.
impl Float for f32 {
    through_f64!(mul_add(factor, addend), sqrt(), floor(), ceil(), trunc(), round(), round_ties_even());
}
