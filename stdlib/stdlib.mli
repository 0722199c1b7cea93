(** The names that every program starts with. *)

(** {1 Exceptions} *)

external raise : exn -> 'a = "%raise"
  (** Raises the exception. *)
external raise_notrace : exn -> 'a = "%raise"
  (** The same as `raise`. *)
external failwith : string -> 'a = "%failwith"
  (** Raises `Failure` with the message. *)
external invalid_arg : string -> 'a = "%invalid_arg"
  (** Raises `Invalid_argument` with the message. *)
exception Exit
  (** For leaving a loop early. The library never raises it. *)

(** {1 Comparisons} *)

external ( = ) : 'a -> 'a -> bool = "%equal"
  (** Structural equality. This and the orderings raise `Invalid_argument` when they meet a function. *)
external ( <> ) : 'a -> 'a -> bool = "%notequal"
  (** The opposite of `=`. *)
external ( < ) : 'a -> 'a -> bool = "%lessthan"
  (** Structurally less. Like the next three, it is false when it meets a NaN. *)
external ( > ) : 'a -> 'a -> bool = "%greaterthan"
  (** Structurally greater. *)
external ( <= ) : 'a -> 'a -> bool = "%lessequal"
  (** Less or equal. *)
external ( >= ) : 'a -> 'a -> bool = "%greaterequal"
  (** Greater or equal. *)
external compare : 'a -> 'a -> int = "%compare"
  (** -1, 0 or 1 for less, equal or greater. A total order: NaN equals itself and precedes other floats. *)
val min : 'a -> 'a -> 'a
  (** The smaller one; the first if they are equal. *)
val max : 'a -> 'a -> 'a
  (** The larger one; the first if they are equal. *)
external ( == ) : 'a -> 'a -> bool = "%eq"
  (** Physical equality: whether two mutable values are one and the same. *)
external ( != ) : 'a -> 'a -> bool = "%noteq"
  (** The opposite of `==`. *)

(** {1 Booleans, functions, pairs and lists} *)

external not : bool -> bool = "%boolnot"
  (** Negation. *)
external ( && ) : bool -> bool -> bool = "%sequand"
  (** And. The right side runs only if the left is true. *)
external ( || ) : bool -> bool -> bool = "%sequor"
  (** Or. The right side runs only if the left is false. *)
external ( |> ) : 'a -> ('a -> 'b) -> 'b = "%revapply"
  (** `x |> f` is `f x`. *)
external ( @@ ) : ('a -> 'b) -> 'a -> 'b = "%apply"
  (** `f @@ x` is `f x`. *)
external ignore : 'a -> unit = "%ignore"
  (** Discards a result. *)
val fst : 'a * 'b -> 'a
  (** The first of a pair. *)
val snd : 'a * 'b -> 'b
  (** The second of a pair. *)
val ( @ ) : 'a list -> 'a list -> 'a list
  (** One list followed by another. *)

(** {1 References} *)

external ref : 'a -> 'a ref = "%makemutable"
  (** A new cell that holds the value. *)
external ( ! ) : 'a ref -> 'a = "%field0"
  (** What the cell holds. *)
external ( := ) : 'a ref -> 'a -> unit = "%setfield0"
  (** Stores a value in the cell. *)
external incr : int ref -> unit = "%incr"
  (** Adds one to the cell. *)
external decr : int ref -> unit = "%decr"
  (** Subtracts one from the cell. *)

(** {1 Integers} *)

external ( ~- ) : int -> int = "%negint"
  (** Prefix `-`. *)
external ( ~+ ) : int -> int = "%identity"
  (** Prefix `+`. *)
external succ : int -> int = "%succint"
  (** One more. *)
external pred : int -> int = "%predint"
  (** One less. *)
external ( + ) : int -> int -> int = "%addint"
  (** Sum. All integer arithmetic wraps at 63 bits. *)
external ( - ) : int -> int -> int = "%subint"
  (** Difference. *)
external ( * ) : int -> int -> int = "%mulint"
  (** Product. *)
external ( / ) : int -> int -> int = "%divint"
  (** Quotient, rounded towards zero. Raises `Division_by_zero`. *)
external ( mod ) : int -> int -> int = "%modint"
  (** Remainder, with the sign of the left side. Raises `Division_by_zero`. *)
