(** IEEE 754 doubles. Angles are in radians. *)

type t = float
type fpclass = Stdlib.fpclass = FP_normal | FP_subnormal | FP_zero | FP_infinite | FP_nan

(** {1 Constants} *)

val zero : float
  (** 0. *)
val one : float
  (** 1. *)
val minus_one : float
  (** -1. *)
val pi : float
  (** The float nearest to pi. *)
val infinity : float
  (** Greater than every finite float. *)
val neg_infinity : float
  (** Less than every finite float. *)
val nan : float
  (** Not a number. *)
val quiet_nan : float
  (** The same as `nan`. *)
val signaling_nan : float
  (** A NaN whose quiet bit is clear. *)
val max_float : float
  (** The largest finite float. *)
val min_float : float
  (** The smallest positive normal float. *)
val epsilon : float
  (** The gap between 1 and the next float. *)

(** {1 Arithmetic and conversions} *)

external neg : float -> float = "%negfloat"
  (** Negation. *)
external add : float -> float -> float = "%addfloat"
  (** Sum. *)
external sub : float -> float -> float = "%subfloat"
  (** Difference. *)
external mul : float -> float -> float = "%mulfloat"
  (** Product. *)
external div : float -> float -> float = "%divfloat"
  (** Quotient. *)
external fma : float -> float -> float -> float = "%fma"
  (** The first two multiplied and the third added, rounded only once. *)
external rem : float -> float -> float = "%fmod"
  (** Remainder, with the sign of the first number. *)
external abs : float -> float = "%absfloat"
  (** Absolute value. *)
external pow : float -> float -> float = "%pow"
  (** Power. *)
external sqrt : float -> float = "%sqrt"
  (** Square root. *)
external cbrt : float -> float = "%cbrt"
  (** Cube root. *)
external exp : float -> float = "%exp"
  (** e to the given power. *)
external exp2 : float -> float = "%exp2"
  (** 2 to the given power. *)
external expm1 : float -> float = "%expm1"
  (** `exp x -. 1.`, accurate near zero. *)
external log : float -> float = "%log"
  (** Logarithm to base e. *)
external log2 : float -> float = "%log2"
  (** Logarithm to base 2. *)
external log10 : float -> float = "%log10"
  (** Logarithm to base 10. *)
external log1p : float -> float = "%log1p"
  (** `log (1. +. x)`, accurate near zero. *)
external cos : float -> float = "%cos"
  (** Cosine. *)
external sin : float -> float = "%sin"
  (** Sine. *)
external tan : float -> float = "%tan"
  (** Tangent. *)
external acos : float -> float = "%acos"
  (** Inverse of `cos`. *)
external asin : float -> float = "%asin"
  (** Inverse of `sin`. *)
external atan : float -> float = "%atan"
  (** Inverse of `tan`. *)
external atan2 : float -> float -> float = "%atan2"
  (** `atan2 y x` is the angle of the point (x, y). *)
external hypot : float -> float -> float = "%hypot"
  (** The distance of a point from the origin. *)
external cosh : float -> float = "%cosh"
  (** Hyperbolic cosine. *)
external sinh : float -> float = "%sinh"
  (** Hyperbolic sine. *)
external tanh : float -> float = "%tanh"
  (** Hyperbolic tangent. *)
external acosh : float -> float = "%acosh"
  (** Inverse of `cosh`. *)
external asinh : float -> float = "%asinh"
  (** Inverse of `sinh`. *)
external atanh : float -> float = "%atanh"
  (** Inverse of `tanh`. *)
external erf : float -> float = "%erf"
  (** The error function. *)
external erfc : float -> float = "%erfc"
  (** `1. -. erf x`, accurate for large `x`. *)
external trunc : float -> float = "%trunc"
  (** Rounds towards zero. *)
external round : float -> float = "%round"
  (** Rounds to the nearest whole number, halves away from zero. *)
external ceil : float -> float = "%ceil"
  (** Rounds up. *)
external floor : float -> float = "%floor"
  (** Rounds down. *)
external ldexp : float -> int -> float = "%ldexp"
  (** Multiplies by a power of two. *)
external of_int : int -> float = "%floatofint"
  (** The nearest float. *)
external to_int : float -> int = "%intoffloat"
  (** Rounds towards zero. *)
external of_string : string -> float = "%parse_float"
  (** The same as `float_of_string`. *)
val of_string_opt : string -> float option
  (** `of_string`, with `None` for failure. *)
val to_string : float -> string
  (** To twelve significant digits. *)

(** {1 Taking apart} *)

val classify_float : float -> fpclass
  (** The kind of a float. *)
val is_finite : float -> bool
  (** Whether it is neither infinite nor a NaN. *)
val is_infinite : float -> bool
  (** Whether it is one of the two infinities. *)
val is_nan : float -> bool
  (** Whether it is a NaN. *)
val is_integer : float -> bool
  (** Whether it is a whole number. *)
val sign_bit : float -> bool
  (** Whether the sign is minus, as it is for `-0.`. *)
val copy_sign : float -> float -> float
  (** The first number with the sign of the second. *)
val frexp : float -> float * int
  (** A fraction of size in [0.5, 1) and the power of two that scales it back. *)
val modf : float -> float * float
  (** The fractional part and the whole part. *)
val next_after : float -> float -> float
  (** The neighbour of the first number in the direction of the second. *)
val succ : float -> float
  (** The next float up. *)
val pred : float -> float
  (** The next float down. *)

(** {1 Comparing} *)

val compare : float -> float -> int
  (** A total order: NaN equals itself and precedes the rest. *)
val equal : float -> float -> bool
  (** Whether `compare` gives 0. *)
val min : float -> float -> float
  (** The smaller one, counting `-0.` below `0.`; a NaN if either is. *)
val max : float -> float -> float
  (** The larger one, likewise. *)
val min_max : float -> float -> float * float
  (** `min` and `max`. *)
val min_num : float -> float -> float
  (** `min`, passing over a NaN. *)
val max_num : float -> float -> float
  (** `max`, passing over a NaN. *)
val min_max_num : float -> float -> float * float
  (** `min_num` and `max_num`. *)
val hash : float -> int
  (** The same as `Hashtbl.hash`. *)
val seeded_hash : int -> float -> int
  (** The same as `Hashtbl.seeded_hash`. *)
