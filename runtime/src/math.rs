//! The float primitives that are not one instruction everywhere.
//!
//! The machine and compiled programs run the same code, so their results agree to the bit. Generated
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

        #[cfg(feature = "native")]
        mod exported {
            $($(export!($name $operands $definition);)*)*
        }
    };
}

#[cfg(feature = "native")]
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
        cbrt = libm::cbrt, exp = libm::exp, exp2 = libm::exp2, expm1 = libm::expm1,
        log = libm::log, log2 = libm::log2, log10 = libm::log10, log1p = libm::log1p,
        sin = libm::sin, cos = libm::cos, tan = libm::tan,
        asin = libm::asin, acos = libm::acos, atan = libm::atan,
        sinh = libm::sinh, cosh = libm::cosh, tanh = libm::tanh,
        asinh = libm::asinh, acosh = libm::acosh, atanh = libm::atanh,
        erf = libm::erf, erfc = libm::erfc;
    Binary (x: f64, y: f64): pow = libm::pow, atan2 = libm::atan2, hypot = libm::hypot, fmod = libm::fmod;
    Ternary (x: f64, y: f64, z: f64): fma = libm::fma;
    Scaling (x: f64, exponent: i64): ldexp = crate::math::ldexp;
}

pub fn named(name: &str) -> Option<Function> {
    FUNCTIONS.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
}

pub fn ldexp(number: f64, exponent: i64) -> f64 {
    libm::scalbn(number, exponent.clamp(-10_000, 10_000) as i32)
}