val abs : int -> int
  (** Absolute value; `abs min_int` is `min_int`. *)
val max_int : int
  (** 2^62 - 1. *)
val min_int : int
  (** -2^62. *)
external ( land ) : int -> int -> int = "%andint"
  (** Bitwise and. *)
external ( lor ) : int -> int -> int = "%orint"
  (** Bitwise or. *)
external ( lxor ) : int -> int -> int = "%xorint"
  (** Bitwise exclusive or. *)
val lnot : int -> int
  (** Flips every bit. *)
external ( lsl ) : int -> int -> int = "%lslint"
  (** Shifts left. The count of every shift is taken modulo 64. *)
external ( lsr ) : int -> int -> int = "%lsrint"
  (** Shifts right, filling with zeros. *)
external ( asr ) : int -> int -> int = "%asrint"
  (** Shifts right, keeping the sign. *)

(** {1 Floats} *)

external ( ~-. ) : float -> float = "%negfloat"
  (** Prefix `-.`. *)
external ( ~+. ) : float -> float = "%identity"
  (** Prefix `+.`. *)
external ( +. ) : float -> float -> float = "%addfloat"
  (** Sum. Floats are IEEE 754 doubles, and their arithmetic never raises. *)
external ( -. ) : float -> float -> float = "%subfloat"
  (** Difference. *)
external ( *. ) : float -> float -> float = "%mulfloat"
  (** Product. *)
external ( /. ) : float -> float -> float = "%divfloat"
  (** Quotient. *)
external ( ** ) : float -> float -> float = "%pow"
  (** Power. *)
external sqrt : float -> float = "%sqrt"
  (** Square root. *)
external exp : float -> float = "%exp"
  (** e to the given power. *)
external expm1 : float -> float = "%expm1"
  (** `exp x -. 1.`, accurate near zero. *)
external log : float -> float = "%log"
  (** Logarithm to base e. *)
external log10 : float -> float = "%log10"
  (** Logarithm to base 10. *)
external log1p : float -> float = "%log1p"
  (** `log (1. +. x)`, accurate near zero. *)
external cos : float -> float = "%cos"
  (** Cosine. All angles are in radians. *)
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
external ceil : float -> float = "%ceil"
  (** Rounds up. *)
external floor : float -> float = "%floor"
  (** Rounds down. *)
external abs_float : float -> float = "%absfloat"
  (** Absolute value. *)
val copysign : float -> float -> float
  (** The first number with the sign of the second. *)
external mod_float : float -> float -> float = "%fmod"
  (** Remainder, with the sign of the first number. *)
val frexp : float -> float * int
  (** A fraction of size in [0.5, 1) and the power of two that scales it back. *)
external ldexp : float -> int -> float = "%ldexp"
  (** Multiplies by a power of two. *)
val modf : float -> float * float
  (** The fractional part and the whole part. *)
external float : int -> float = "%floatofint"
  (** The same as `float_of_int`. *)
external float_of_int : int -> float = "%floatofint"
  (** The nearest float. *)
external truncate : float -> int = "%intoffloat"
  (** The same as `int_of_float`. *)
external int_of_float : float -> int = "%intoffloat"
  (** Rounds towards zero. *)
val infinity : float
  (** Greater than every finite float. *)
val neg_infinity : float
  (** Less than every finite float. *)
val nan : float
  (** Not a number. *)
val max_float : float
  (** The largest finite float. *)
val min_float : float
  (** The smallest positive normal float. *)
val epsilon_float : float
  (** The gap between 1 and the next float. *)
type fpclass = FP_normal | FP_subnormal | FP_zero | FP_infinite | FP_nan
val classify_float : float -> fpclass
  (** The kind of a float. *)

(** {1 Characters, strings and conversions} *)

val ( ^ ) : string -> string -> string
  (** One string followed by another. *)
external int_of_char : char -> int = "%identity"
  (** The code of a character. *)
val char_of_int : int -> char
  (** The character with this code. Raises `Invalid_argument` outside 0 to 255. *)
val string_of_bool : bool -> string
  (** `"true"` or `"false"`. *)
val bool_of_string : string -> bool
  (** Reads `"true"` or `"false"`. Raises `Invalid_argument` on anything else. *)
