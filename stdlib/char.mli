(** Characters, which are single bytes. *)

type t = char

external code : char -> int = "%identity"
  (** Its number, from 0 to 255. *)
val chr : int -> char
  (** The character with this number. Raises `Invalid_argument` outside 0 to 255. *)
external unsafe_chr : int -> char = "%identity"
  (** `chr` without the check. *)
val escaped : char -> string
  (** As it would be written inside a character literal, in printable ASCII. *)
val lowercase_ascii : char -> char
  (** Turns `A` to `Z` into lower case. *)
val uppercase_ascii : char -> char
  (** Turns `a` to `z` into upper case. *)
val compare : char -> char -> int
  (** The difference of the codes. *)
val equal : char -> char -> bool
  (** Equality. *)
val hash : char -> int
  (** The same as `Hashtbl.hash`. *)
val seeded_hash : int -> char -> int
  (** The same as `Hashtbl.seeded_hash`. *)
