(** Truth values. *)

type t = bool = false | true

external not : bool -> bool = "%boolnot"
  (** Negation. *)
external ( && ) : bool -> bool -> bool = "%sequand"
  (** And. The right side runs only if the left is true. *)
external ( || ) : bool -> bool -> bool = "%sequor"
  (** Or. The right side runs only if the left is false. *)
val equal : bool -> bool -> bool
  (** Equality. *)
val compare : bool -> bool -> int
  (** Orders `false` first. *)
val to_int : bool -> int
  (** 0 or 1. *)
val to_float : bool -> float
  (** 0. or 1. *)
val to_string : bool -> string
  (** `"false"` or `"true"`. *)
val hash : bool -> int
  (** The same as `Hashtbl.hash`. *)
val seeded_hash : int -> bool -> int
  (** The same as `Hashtbl.seeded_hash`. *)
