(** Immutable strings of bytes, indexed from 0. A range is a start and a length. A bad index, range or size
    raises `Invalid_argument`. *)

type t = string

external length : string -> int = "%bytes_length"
  (** The number of bytes. *)
external get : string -> int -> char = "%bytes_safe_get"
  (** `s.[i]`. *)
external unsafe_get : string -> int -> char = "%bytes_unsafe_get"
  (** `get` without the check. A bad index may crash the program. *)

(** {1 Building and copying} *)

val empty : string
  (** `""`. *)
val make : int -> char -> string
  (** One character, repeated. *)
val init : int -> (int -> char) -> string
  (** The function's result for each index. *)
val sub : string -> int -> int -> string
  (** The contents of a range. *)
val cat : string -> string -> string
  (** The same as `^`. *)
val concat : string -> string list -> string
  (** The strings of the list, with the separator between them. *)
val of_bytes : bytes -> string
  (** A copy as a string. *)
val to_bytes : string -> bytes
  (** A copy as bytes. *)
val blit : string -> int -> bytes -> int -> int -> unit
  (** `blit source start target at count` copies a range. *)
external unsafe_blit : string -> int -> bytes -> int -> int -> unit = "%bytes_unsafe_blit"
  (** `blit` without the check. A bad range may crash the program. *)
val to_seq : string -> char Seq_type.t
  (** The characters as a sequence. *)
val to_seqi : string -> (int * char) Seq_type.t
  (** `to_seq`, with each index. *)
val of_seq : char Seq_type.t -> string
  (** The characters of a sequence. *)

(** {1 Comparing and searching} *)

val equal : string -> string -> bool
  (** Equality. *)
val compare : string -> string -> int
  (** Dictionary order, by bytes. *)
val hash : string -> int
  (** The same as `Hashtbl.hash`. *)
val seeded_hash : int -> string -> int
  (** The same as `Hashtbl.seeded_hash`. *)
val starts_with : string -> string -> bool
  (** `starts_with prefix s` tells whether `s` begins with `prefix`. *)
val ends_with : string -> string -> bool
  (** `ends_with suffix s` tells whether `s` ends with `suffix`. *)
val contains : string -> char -> bool
  (** Whether the character occurs. *)
val contains_from : string -> int -> char -> bool
  (** Whether it occurs at or after an index. *)
val rcontains_from : string -> int -> char -> bool
  (** Whether it occurs at or before an index. *)
val index : string -> char -> int
  (** Where the character first occurs. Raises `Not_found`. *)
val index_opt : string -> char -> int option
  (** Where it first occurs, if it does. *)
val index_from : string -> int -> char -> int
  (** `index`, at or after an index. *)
val index_from_opt : string -> int -> char -> int option
  (** `index_opt`, at or after an index. *)
val rindex : string -> char -> int
  (** Where the character last occurs. Raises `Not_found`. *)
val rindex_opt : string -> char -> int option
  (** Where it last occurs, if it does. *)
val rindex_from : string -> int -> char -> int
  (** `rindex`, at or before an index. *)
val rindex_from_opt : string -> int -> char -> int option
  (** `rindex_opt`, at or before an index. *)

(** {1 Iterating and transforming} *)

val iter : (char -> unit) -> string -> unit
  (** Runs the function on each character, from the first. *)
val iteri : (int -> char -> unit) -> string -> unit
  (** `iter`, with each index. *)
val map : (char -> char) -> string -> string
  (** The function's result for each character. *)
val mapi : (int -> char -> char) -> string -> string
  (** `map`, with each index. *)
val fold_left : ('acc -> char -> 'acc) -> 'acc -> string -> 'acc
  (** Accumulates from the first character. *)
val fold_right : (char -> 'acc -> 'acc) -> string -> 'acc -> 'acc
  (** Accumulates from the last character. *)
val for_all : (char -> bool) -> string -> bool
  (** Whether every character passes. *)
val exists : (char -> bool) -> string -> bool
  (** Whether some character passes. *)
val split_on_char : char -> string -> string list
  (** The pieces between separators, empty ones included. *)
val trim : string -> string
  (** Without spaces, tabs, form feeds and line ends at either end. *)
val escaped : string -> string
  (** As it would be written inside a string literal, in printable ASCII. *)
val uppercase_ascii : string -> string
  (** With `a` to `z` in upper case. *)
val lowercase_ascii : string -> string
  (** With `A` to `Z` in lower case. *)
val capitalize_ascii : string -> string
  (** With the first character in upper case. *)
val uncapitalize_ascii : string -> string
  (** With the first character in lower case. *)

(** {1 Decoding} *)

val get_utf_8_uchar : string -> int -> Uchar.utf_decode
  (** Decodes UTF-8 at an index. *)
val get_utf_16be_uchar : string -> int -> Uchar.utf_decode
  (** Decodes big-endian UTF-16 at an index. *)
val get_utf_16le_uchar : string -> int -> Uchar.utf_decode
  (** Decodes little-endian UTF-16 at an index. *)
val is_valid_utf_8 : string -> bool
  (** Whether all of it is UTF-8. *)
val is_valid_utf_16be : string -> bool
  (** Whether all of it is big-endian UTF-16. *)
val is_valid_utf_16le : string -> bool
  (** Whether all of it is little-endian UTF-16. *)
val get_uint8 : string -> int -> int
  (** A byte, unsigned. *)
val get_int8 : string -> int -> int
  (** A byte, signed. *)
val get_uint16_le : string -> int -> int
  (** Two bytes, unsigned, little-endian. *)
val get_uint16_be : string -> int -> int
  (** Two bytes, unsigned, big-endian. *)
val get_uint16_ne : string -> int -> int
  (** The same as `get_uint16_le`. *)
val get_int16_le : string -> int -> int
  (** Two bytes, signed, little-endian. *)
val get_int16_be : string -> int -> int
  (** Two bytes, signed, big-endian. *)
val get_int16_ne : string -> int -> int
  (** The same as `get_int16_le`. *)
