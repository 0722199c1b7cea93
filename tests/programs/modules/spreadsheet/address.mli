(** The name of a cell, such as [B12]. *)

type t = private { column : char; row : int }

val of_string : string -> t option
val to_string : t -> string
val compare : t -> t -> int
val equal : t -> t -> bool
val hash : t -> int

(** The rectangle between two corners, row by row. *)
val between : t -> t -> t Seq.t
