(** Functions on functions. *)

val id : 'a -> 'a
  (** Gives back its argument. *)
val const : 'a -> 'b -> 'a
  (** Gives back its first argument. *)
val compose : ('b -> 'c) -> ('a -> 'b) -> 'a -> 'c
  (** `compose f g x` is `f (g x)`. *)
val flip : ('a -> 'b -> 'c) -> 'b -> 'a -> 'c
  (** `flip f x y` is `f y x`. *)
val negate : ('a -> bool) -> 'a -> bool
  (** The opposite test. *)
val protect : (unit -> unit) -> (unit -> 'a) -> 'a
  (** `protect finally work` runs `work`, then `finally`, even if `work` raises. *)
exception Finally_raised of exn
  (** Raised by `protect` when `finally` itself raises. *)
