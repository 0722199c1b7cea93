(* What `lazy e` and the pattern `lazy p` stand for. Programs use Lazy. *)

exception Undefined

type 'a t

val delay : (unit -> 'a) -> 'a t
val force : 'a t -> 'a
val from_val : 'a -> 'a t
val is_val : 'a t -> bool
