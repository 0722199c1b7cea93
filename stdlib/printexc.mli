(** Exceptions as text. *)

val to_string : exn -> string
  (** Describes an exception, by the registered printers if one accepts it. *)
val to_string_default : exn -> string
  (** Describes an exception without the registered printers. *)
val register_printer : (exn -> string option) -> unit
  (** Adds a printer, to be tried before earlier ones. One that raises is passed over. *)
val use_printers : exn -> string option
  (** What the registered printers make of an exception. *)
val exn_slot_name : exn -> string
  (** The name of its constructor. *)
val print : ('a -> 'b) -> 'a -> 'b
  (** Applies the function. If that raises, describes the exception on `stderr` and raises it again. *)
val catch : ('a -> 'b) -> 'a -> 'b
  (** Like `print`, but then exits with status 2. *)

(** {1 Backtraces} *)

(** None are recorded: every backtrace is empty. These exist so that programs which ask for one compile. *)

type raw_backtrace
val record_backtrace : bool -> unit
  (** Sets what `backtrace_status` gives. *)
val backtrace_status : unit -> bool
  (** The last argument of `record_backtrace`; false at first. *)
val get_backtrace : unit -> string
  (** `""`. *)
val print_backtrace : out_channel -> unit
  (** Writes nothing. *)
val get_raw_backtrace : unit -> raw_backtrace
  (** The empty backtrace. *)
val get_callstack : int -> raw_backtrace
  (** The empty backtrace. *)
val raw_backtrace_length : raw_backtrace -> int
  (** 0. *)
val raw_backtrace_to_string : raw_backtrace -> string
  (** `""`. *)
val print_raw_backtrace : out_channel -> raw_backtrace -> unit
  (** Writes nothing. *)
val raise_with_backtrace : exn -> raw_backtrace -> 'a
  (** Raises the exception. *)
