(** The program's surroundings. What the system refuses raises `Sys_error`. *)

val argv : string array
  (** The program's name, then its arguments. *)
val executable_name : string
  (** The name by which the program was started. *)
external getenv : string -> string = "%sys_getenv"
  (** The value of an environment variable. Raises `Not_found`. *)
val getenv_opt : string -> string option
  (** The value of an environment variable, if it is set. *)
val time : unit -> float
  (** The seconds of processor time that the program has used. *)
val file_exists : string -> bool
  (** Whether there is a file or folder at the path. *)
val is_directory : string -> bool
  (** Whether the path is a folder. Raises `Sys_error` if there is nothing there. *)
val remove : string -> unit
  (** Deletes a file. *)
val rename : string -> string -> unit
  (** Moves a file, replacing any at the new path. *)
val opaque_identity : 'a -> 'a
  (** The identity, hidden from the optimiser, for benchmarks. *)
exception Break
  (** For programs that catch it. It is never raised: an interrupt ends the program. *)

(** {1 Constants} *)

type backend_type = Native | Bytecode | Other of string
val backend_type : backend_type
  (** `Native`. *)
val interactive : bool ref
  (** Holds `false`. *)
val os_type : string
  (** `"Unix"`. *)
val unix : bool
  (** `true`. *)
val win32 : bool
  (** `false`. *)
val cygwin : bool
  (** `false`. *)
val word_size : int
  (** 64. *)
val int_size : int
  (** 63. *)
val big_endian : bool
  (** `false`. *)
val max_array_length : int
  (** No array is longer than this. *)
val max_floatarray_length : int
  (** The same as `max_array_length`. *)
val max_string_length : int
  (** No string is longer than this. *)
