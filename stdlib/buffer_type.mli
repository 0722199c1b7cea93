(* Buffers, and just enough to fill one, so that Printf can offer `bprintf` without loading Buffer. *)

type t

val create : int -> t
val reset : t -> unit
val length : t -> int
val add_char : t -> char -> unit
val add_string : t -> string -> unit

(* These check nothing. The contents are the first `length` bytes of the `storage`, which growth replaces. *)
val storage : t -> bytes
val set_length : t -> int -> unit
val append : t -> string -> int -> int -> unit

(* How many bytes the storage has left, once it has grown to have any. *)
val make_room : t -> int
