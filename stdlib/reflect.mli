(** Monadic reflection: any monad as an effect, in direct style. This is the construction of Filinski's
    *Controlling Effects*. `Monads` has the common ones ready made. *)

module type MONAD = sig
  type 'a t
  val return : 'a -> 'a t
    (** Has no effect, and gives this result. *)
  val bind : 'a t -> ('a -> 'b t) -> 'b t
    (** Sequences two computations. It may use other effects, those of other layers too. *)
end

exception Missing_reify of string
  (** Raised by a `reflect` that is not inside a `reify` of its layer. *)

(** Each application is a layer of its own, even of the same monad. A `reify` lets the effects of other layers
    through, so the order in which they are nested decides how they combine. *)
module Make (M : MONAD) : sig
  val reflect : 'a M.t -> 'a
    (** Has the effect that the value stands for. *)
  val reify : (unit -> 'a) -> 'a M.t
    (** Runs the function, and gives the value that stands for its effects in this layer. *)
end

(**/**)

(* `Make`, with the text of its `Missing_reify`. *)
module Layer (M : MONAD) (Misuse : sig val message : string end) : sig
  val reflect : 'a M.t -> 'a
  val reify : (unit -> 'a) -> 'a M.t
end
