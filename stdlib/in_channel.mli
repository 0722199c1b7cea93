(** Reading from files, with `None` for the end. What the system refuses raises `Sys_error`. *)

type t = in_channel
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

val stdin : t
  (** Standard input. *)
val open_text : string -> t
  (** Opens a file. *)
val open_bin : string -> t
  (** The same as `open_text`. *)
val open_gen : open_flag list -> int -> string -> t
  (** The same as `open_in_gen`. *)
val with_open_text : string -> (t -> 'a) -> 'a
  (** Opens a file for the function, and closes it even if the function raises. *)
val with_open_bin : string -> (t -> 'a) -> 'a
  (** The same as `with_open_text`. *)
val with_open_gen : open_flag list -> int -> string -> (t -> 'a) -> 'a
  (** Likewise for `open_gen`. *)
val close : t -> unit
  (** Closes the channel. *)
val close_noerr : t -> unit
  (** `close`, ignoring errors. *)
val input_char : t -> char option
  (** The next character. *)
val input_byte : t -> int option
  (** The code of the next character. *)
val input_line : t -> string option
  (** The next line, without its newline. *)
val input_lines : t -> string list
  (** All remaining lines. *)
val fold_lines : ('acc -> string -> 'acc) -> 'acc -> t -> 'acc
  (** Accumulates over the remaining lines. *)
val input_all : t -> string
  (** All that remains. *)
val really_input_string : t -> int -> string option
  (** Exactly this many characters. *)
val input : t -> bytes -> int -> int -> int
  (** Reads into the range with this start and length, perhaps not all of it. Gives the count, 0 at the
      end. *)
val really_input : t -> bytes -> int -> int -> unit option
  (** Fills the whole range. *)
val seek : t -> int -> unit
  (** Moves to a position in the file. *)
val pos : t -> int
  (** The position of the next read. *)
val length : t -> int
  (** The size of the file. *)
val set_binary_mode : t -> bool -> unit
  (** Does nothing: Linux has no text mode. *)
val is_binary_mode : t -> bool
  (** Always true. *)
