//! The float primitives that are not one instruction everywhere.
//!
//! Each is exact or correctly rounded, so the machine and both targets agree to the bit. Generated
//! code calls the primitive `name` as the C function `cbpv_name`.

#[derive(Clone, Copy)]
pub enum Function {
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    Ternary(fn(f64, f64, f64) -> f64),
    /// Its second operand is an untagged integer.
    Scaling(fn(f64, i64) -> f64),
}

macro_rules! functions {
    ($($shape:ident $operands:tt: $($name:ident = $definition:path),*;)*) => {
        /// Each function, under the name of its primitive.
        pub const FUNCTIONS: &[(&str, Function)] = &[$($((stringify!($name), Function::$shape($definition)),)*)*];

        #[cfg(feature = "native-math")]
        mod exported {
            use super::partial;
            $($(export!($name $operands $definition);)*)*
        }
    };
}

#[cfg(feature = "native-math")]
macro_rules! export {
    ($name:ident ($($operand:ident: $ty:ty),*) $definition:path) => {
        #[unsafe(export_name = concat!("cbpv_", stringify!($name)))]
        extern "C" fn $name($($operand: $ty),*) -> f64 {
            $definition($($operand),*)
        }
    };
}

functions! {
    Unary (x: f64):
        floor = libm::floor, ceil = libm::ceil, trunc = libm::trunc, round = libm::round,
        cbrt = pxfm::f_cbrt, exp = pxfm::f_exp, exp2 = pxfm::f_exp2, expm1 = pxfm::f_expm1,
        log = partial::log, log2 = partial::log2, log10 = pxfm::f_log10, log1p = partial::log1p,
        sin = partial::sin, cos = partial::cos, tan = partial::tan,
        asin = pxfm::f_asin, acos = pxfm::f_acos, atan = pxfm::f_atan,
        sinh = pxfm::f_sinh, cosh = pxfm::f_cosh, tanh = pxfm::f_tanh,
        asinh = pxfm::f_asinh, acosh = partial::acosh, atanh = partial::atanh,
        erf = pxfm::f_erf, erfc = pxfm::f_erfc;
    Binary (x: f64, y: f64): pow = partial::pow, atan2 = pxfm::f_atan2, hypot = pxfm::f_hypot, fmod = libm::fmod;
    Ternary (x: f64, y: f64, z: f64): fma = libm::fma;
    Scaling (x: f64, exponent: i64): ldexp = crate::math::ldexp;
}

/// Outside their domains, these give the NaN that OCaml prints as `-nan` on x86-64.
mod partial {
    macro_rules! partial {
        ($($name:ident($($operand:ident),*) = $definition:ident,)*) => {$(
            pub fn $name($($operand: f64),*) -> f64 {
                let result = pxfm::$definition($($operand),*);
                if result.is_nan() { nan_from([$($operand),*]) } else { result }
            }
        )*};
    }

    partial! {
        log(x) = f_log, log2(x) = f_log2, log1p(x) = f_log1p,
        sin(x) = f_sin, cos(x) = f_cos, tan(x) = f_tan,
        acosh(x) = f_acosh, atanh(x) = f_atanh, pow(x, y) = f_pow,
    }

    fn nan_from<const N: usize>(operands: [f64; N]) -> f64 {
        operands.into_iter().find(|operand| operand.is_nan()).unwrap_or(-f64::NAN)
    }
}

/// A static library needs a handler of its own.
#[cfg(all(feature = "native-math", not(any(test, clippy))))]
#[panic_handler]
fn on_panic(_: &core::panic::PanicInfo) -> ! {
    unsafe extern "C" {
        safe fn cbpv_panic() -> !;
    }
    cbpv_panic()
}

pub fn named(name: &str) -> Option<Function> {
    FUNCTIONS.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
}

pub fn ldexp(number: f64, exponent: i64) -> f64 {
    libm::scalbn(number, exponent.clamp(-10_000, 10_000) as i32)
}
