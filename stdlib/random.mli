(** Pseudo-random numbers from the L64X128 generator, not fit for secrets. A seed gives the same numbers as
    in OCaml 5.3, and so does a program that sets none. *)

val init : int -> unit
  (** Seeds the shared generator. *)
val full_init : int array -> unit
  (** Seeds it with several numbers. *)
val self_init : unit -> unit
  (** Seeds it from the system, differently at each run. *)
val bits : unit -> int
  (** 30 random bits. *)
val int : int -> int
  (** From 0 to just below the bound. Raises `Invalid_argument` unless that is from 1 to 2^30 - 1. *)
val full_int : int -> int
  (** `int` for any positive bound. *)
val int_in_range : int -> int -> int
  (** From the first number to the second, both included. Raises `Invalid_argument` if that is empty. *)
val float : float -> float
  (** Between 0 and the bound. *)
val bool : unit -> bool
  (** A fair coin. *)

module State : sig
  type t
    (** A generator of its own. *)
  val make : int array -> t
    (** A generator with this seed. *)
  val make_self_init : unit -> t
    (** A generator seeded from the system. *)
  val copy : t -> t
    (** One that will give the same numbers. *)
  val split : t -> t
    (** An independent generator, drawn from this one. *)
  val bits : t -> int
    (** 30 random bits. *)
  val int : t -> int -> int
    (** From 0 to just below the bound. Raises `Invalid_argument` unless that is from 1 to 2^30 - 1. *)
  val full_int : t -> int -> int
    (** `int` for any positive bound. *)
  val int_in_range : t -> int -> int -> int
    (** From the first number to the second, both included. Raises `Invalid_argument` if that is empty. *)
  val float : t -> float -> float
    (** Between 0 and the bound. *)
  val bool : t -> bool
    (** A fair coin. *)
  val to_binary_string : t -> string
    (** The state, for saving. *)
  val of_binary_string : string -> t
    (** Restores a saved state. Raises `Failure` on other text. *)
end

val get_state : unit -> State.t
  (** A copy of the shared generator. *)
val set_state : State.t -> unit
  (** Copies a generator into the shared one. *)
val split : unit -> State.t
  (** `State.split` of the shared generator. *)
