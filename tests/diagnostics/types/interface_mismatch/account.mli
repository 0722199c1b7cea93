type t

val empty : t
val balance : t -> int
val deposit : t -> int -> t
