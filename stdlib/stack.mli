(** Mutable stacks: last in, first out. *)

type 'a t
exception Empty
  (** Raised on asking an empty stack for an element. *)
val create : unit -> 'a t
  (** An empty stack. *)
val push : 'a -> 'a t -> unit
  (** Puts an element on top. *)
val pop : 'a t -> 'a
  (** Removes and gives the top element. Raises `Empty`. *)
val pop_opt : 'a t -> 'a option
  (** Removes and gives the top element, if any. *)
val drop : 'a t -> unit
  (** Removes the top element. Raises `Empty`. *)
val top : 'a t -> 'a
  (** The top element. Raises `Empty`. *)
val top_opt : 'a t -> 'a option
  (** The top element, if any. *)
val clear : 'a t -> unit
  (** Removes every element. *)
val copy : 'a t -> 'a t
  (** A separate stack with the same elements. *)
val is_empty : 'a t -> bool
  (** Whether there are no elements. *)
val length : 'a t -> int
  (** The number of elements, in constant time. *)
val iter : ('a -> unit) -> 'a t -> unit
  (** Runs the function on each element, from the top. *)
val fold : ('acc -> 'a -> 'acc) -> 'acc -> 'a t -> 'acc
  (** Accumulates from the top. *)
val to_seq : 'a t -> 'a Seq_type.t
  (** The elements as they are now, from the top. *)
val add_seq : 'a t -> 'a Seq_type.t -> unit
  (** Pushes the elements of a sequence. *)
val of_seq : 'a Seq_type.t -> 'a t
  (** A stack of the elements of a sequence, the last on top. *)
