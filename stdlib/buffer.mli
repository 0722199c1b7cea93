(** Strings that grow at the end. A bad index or range raises `Invalid_argument`. *)

type t = Buffer_type.t

val create : int -> t
  (** An empty buffer with room, at first, for this many bytes. *)
val contents : t -> string
  (** A copy of what it holds. *)
val to_bytes : t -> bytes
  (** A copy of what it holds, as bytes. *)
val sub : t -> int -> int -> string
  (** A copy of the range with this start and length. *)
val blit : t -> int -> bytes -> int -> int -> unit
  (** `blit source start target at count` copies a range out. *)
val nth : t -> int -> char
  (** The character at an index. *)
val length : t -> int
  (** How many bytes it holds. *)
val clear : t -> unit
  (** Empties it. *)
val reset : t -> unit
  (** Empties it and gives back the room it has gained. *)
val truncate : t -> int -> unit
  (** Keeps only this many bytes. *)
val output_buffer : out_channel -> t -> unit
  (** Writes what it holds. *)
val to_seq : t -> char Seq_type.t
  (** The characters, each read when it is reached. *)
val to_seqi : t -> (int * char) Seq_type.t
  (** `to_seq`, with each index. *)
val of_seq : char Seq_type.t -> t
  (** A buffer of the characters of a sequence. *)

(** {1 Adding} *)

val add_char : t -> char -> unit
  (** Adds a character. *)
val add_string : t -> string -> unit
  (** Adds a string. *)
val add_bytes : t -> bytes -> unit
  (** Adds bytes. *)
val add_substring : t -> string -> int -> int -> unit
  (** Adds the range with this start and length. *)
val add_subbytes : t -> bytes -> int -> int -> unit
  (** `add_substring` for bytes. *)
val add_buffer : t -> t -> unit
  (** Adds what the second buffer holds. *)
val add_seq : t -> char Seq_type.t -> unit
  (** Adds the characters of a sequence. *)
val add_channel : t -> in_channel -> int -> unit
  (** Reads and adds this many bytes. If there are fewer, adds those and raises `End_of_file`. *)
val add_substitute : t -> (string -> string) -> string -> unit
  (** Adds text with `$name`, `$(name)` and `${name}` replaced through the function, and `\$` by `$`. *)
val add_utf_8_uchar : t -> Uchar.t -> unit
  (** Adds a character as UTF-8. *)
val add_utf_16be_uchar : t -> Uchar.t -> unit
  (** Adds a character as big-endian UTF-16. *)
val add_utf_16le_uchar : t -> Uchar.t -> unit
  (** Adds a character as little-endian UTF-16. *)
val add_uint8 : t -> int -> unit
  (** Adds the low 8 bits. *)
val add_int8 : t -> int -> unit
  (** The same as `add_uint8`. *)
val add_uint16_le : t -> int -> unit
  (** Adds the low 16 bits, little-endian. *)
val add_uint16_be : t -> int -> unit
  (** Adds the low 16 bits, big-endian. *)
val add_uint16_ne : t -> int -> unit
  (** The same as `add_uint16_le`. *)
val add_int16_le : t -> int -> unit
  (** The same as `add_uint16_le`. *)
val add_int16_be : t -> int -> unit
  (** The same as `add_uint16_be`. *)
val add_int16_ne : t -> int -> unit
  (** The same as `add_uint16_le`. *)
