(** A value that may be missing. *)

type 'a t = 'a option = None | Some of 'a

val none : 'a option
  (** `None`. *)
val some : 'a -> 'a option
  (** `Some` as a function. *)
val value : 'a option -> 'a -> 'a
  (** `value o default` is the contents, or else `default`. *)
val get : 'a option -> 'a
  (** The contents. Raises `Invalid_argument` on `None`. *)
val bind : 'a option -> ('a -> 'b option) -> 'b option
  (** Passes the contents, if any, to a step that may itself give `None`. *)
val join : 'a option option -> 'a option
  (** Removes one layer. *)
val map : ('a -> 'b) -> 'a option -> 'b option
  (** Changes the contents, if any. *)
val fold : 'b -> ('a -> 'b) -> 'a option -> 'b
  (** `fold none some o` applies `some` to the contents, or else gives `none`. *)
val iter : ('a -> unit) -> 'a option -> unit
  (** Runs the function on the contents, if any. *)
val is_none : 'a option -> bool
  (** Whether it is `None`. *)
val is_some : 'a option -> bool
  (** Whether it is a `Some`. *)
val equal : ('a -> 'a -> bool) -> 'a option -> 'a option -> bool
  (** Whether both are `None`, or their contents are equal. *)
val compare : ('a -> 'a -> int) -> 'a option -> 'a option -> int
  (** Orders by contents, with `None` first. *)
val to_result : 'e -> 'a option -> ('a, 'e) result
  (** `Ok` of the contents, or else `Error` of the first argument. *)
val to_list : 'a option -> 'a list
  (** A list of one element or none. *)
val to_seq : 'a option -> 'a Seq_type.t
  (** A sequence of one element or none. *)
