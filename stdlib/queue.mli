(** Mutable queues: first in, first out. *)

type 'a t
exception Empty
  (** Raised on asking an empty queue for an element. *)
val create : unit -> 'a t
  (** An empty queue. *)
val add : 'a -> 'a t -> unit
  (** Puts an element at the back. *)
val push : 'a -> 'a t -> unit
  (** The same as `add`. *)
val take : 'a t -> 'a
  (** Removes and gives the front element. Raises `Empty`. *)
val take_opt : 'a t -> 'a option
  (** Removes and gives the front element, if any. *)
val pop : 'a t -> 'a
  (** The same as `take`. *)
val peek : 'a t -> 'a
  (** The front element. Raises `Empty`. *)
val peek_opt : 'a t -> 'a option
  (** The front element, if any. *)
val top : 'a t -> 'a
  (** The same as `peek`. *)
val drop : 'a t -> unit
  (** Removes the front element. Raises `Empty`. *)
val clear : 'a t -> unit
  (** Removes every element. *)
val copy : 'a t -> 'a t
  (** A separate queue with the same elements. *)
val is_empty : 'a t -> bool
  (** Whether there are no elements. *)
val length : 'a t -> int
  (** The number of elements, in constant time. *)
val iter : ('a -> unit) -> 'a t -> unit
  (** Runs the function on each element, from the front. *)
val fold : ('acc -> 'a -> 'acc) -> 'acc -> 'a t -> 'acc
  (** Accumulates from the front. *)
val transfer : 'a t -> 'a t -> unit
  (** Moves all of the first queue to the back of the second, in constant time. *)
val to_seq : 'a t -> 'a Seq_type.t
  (** The elements, from the front. *)
val add_seq : 'a t -> 'a Seq_type.t -> unit
  (** Adds the elements of a sequence. *)
val of_seq : 'a Seq_type.t -> 'a t
  (** A queue of the elements of a sequence. *)
