(** A value or an error. Where there are two functions, the one for `Ok` comes first. *)

type ('a, 'e) t = ('a, 'e) result = Ok of 'a | Error of 'e

val ok : 'a -> ('a, 'e) result
  (** `Ok` as a function. *)
val error : 'e -> ('a, 'e) result
  (** `Error` as a function. *)
val value : ('a, 'e) result -> 'a -> 'a
  (** `value r default` is the value, or else `default`. *)
val get_ok : ('a, 'e) result -> 'a
  (** The value. Raises `Invalid_argument` on an `Error`. *)
val get_error : ('a, 'e) result -> 'e
  (** The error. Raises `Invalid_argument` on an `Ok`. *)
val bind : ('a, 'e) result -> ('a -> ('b, 'e) result) -> ('b, 'e) result
  (** Passes the value, if any, to a step that may itself fail. *)
val join : (('a, 'e) result, 'e) result -> ('a, 'e) result
  (** Removes one layer. *)
val map : ('a -> 'b) -> ('a, 'e) result -> ('b, 'e) result
  (** Changes the value, if any. *)
val map_error : ('e -> 'f) -> ('a, 'e) result -> ('a, 'f) result
  (** Changes the error, if any. *)
val fold : ('a -> 'c) -> ('e -> 'c) -> ('a, 'e) result -> 'c
  (** Applies the function for the case at hand. *)
val iter : ('a -> unit) -> ('a, 'e) result -> unit
  (** Runs the function on the value, if any. *)
val iter_error : ('e -> unit) -> ('a, 'e) result -> unit
  (** Runs the function on the error, if any. *)
val is_ok : ('a, 'e) result -> bool
  (** Whether it is an `Ok`. *)
val is_error : ('a, 'e) result -> bool
  (** Whether it is an `Error`. *)
val equal : ('a -> 'a -> bool) -> ('e -> 'e -> bool) -> ('a, 'e) result -> ('a, 'e) result -> bool
  (** Whether the cases and the contents are equal. *)
val compare : ('a -> 'a -> int) -> ('e -> 'e -> int) -> ('a, 'e) result -> ('a, 'e) result -> int
  (** Orders by case, `Ok` first, then by contents. *)
val to_option : ('a, 'e) result -> 'a option
  (** The value, if any. *)
val to_list : ('a, 'e) result -> 'a list
  (** A list of the value, or an empty one. *)
val to_seq : ('a, 'e) result -> 'a Seq_type.t
  (** A sequence of the value, or an empty one. *)
