(** Integers of 63 bits, which wrap. *)

type t = int

val zero : int
  (** 0. *)
val one : int
  (** 1. *)
val minus_one : int
  (** -1. *)
val max_int : int
  (** 2^62 - 1. *)
val min_int : int
  (** -2^62. *)
external neg : int -> int = "%negint"
  (** Negation. *)
external add : int -> int -> int = "%addint"
  (** Sum. *)
external sub : int -> int -> int = "%subint"
  (** Difference. *)
external mul : int -> int -> int = "%mulint"
  (** Product. *)
external div : int -> int -> int = "%divint"
  (** The same as `/`. *)
external rem : int -> int -> int = "%modint"
  (** The same as `mod`. *)
external succ : int -> int = "%succint"
  (** One more. *)
external pred : int -> int = "%predint"
  (** One less. *)
val abs : int -> int
  (** Absolute value. *)
external logand : int -> int -> int = "%andint"
  (** The same as `land`. *)
external logor : int -> int -> int = "%orint"
  (** The same as `lor`. *)
external logxor : int -> int -> int = "%xorint"
  (** The same as `lxor`. *)
val lognot : int -> int
  (** The same as `lnot`. *)
external shift_left : int -> int -> int = "%lslint"
  (** The same as `lsl`. *)
external shift_right : int -> int -> int = "%asrint"
  (** The same as `asr`. *)
external shift_right_logical : int -> int -> int = "%lsrint"
  (** The same as `lsr`. *)
val equal : int -> int -> bool
  (** Equality. *)
val compare : int -> int -> int
  (** -1, 0 or 1. *)
val min : int -> int -> int
  (** The smaller one. *)
val max : int -> int -> int
  (** The larger one. *)
external to_float : int -> float = "%floatofint"
  (** The nearest float. *)
external of_float : float -> int = "%intoffloat"
  (** Rounds towards zero. *)
val to_string : int -> string
  (** In decimal. *)
val hash : int -> int
  (** The same as `Hashtbl.hash`. *)
val seeded_hash : int -> int -> int
  (** The same as `Hashtbl.seeded_hash`. *)
