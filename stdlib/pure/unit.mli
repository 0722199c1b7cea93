(** The type with one value. *)

type t = unit

val equal : unit -> unit -> bool
  (** Always true. *)
val compare : unit -> unit -> int
  (** Always 0. *)
val to_string : unit -> string
  (** `"()"`. *)
