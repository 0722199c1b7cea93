(** Writing to files. What the system refuses raises `Sys_error`. *)

type t = out_channel
type open_flag = Stdlib.open_flag =
  | Open_rdonly
  | Open_wronly
  | Open_append
  | Open_creat
  | Open_trunc
  | Open_excl
  | Open_binary
  | Open_text
  | Open_nonblock

val stdout : t
  (** Standard output. *)
val stderr : t
  (** Standard error. *)
val open_text : string -> t
  (** Creates or empties a file. *)
val open_bin : string -> t
  (** The same as `open_text`. *)
val open_gen : open_flag list -> int -> string -> t
  (** The same as `open_out_gen`. *)
val with_open_text : string -> (t -> 'a) -> 'a
  (** Opens a file for the function, and ends with `close_noerr` even if the function raises. *)
val with_open_bin : string -> (t -> 'a) -> 'a
  (** The same as `with_open_text`. *)
val with_open_gen : open_flag list -> int -> string -> (t -> 'a) -> 'a
  (** Likewise for `open_gen`. *)
val close : t -> unit
  (** Flushes and closes. *)
val close_noerr : t -> unit
  (** `close`, ignoring errors. *)
val output_char : t -> char -> unit
  (** Writes a character. *)
val output_byte : t -> int -> unit
  (** Writes the low 8 bits. *)
val output_string : t -> string -> unit
  (** Writes a string. *)
val output_bytes : t -> bytes -> unit
  (** Writes bytes. *)
val output : t -> bytes -> int -> int -> unit
  (** Writes the range with this start and length. *)
val output_substring : t -> string -> int -> int -> unit
  (** `output` for a string. *)
val flush : t -> unit
  (** Hands buffered output to the system. *)
val flush_all : unit -> unit
  (** Flushes every channel, ignoring errors. *)
val seek : t -> int -> unit
  (** Moves to a position in the file. *)
val pos : t -> int
  (** The position of the next write. *)
val length : t -> int
  (** Flushes, then gives the size of the file. *)
val set_binary_mode : t -> bool -> unit
  (** Does nothing: Linux has no text mode. *)
val is_binary_mode : t -> bool
  (** Always true. *)
val set_buffered : t -> bool -> unit
  (** With `false`, every write is flushed at once. *)
val is_buffered : t -> bool
  (** Whether writes wait for a flush. *)
