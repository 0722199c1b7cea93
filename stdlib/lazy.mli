(** Computations that run at most once, made by `lazy e`. *)

type 'a t = 'a Lazy_support.t
exception Undefined
  (** Raised when a computation asks for its own result. *)
val force : 'a t -> 'a
  (** The result, computed at the first call. If that raised, so does every later call. *)
val force_val : 'a t -> 'a
  (** The same as `force`. *)
val is_val : 'a t -> bool
  (** Whether the result has been computed. *)
val from_val : 'a -> 'a t
  (** One that is already computed. *)
val from_fun : (unit -> 'a) -> 'a t
  (** `from_fun f` is `lazy (f ())`. *)
val map : ('a -> 'b) -> 'a t -> 'b t
  (** `map f x` is `lazy (f (force x))`. *)
val map_val : ('a -> 'b) -> 'a t -> 'b t
  (** `map`, but at once if the argument is already computed. *)
