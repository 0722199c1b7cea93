(** Unicode scalar values: U+0000 to U+10FFFF, without the surrogates. *)

type t

val min : t
  (** U+0000. *)
val max : t
  (** U+10FFFF. *)
val bom : t
  (** U+FEFF, the byte-order mark. *)
val rep : t
  (** U+FFFD, which stands in for what cannot be decoded. *)
val succ : t -> t
  (** The next one. Raises `Invalid_argument` on `max`. *)
val pred : t -> t
  (** The previous one. Raises `Invalid_argument` on `min`. *)
val is_valid : int -> bool
  (** Whether the number is a scalar value. *)
val of_int : int -> t
  (** The one with this number. Raises `Invalid_argument` if there is none. *)
external unsafe_of_int : int -> t = "%identity"
  (** `of_int` without the check. *)
external to_int : t -> int = "%identity"
  (** Its number. *)
val is_char : t -> bool
  (** Whether it is below 256. *)
external of_char : char -> t = "%identity"
  (** Reads a character as Latin-1. *)
val to_char : t -> char
  (** As Latin-1. Raises `Invalid_argument` from 256 on. *)
external unsafe_to_char : t -> char = "%identity"
  (** `to_char` without the check. *)
val equal : t -> t -> bool
  (** Equality. *)
val compare : t -> t -> int
  (** Orders by number. *)
val hash : t -> int
  (** The same as `Hashtbl.hash`. *)
val seeded_hash : int -> t -> int
  (** The same as `Hashtbl.seeded_hash`. *)
val utf_8_byte_length : t -> int
  (** How many bytes it takes in UTF-8. *)
val utf_16_byte_length : t -> int
  (** How many bytes it takes in UTF-16. *)
type utf_decode
  (** The outcome of decoding one character. *)
val utf_decode_is_valid : utf_decode -> bool
  (** Whether the bytes were well formed. *)
val utf_decode_uchar : utf_decode -> t
  (** The character, or `rep`. *)
val utf_decode_length : utf_decode -> int
  (** How many bytes to move on by. *)
val utf_decode : int -> t -> utf_decode
  (** A success of this length. *)
val utf_decode_invalid : int -> utf_decode
  (** A failure of this length. *)

(**/**)

(* For Bytes and Buffer: the piece of an encoding that has the given index. *)
val utf_8_byte : t -> int -> int
val utf_16_unit : t -> int -> int
