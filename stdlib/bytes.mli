(** Mutable strings, indexed from 0. A range is a start and a length. A bad index, range or size raises
    `Invalid_argument`. Results are new bytes, except from the two unsafe conversions. *)

type t = bytes

external length : bytes -> int = "%bytes_length"
  (** The number of bytes. *)
external get : bytes -> int -> char = "%bytes_safe_get"
  (** The character at an index. *)
external set : bytes -> int -> char -> unit = "%bytes_safe_set"
  (** Stores a character at an index. *)

(** {1 Building and copying} *)

external create : int -> bytes = "%bytes_create"
  (** So many zero bytes. *)
val empty : bytes
  (** No bytes. *)
val make : int -> char -> bytes
  (** One character, repeated. *)
val init : int -> (int -> char) -> bytes
  (** The function's result for each index. *)
val copy : bytes -> bytes
  (** A copy. *)
val of_string : string -> bytes
  (** A copy as bytes. *)
val to_string : bytes -> string
  (** A copy as a string. *)
val sub : bytes -> int -> int -> bytes
  (** A copy of a range. *)
val sub_string : bytes -> int -> int -> string
  (** A copy of a range, as a string. *)
val extend : bytes -> int -> int -> bytes
  (** A copy with so many zero bytes added on the left and on the right. A negative count removes. *)
val fill : bytes -> int -> int -> char -> unit
  (** Stores a character throughout a range. *)
val blit : bytes -> int -> bytes -> int -> int -> unit
  (** `blit source start target at count` copies a range. The two may overlap. *)
val blit_string : string -> int -> bytes -> int -> int -> unit
  (** `blit` from a string. *)
val cat : bytes -> bytes -> bytes
  (** One followed by the other. *)
val concat : bytes -> bytes list -> bytes
  (** The items of the list, with the separator between them. *)
val to_seq : bytes -> char Seq_type.t
  (** The characters, each read when it is reached. *)
val to_seqi : bytes -> (int * char) Seq_type.t
  (** `to_seq`, with each index. *)
val of_seq : char Seq_type.t -> bytes
  (** The characters of a sequence. *)

(** {1 Comparing and searching} *)

val equal : bytes -> bytes -> bool
  (** Equality. *)
val compare : bytes -> bytes -> int
  (** Dictionary order, by bytes. *)
val starts_with : bytes -> bytes -> bool
  (** `starts_with prefix s` tells whether `s` begins with `prefix`. *)
val ends_with : bytes -> bytes -> bool
  (** `ends_with suffix s` tells whether `s` ends with `suffix`. *)
val contains : bytes -> char -> bool
  (** Whether the character occurs. *)
val contains_from : bytes -> int -> char -> bool
  (** Whether it occurs at or after an index. *)
val rcontains_from : bytes -> int -> char -> bool
  (** Whether it occurs at or before an index. *)
val index : bytes -> char -> int
  (** Where the character first occurs. Raises `Not_found`. *)
val index_opt : bytes -> char -> int option
  (** Where it first occurs, if it does. *)
val index_from : bytes -> int -> char -> int
  (** `index`, at or after an index. *)
val index_from_opt : bytes -> int -> char -> int option
  (** `index_opt`, at or after an index. *)
val rindex : bytes -> char -> int
  (** Where the character last occurs. Raises `Not_found`. *)
val rindex_opt : bytes -> char -> int option
  (** Where it last occurs, if it does. *)
val rindex_from : bytes -> int -> char -> int
  (** `rindex`, at or before an index. *)
val rindex_from_opt : bytes -> int -> char -> int option
  (** `rindex_opt`, at or before an index. *)

(** {1 Iterating and transforming} *)

val iter : (char -> unit) -> bytes -> unit
  (** Runs the function on each character, from the first. *)
val iteri : (int -> char -> unit) -> bytes -> unit
  (** `iter`, with each index. *)
val map : (char -> char) -> bytes -> bytes
  (** The function's result for each character. *)
val mapi : (int -> char -> char) -> bytes -> bytes
  (** `map`, with each index. *)
val fold_left : ('acc -> char -> 'acc) -> 'acc -> bytes -> 'acc
  (** Accumulates from the first character. *)
val fold_right : (char -> 'acc -> 'acc) -> bytes -> 'acc -> 'acc
  (** Accumulates from the last character. *)
val for_all : (char -> bool) -> bytes -> bool
  (** Whether every character passes. *)
val exists : (char -> bool) -> bytes -> bool
  (** Whether some character passes. *)
val split_on_char : char -> bytes -> bytes list
  (** The pieces between separators, empty ones included. *)
val trim : bytes -> bytes
  (** Without spaces, tabs, form feeds and line ends at either end. *)
val escaped : bytes -> bytes
  (** As it would be written inside a string literal, in printable ASCII. *)
val uppercase_ascii : bytes -> bytes
  (** With `a` to `z` in upper case. *)
val lowercase_ascii : bytes -> bytes
  (** With `A` to `Z` in lower case. *)
val capitalize_ascii : bytes -> bytes
  (** With the first character in upper case. *)
val uncapitalize_ascii : bytes -> bytes
  (** With the first character in lower case. *)

(** {1 Decoding} *)

val get_utf_8_uchar : bytes -> int -> Uchar.utf_decode
  (** Decodes UTF-8 at an index. *)
val get_utf_16be_uchar : bytes -> int -> Uchar.utf_decode
  (** Decodes big-endian UTF-16 at an index. *)
val get_utf_16le_uchar : bytes -> int -> Uchar.utf_decode
  (** Decodes little-endian UTF-16 at an index. *)
val is_valid_utf_8 : bytes -> bool
  (** Whether all of it is UTF-8. *)
val is_valid_utf_16be : bytes -> bool
  (** Whether all of it is big-endian UTF-16. *)
val is_valid_utf_16le : bytes -> bool
  (** Whether all of it is little-endian UTF-16. *)
val get_uint8 : bytes -> int -> int
  (** A byte, unsigned. *)
val get_int8 : bytes -> int -> int
  (** A byte, signed. *)
val get_uint16_le : bytes -> int -> int
  (** Two bytes, unsigned, little-endian. *)
val get_uint16_be : bytes -> int -> int
  (** Two bytes, unsigned, big-endian. *)
val get_uint16_ne : bytes -> int -> int
  (** The same as `get_uint16_le`. *)
val get_int16_le : bytes -> int -> int
  (** Two bytes, signed, little-endian. *)
val get_int16_be : bytes -> int -> int
  (** Two bytes, signed, big-endian. *)
val get_int16_ne : bytes -> int -> int
  (** The same as `get_int16_le`. *)

(** {1 Encoding} *)

val set_utf_8_uchar : bytes -> int -> Uchar.t -> int
  (** Encodes as UTF-8 at an index and gives the length, or 0 if there is no room. *)
val set_utf_16be_uchar : bytes -> int -> Uchar.t -> int
  (** Likewise as big-endian UTF-16. *)
val set_utf_16le_uchar : bytes -> int -> Uchar.t -> int
  (** Likewise as little-endian UTF-16. *)
val set_uint8 : bytes -> int -> int -> unit
  (** Stores the low 8 bits at an index. *)
val set_int8 : bytes -> int -> int -> unit
  (** The same as `set_uint8`. *)
val set_uint16_le : bytes -> int -> int -> unit
  (** Stores the low 16 bits, little-endian. *)
val set_uint16_be : bytes -> int -> int -> unit
  (** Stores the low 16 bits, big-endian. *)
val set_uint16_ne : bytes -> int -> int -> unit
  (** The same as `set_uint16_le`. *)
val set_int16_le : bytes -> int -> int -> unit
  (** The same as `set_uint16_le`. *)
val set_int16_be : bytes -> int -> int -> unit
  (** The same as `set_uint16_be`. *)
val set_int16_ne : bytes -> int -> int -> unit
  (** The same as `set_uint16_le`. *)

(** {1 Without checks} *)

(** A bad index or range may crash the program. *)

external unsafe_get : bytes -> int -> char = "%bytes_unsafe_get"
  (** `get` without the check. *)
external unsafe_set : bytes -> int -> char -> unit = "%bytes_unsafe_set"
  (** `set` without the check. *)
external unsafe_fill : bytes -> int -> int -> char -> unit = "%bytes_unsafe_fill"
  (** `fill` without the check. *)
external unsafe_blit : bytes -> int -> bytes -> int -> int -> unit = "%bytes_unsafe_blit"
  (** `blit` without the check. *)
external unsafe_blit_string : string -> int -> bytes -> int -> int -> unit = "%bytes_unsafe_blit"
  (** `blit_string` without the check. *)
external unsafe_to_string : bytes -> string = "%identity"
  (** `to_string` without the copy. The bytes must not change afterwards. *)
external unsafe_of_string : string -> bytes = "%view"
  (** `of_string` without the copy. The result must not be changed. *)
