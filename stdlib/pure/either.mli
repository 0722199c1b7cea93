(** One of two things. Where there are two functions, the one for `Left` comes first. *)

type ('a, 'b) t = Left of 'a | Right of 'b

val left : 'a -> ('a, 'b) t
  (** `Left` as a function. *)
val right : 'b -> ('a, 'b) t
  (** `Right` as a function. *)
val is_left : ('a, 'b) t -> bool
  (** Whether it is a `Left`. *)
val is_right : ('a, 'b) t -> bool
  (** Whether it is a `Right`. *)
val find_left : ('a, 'b) t -> 'a option
  (** The contents of a `Left`. *)
val find_right : ('a, 'b) t -> 'b option
  (** The contents of a `Right`. *)
val map_left : ('a -> 'c) -> ('a, 'b) t -> ('c, 'b) t
  (** Changes the contents of a `Left`. *)
val map_right : ('b -> 'c) -> ('a, 'b) t -> ('a, 'c) t
  (** Changes the contents of a `Right`. *)
val map : ('a -> 'c) -> ('b -> 'd) -> ('a, 'b) t -> ('c, 'd) t
  (** Changes the contents of either side. *)
val fold : ('a -> 'c) -> ('b -> 'c) -> ('a, 'b) t -> 'c
  (** Applies the function for the side at hand. *)
val iter : ('a -> unit) -> ('b -> unit) -> ('a, 'b) t -> unit
  (** `fold` for actions. *)
val for_all : ('a -> bool) -> ('b -> bool) -> ('a, 'b) t -> bool
  (** `fold` for tests. *)
val equal : ('a -> 'a -> bool) -> ('b -> 'b -> bool) -> ('a, 'b) t -> ('a, 'b) t -> bool
  (** Whether the sides and the contents are equal. *)
val compare : ('a -> 'a -> int) -> ('b -> 'b -> int) -> ('a, 'b) t -> ('a, 'b) t -> int
  (** Orders by side, `Left` first, then by contents. *)
