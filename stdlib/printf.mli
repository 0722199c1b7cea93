(** Formatted output. A format is a string literal, checked when the program is compiled. Each conversion in it
    is `%`, then any flags, a width, a `.` and a precision, and a letter:

    | letter | takes | prints |
    |---|---|---|
    | `d`, `i` | int | in decimal |
    | `u`, `x`, `X`, `o` | int | without a sign, in decimal, hexadecimal or octal |
    | `f`, `e`, `E`, `g`, `G` | float | with a point, with an exponent, or in the shorter of the two |
    | `F`, `h`, `H` | float | as a literal, or in hexadecimal |
    | `s`, `c`, `b`, `B` | string, char, bool | as it is |
    | `S`, `C` | string, char | as a literal |
    | `a` | a printer and a value | what the printer makes of the value |
    | `t` | a printer | what the printer makes |
    | `!` | nothing | nothing, and flushes |
    | `%`, `@`, `,` | nothing | `%`, `@`, nothing |

    The flags are `-` (pad on the right), `0` (pad with zeros), `+` and space (what a positive number starts
    with), and `#` (`0x`, `0` or `1_000`). A width or precision of `*` takes an int. Nothing is printed until
    the last argument has been given. *)

val printf : ('a, out_channel, unit) format -> 'a
  (** Prints to standard output. *)
val eprintf : ('a, out_channel, unit) format -> 'a
  (** Prints to standard error. *)
val fprintf : out_channel -> ('a, out_channel, unit) format -> 'a
  (** Prints to a channel. *)
val sprintf : ('a, unit, string) format -> 'a
  (** Returns the text. *)
val bprintf : Buffer_type.t -> ('a, Buffer_type.t, unit) format -> 'a
  (** Adds the text to a buffer. *)
val ifprintf : 'b -> ('a, 'b, 'c, unit) format4 -> 'a
  (** Takes the arguments of `fprintf` and prints nothing. *)
val ibprintf : Buffer_type.t -> ('a, Buffer_type.t, unit) format -> 'a
  (** Takes the arguments of `bprintf` and adds nothing. *)

(** {1 With a continuation} *)

val kfprintf : (out_channel -> 'd) -> out_channel -> ('a, out_channel, unit, 'd) format4 -> 'a
  (** Prints, then passes the channel to the function. *)
val ksprintf : (string -> 'd) -> ('b, unit, string, 'd) format4 -> 'b
  (** Passes the text to the function, as in `ksprintf failwith "line %d" n`. *)
val kprintf : (string -> 'd) -> ('b, unit, string, 'd) format4 -> 'b
  (** An older name for `ksprintf`. *)
val kbprintf : (Buffer_type.t -> 'd) -> Buffer_type.t -> ('a, Buffer_type.t, unit, 'd) format4 -> 'a
  (** Adds the text, then passes the buffer to the function. *)
val ikfprintf : ('b -> 'd) -> 'b -> ('a, 'b, 'c, 'd) format4 -> 'a
  (** Like `kfprintf`, but prints nothing. *)
val ikbprintf : (Buffer_type.t -> 'd) -> Buffer_type.t -> ('a, Buffer_type.t, unit, 'd) format4 -> 'a
  (** Like `kbprintf`, but adds nothing. *)
