module Run (C : Strict.COUNTER) : sig val twice : unit -> int end
module Counter : Strict.COUNTER

val tree : int -> int Strict.tree
val leftmost : int -> int Strict.tree -> int
val box : unit -> int list Strict.box
val heavy : 'a Strict.box -> int
val both : ('a -> 'b) -> 'a -> 'b * 'b
val first : 'a -> 'b -> 'a
val same : 'a -> 'a -> bool
val now : 'a -> unit -> 'a
