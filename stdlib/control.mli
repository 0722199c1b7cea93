(** First-class continuations, delimited and not. Each may be resumed any number of times, and holds the
    exception and effect handlers that it crosses. *)

(** {1 Delimited continuations} *)

type 'a prompt
  (** Names the resets whose result is an `'a`. *)
exception Missing_reset
  (** Raised by an operator that is not inside a reset of its prompt. *)
val new_prompt : unit -> 'a prompt
  (** A prompt distinct from every other. *)
val reset : 'a prompt -> (unit -> 'a) -> 'a
  (** Runs the function, and marks how far the prompt's operators reach. *)
val shift : 'a prompt -> (('b -> 'a) -> 'a) -> 'b
  (** `shift p f` removes the context up to the nearest reset of `p`, and runs `f k` inside that reset.
      `k v` runs the context with `v` in its hole, inside a reset of its own. *)
val shift0 : 'a prompt -> (('b -> 'a) -> 'a) -> 'b
  (** `shift`, but `f k` runs outside the reset. *)
val control : 'a prompt -> (('b -> 'a) -> 'a) -> 'b
  (** `shift`, but `k` has no reset of its own. *)
val control0 : 'a prompt -> (('b -> 'a) -> 'a) -> 'b
  (** `shift`, but `f k` runs outside the reset and `k` has none of its own. *)
val abort : 'a prompt -> 'a -> 'b
  (** Makes this the result of the nearest reset of the prompt. No exception handler runs on the way. *)

(** {1 Whole continuations} *)

type 'a cont
  (** All that remains to be done with an `'a`: up to the nearest `delimit`, or else to the end of the
      program, later top-level definitions included. *)
val callcc : ('a cont -> 'a) -> 'a
  (** Calls the function with the continuation of this call. *)
val throw : 'a cont -> 'a -> 'b
  (** Drops the present continuation, and gives the value to that one. *)

(** {1 The effects delimiter} *)

val delimit : (unit -> 'a) -> 'a
  (** Riecke's `#`: runs the function with a fresh store and no handler, reset or continuation around it.
      Touching an outer cell, doing I/O or leaving otherwise than by returning stops the program. A
      function in the result runs the body again at each call. `'a` must have no mutable part. *)
val protected : ('a -> 'b) -> 'a -> 'b
  (** Riecke's `@`: applies the function, with the argument and the result delimited. *)
val pif0 : (unit -> int) -> (unit -> int) -> (unit -> int) -> int
  (** The second if the first is 0, and otherwise the third. All three are delimited and run in parallel,
      so if the last two agree the first need not end. Only `cbpv eval` runs it. *)