val bool_of_string_opt : string -> bool option
  (** `bool_of_string`, with `None` for failure. *)
val string_of_int : int -> string
  (** In decimal. *)
val int_of_string : string -> int
  (** Reads an optional sign, an optional `0x`, `0o`, `0b` or `0u`, and digits with underscores. Raises
      `Failure`. *)
val int_of_string_opt : string -> int option
  (** `int_of_string`, with `None` for failure. *)
val string_of_float : float -> string
  (** To twelve significant digits. *)
external float_of_string : string -> float = "%parse_float"
  (** Reads a decimal or hexadecimal float, `inf` or `nan`. Raises `Failure`. *)
val float_of_string_opt : string -> float option
  (** `float_of_string`, with `None` for failure. *)

(** {1 Standard streams} *)

type in_channel
type out_channel
val stdin : in_channel
  (** Standard input. *)
val stdout : out_channel
  (** Standard output. Like every channel it is buffered, and flushed however the program ends. *)
val stderr : out_channel
  (** Standard error. *)
val print_char : char -> unit
  (** Writes a character to `stdout`. *)
val print_string : string -> unit
  (** Writes a string to `stdout`. *)
val print_bytes : bytes -> unit
  (** Writes bytes to `stdout`. *)
val print_int : int -> unit
  (** Writes an integer to `stdout`. *)
val print_float : float -> unit
  (** Writes a float to `stdout`. *)
val print_endline : string -> unit
  (** Writes a string and a newline to `stdout`, and flushes. *)
val print_newline : unit -> unit
  (** Writes a newline to `stdout`, and flushes. *)
val prerr_char : char -> unit
  (** Writes a character to `stderr`. *)
val prerr_string : string -> unit
  (** Writes a string to `stderr`. *)
val prerr_bytes : bytes -> unit
  (** Writes bytes to `stderr`. *)
val prerr_int : int -> unit
  (** Writes an integer to `stderr`. *)
val prerr_float : float -> unit
  (** Writes a float to `stderr`. *)
val prerr_endline : string -> unit
  (** Writes a string and a newline to `stderr`, and flushes. *)
val prerr_newline : unit -> unit
  (** Writes a newline to `stderr`, and flushes. *)
val read_line : unit -> string
  (** Flushes `stdout`, then reads a line of `stdin`. Raises `End_of_file`. *)
val read_int : unit -> int
  (** `read_line`, then `int_of_string`. *)
val read_int_opt : unit -> int option
  (** `read_line`, then `int_of_string_opt`. *)
val read_float : unit -> float
  (** `read_line`, then `float_of_string`. *)
val read_float_opt : unit -> float option
  (** `read_line`, then `float_of_string_opt`. *)

(** {1 Output channels} *)

type open_flag =
  | Open_rdonly
  | Open_wronly
  | Open_append
  | Open_creat
  | Open_trunc
  | Open_excl
  | Open_binary
  | Open_text
  | Open_nonblock
  (** The last three have no effect. *)
val open_out : string -> out_channel
  (** Creates or empties a file. Whenever the system refuses an operation on a channel, it raises
      `Sys_error`. *)
val open_out_bin : string -> out_channel
  (** The same as `open_out`. *)
val open_out_gen : open_flag list -> int -> string -> out_channel
  (** Opens a file with these flags, and these permissions if it is created. *)
val flush : out_channel -> unit
  (** Hands buffered output to the system. Does nothing on a closed channel. *)
val flush_all : unit -> unit
  (** Flushes every channel, ignoring errors. *)
val output_char : out_channel -> char -> unit
  (** Writes a character. *)
val output_string : out_channel -> string -> unit
  (** Writes a string. *)
val output_bytes : out_channel -> bytes -> unit
  (** Writes bytes. *)
val output : out_channel -> bytes -> int -> int -> unit
  (** Writes the range with this start and length. Raises `Invalid_argument` if there is no such range. *)
val output_substring : out_channel -> string -> int -> int -> unit
  (** `output` for a string. *)
val output_byte : out_channel -> int -> unit
  (** Writes the low 8 bits. *)
val output_binary_int : out_channel -> int -> unit
  (** Writes the low 32 bits, highest byte first. *)
val seek_out : out_channel -> int -> unit
  (** Moves to a position in the file. *)
