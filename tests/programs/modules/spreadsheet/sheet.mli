type t
type value = Amount of float | Label of string

val empty : t
val set : Address.t -> Formula.t -> t -> t
val values : t -> ((Address.t * value) list, string) result
