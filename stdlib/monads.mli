(** Errors, state, choice, probability, continuations, generators and threads, each a monad under `Reflect`.
    They combine by nesting. An operation outside the function that runs it raises `Reflect.Missing_reify`. *)

module type TYPE = sig type t end
  (** The argument of the functors. Each application is a separate effect. *)

(** Errors of one type, which no `try` catches. *)
module Errors (Error : TYPE) : sig
  val throw : Error.t -> 'a
    (** Leaves the nearest `run` or `catch`. *)
  val get_ok : ('a, Error.t) result -> 'a
    (** The value of an `Ok`. An `Error` is thrown. *)
  val run : (unit -> 'a) -> ('a, Error.t) result
    (** The function's result, or the error that it throws. *)
  val catch : (unit -> 'a) -> (Error.t -> 'a) -> 'a
    (** Runs the first function, and if that throws an error, passes it to the second. *)
end

(** A variable. Unlike a `ref`, it goes back to its old value when a search outside its `run` backtracks. *)
module State (Value : TYPE) : sig
  val get : unit -> Value.t
    (** The present value. *)
  val set : Value.t -> unit
    (** Replaces it. *)
  val modify : (Value.t -> Value.t) -> unit
    (** Applies the function to it. *)
  val run : Value.t -> (unit -> 'a) -> 'a * Value.t
    (** Runs the function from this first value, and gives its result and the last value. *)
end

(** Nondeterminism, searched depth first and from left to right. *)
module Choice : sig
  val pick : 'a list -> 'a
    (** Each element in turn. *)
  val pick_seq : 'a Seq.t -> 'a
    (** Each element in turn, of a sequence that may be endless. *)
  val between : int -> int -> int
    (** Each integer from the first to the second, both included. *)
  val fail : unit -> 'a
    (** Gives up this branch. *)
  val require : bool -> unit
    (** Gives up this branch unless the condition holds. *)
  val all : (unit -> 'a) -> 'a list
    (** The result of every branch. *)
  val first : (unit -> 'a) -> 'a option
    (** The first result, if there is one. No later branch runs. *)
  val to_seq : (unit -> 'a) -> 'a Seq.t
    (** The results, searched for as they are asked for. *)
end

(** Finite distributions. Every branch is followed and nothing is sampled, so the only error is the rounding
    of floats. *)
module Probability : sig
  val choose : ('a * float) list -> 'a
    (** Each value, in proportion to its weight. Raises `Invalid_argument` if a weight is negative, or if their
        sum is not positive and finite. *)
  val uniform : 'a list -> 'a
    (** Each element with the same probability. Raises `Invalid_argument` if there is none. *)
  val flip : float -> bool
    (** `true` with this probability. Raises `Invalid_argument` unless it is from 0 to 1. *)
  val observe : bool -> unit
    (** Rules out the branches where the condition is false. *)
  val collapse : (unit -> 'a) -> 'a
    (** Runs the function, and goes on once for each distinct result instead of once for each branch. *)
  val distribution : (unit -> 'a) -> ('a * float) list
    (** Each distinct result, in the order of `compare`, with its probability given what was observed. Empty if
        every branch was ruled out. *)
end

(** The continuation monad, with one type of answer. `Control` has the same operators built in. *)
module Continuations (Answer : TYPE) : sig
  val reset : (unit -> Answer.t) -> Answer.t
    (** Runs the function, and marks how far the operators reach. *)
  val shift : (('a -> Answer.t) -> Answer.t) -> 'a
    (** Removes the context up to the nearest `reset`, and passes it to the function. *)
  val callcc : (('a -> 'b) -> 'a) -> 'a
    (** Passes the function a way to return from this call. *)
end

(** Sequences that are written as loops. *)
module Generator (Item : TYPE) : sig
  val yield : Item.t -> unit
    (** Gives the next item, and waits until the one after it is asked for. *)
  val to_seq : (unit -> unit) -> Item.t Seq.t
    (** The items that the function yields. Asking for one again runs that part of the function again. *)
end

(** Cooperative threads. They take turns in the order in which they became ready. *)
module Threads : sig
  type 'a channel
    (** It has no buffer: a sender waits for a receiver. *)
  exception Deadlock
    (** Raised by `run` if the first thread is waiting and no thread is ready. *)
  val run : (unit -> 'a) -> 'a
    (** Runs the function as the first thread, and gives its result once no thread is ready. An exception
        that leaves any thread leaves `run`. *)
  val spawn : (unit -> unit) -> unit
    (** Makes a thread that is ready. The caller goes on. *)
  val yield : unit -> unit
    (** Lets every other thread that is ready have a turn. *)
  val channel : unit -> 'a channel
    (** A new channel. *)
  val send : 'a channel -> 'a -> unit
    (** Hands the value to the receiver that has waited longest, or else waits for one. *)
  val receive : 'a channel -> 'a
    (** Takes the value of the sender that has waited longest, or else waits for one. *)
end