val pos_out : out_channel -> int
  (** The position of the next write. *)
val out_channel_length : out_channel -> int
  (** Flushes, then gives the size of the file. *)
val close_out : out_channel -> unit
  (** Flushes and closes. Closing again does nothing; writing raises `Sys_error`. *)
val close_out_noerr : out_channel -> unit
  (** `close_out`, ignoring errors. *)
val set_binary_mode_out : out_channel -> bool -> unit
  (** Does nothing: Linux has no text mode. *)

(** {1 Input channels} *)

val open_in : string -> in_channel
  (** Opens a file for reading. *)
val open_in_bin : string -> in_channel
  (** The same as `open_in`. *)
val open_in_gen : open_flag list -> int -> string -> in_channel
  (** Opens a file with these flags, and these permissions if it is created. *)
val input_char : in_channel -> char
  (** Reads a character. Raises `End_of_file`. *)
val input_line : in_channel -> string
  (** Reads a line and drops its newline. Raises `End_of_file` if nothing is left. *)
val input : in_channel -> bytes -> int -> int -> int
  (** Reads into the range with this start and length, perhaps not all of it. Gives the count, 0 at the
      end. *)
val really_input : in_channel -> bytes -> int -> int -> unit
  (** Fills the whole range. Raises `End_of_file`. *)
val really_input_string : in_channel -> int -> string
  (** Reads exactly this many characters. Raises `End_of_file`. *)
val input_byte : in_channel -> int
  (** The code of `input_char`. *)
val input_binary_int : in_channel -> int
  (** Reads a signed 32-bit integer, highest byte first. *)
val seek_in : in_channel -> int -> unit
  (** Moves to a position in the file. *)
val pos_in : in_channel -> int
  (** The position of the next read. *)
val in_channel_length : in_channel -> int
  (** The size of the file. *)
val close_in : in_channel -> unit
  (** Closes the channel. Closing again does nothing; reading raises `Sys_error`. *)
val close_in_noerr : in_channel -> unit
  (** `close_in`, ignoring errors. *)
val set_binary_mode_in : in_channel -> bool -> unit
  (** Does nothing: Linux has no text mode. *)

(**/**)

(* What a format string stands for. The type checker builds these and Printf runs them. *)
module Format_repr : sig
  type ('chan, 'r) piece = Text of string | Call of ('chan -> 'r) | Flush

  type ('f, 'chan, 'r, 'res) format4 = {
    text : string;
    run : (('chan, 'r) piece list -> 'res) -> ('chan, 'r) piece list -> 'f;
  }
end

(* For Sys and Out_channel. The checks turn a system call's negative result into `Sys_error`. *)
module Io_support : sig
  val checked : int -> int
  val checked_on : string -> int -> int
  val is_buffered : out_channel -> bool
  val set_buffered : out_channel -> bool -> unit
end

(**/**)

(** {1 Formats} *)

type ('f, 'chan, 'r, 'res) format4 = ('f, 'chan, 'r, 'res) Format_repr.format4
  (** A format that takes the arguments of `'f` and ends in `'res`. Its `%a` printers take `'chan` and give
      `'r`. *)
type ('f, 'chan, 'r) format = ('f, 'chan, 'r, 'r) format4
type ('f, 'chan, 'r, 'd, 'e, 'res) format6 = ('f, 'chan, 'r, 'res) format4
  (** For annotations written for OCaml, whose `'d` and `'e` describe readers. *)
val string_of_format : ('f, 'chan, 'r, 'res) format4 -> string
  (** The text of a format. *)
external format_of_string : ('f, 'chan, 'r, 'res) format4 -> ('f, 'chan, 'r, 'res) format4 = "%identity"
  (** Makes a string literal be read as a format. *)
val ( ^^ ) : ('f, 'chan, 'r, 'g) format4 -> ('g, 'chan, 'r, 'res) format4 -> ('f, 'chan, 'r, 'res) format4
  (** One format followed by another. *)

(** {1 Leaving the program} *)

val at_exit : (unit -> unit) -> unit
  (** Adds an action to run, latest first, when the program ends: normally, by `exit` or by an exception. *)
val exit : int -> 'a
  (** Runs the `at_exit` actions and ends the program with this status. *)
