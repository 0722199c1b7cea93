(** Sequences, perhaps endless, whose elements are computed on demand, and again at each traversal.
    Functions on two sequences stop at the end of the shorter. *)

type 'a t = unit -> 'a node
and 'a node = 'a Seq_type.node = Nil | Cons of 'a * 'a t

(** {1 Consuming} *)

val is_empty : 'a t -> bool
  (** Whether there are no elements. *)
val uncons : 'a t -> ('a * 'a t) option
  (** The first element and the rest, if any. *)
val length : 'a t -> int
  (** The number of elements. *)
val iter : ('a -> unit) -> 'a t -> unit
  (** Runs the function on each element. *)
val iteri : (int -> 'a -> unit) -> 'a t -> unit
  (** `iter`, with each index. *)
val fold_left : ('acc -> 'a -> 'acc) -> 'acc -> 'a t -> 'acc
  (** Accumulates from the first element. *)
val fold_lefti : ('acc -> int -> 'a -> 'acc) -> 'acc -> 'a t -> 'acc
  (** `fold_left`, with each index. *)
val for_all : ('a -> bool) -> 'a t -> bool
  (** Whether every element passes. *)
val exists : ('a -> bool) -> 'a t -> bool
  (** Whether some element passes. *)
val find : ('a -> bool) -> 'a t -> 'a option
  (** The first element that passes, if any. *)
val find_index : ('a -> bool) -> 'a t -> int option
  (** The index of the first element that passes, if any. *)
val find_map : ('a -> 'b option) -> 'a t -> 'b option
  (** The first result that is not `None`. *)
val find_mapi : (int -> 'a -> 'b option) -> 'a t -> 'b option
  (** `find_map`, with each index. *)
val iter2 : ('a -> 'b -> unit) -> 'a t -> 'b t -> unit
  (** `iter` over two sequences in step. *)
val fold_left2 : ('acc -> 'a -> 'b -> 'acc) -> 'acc -> 'a t -> 'b t -> 'acc
  (** `fold_left` over two sequences in step. *)
val for_all2 : ('a -> 'b -> bool) -> 'a t -> 'b t -> bool
  (** `for_all` over two sequences in step. *)
val exists2 : ('a -> 'b -> bool) -> 'a t -> 'b t -> bool
  (** `exists` over two sequences in step. *)
val equal : ('a -> 'b -> bool) -> 'a t -> 'b t -> bool
  (** Whether the lengths and all matching elements are equal. *)
val compare : ('a -> 'b -> int) -> 'a t -> 'b t -> int
  (** Dictionary order. *)

(** {1 Building} *)

val empty : 'a t
  (** No elements. *)
val return : 'a -> 'a t
  (** One element. *)
val cons : 'a -> 'a t -> 'a t
  (** An element, then a sequence. *)
val init : int -> (int -> 'a) -> 'a t
  (** `f 0` to `f (n - 1)`. Raises `Invalid_argument` if `n` is negative. *)
val unfold : ('s -> ('a * 's) option) -> 's -> 'a t
  (** Steps from a state to an element and the next state, until `None`. *)
val repeat : 'a -> 'a t
  (** One value, endlessly. *)
val forever : (unit -> 'a) -> 'a t
  (** The results of endless calls. *)
val cycle : 'a t -> 'a t
  (** The sequence over and over; empty if it is. *)
val iterate : ('a -> 'a) -> 'a -> 'a t
  (** `x`, `f x`, `f (f x)` and so on. *)
val ints : int -> int t
  (** Counts up from a number. *)

(** {1 Transforming} *)

val map : ('a -> 'b) -> 'a t -> 'b t
  (** The function's result for each element. *)
val mapi : (int -> 'a -> 'b) -> 'a t -> 'b t
  (** `map`, with each index. *)
val filter : ('a -> bool) -> 'a t -> 'a t
  (** The elements that pass. *)
val filter_map : ('a -> 'b option) -> 'a t -> 'b t
  (** `map`, keeping the contents of each `Some`. *)
val scan : ('acc -> 'a -> 'acc) -> 'acc -> 'a t -> 'acc t
  (** Every accumulator of a `fold_left`, starting with the first. *)
val take : int -> 'a t -> 'a t
  (** At most this many elements from the front. Raises `Invalid_argument` below 0. *)
val drop : int -> 'a t -> 'a t
  (** What `take` leaves. Raises `Invalid_argument` below 0. *)
val take_while : ('a -> bool) -> 'a t -> 'a t
  (** The elements before the first that fails. *)
val drop_while : ('a -> bool) -> 'a t -> 'a t
  (** What `take_while` leaves. *)
val group : ('a -> 'a -> bool) -> 'a t -> 'a t t
  (** The runs of neighbours that are equal to the first of their run. *)
val transpose : 'a t t -> 'a t t
  (** Columns from rows, which may differ in length. *)

(** {1 Combining and splitting} *)

val append : 'a t -> 'a t -> 'a t
  (** One sequence followed by another. *)
val concat : 'a t t -> 'a t
  (** The sequences one after another. *)
val flat_map : ('a -> 'b t) -> 'a t -> 'b t
  (** `map`, then `concat`. *)
val concat_map : ('a -> 'b t) -> 'a t -> 'b t
  (** The same as `flat_map`. *)
val zip : 'a t -> 'b t -> ('a * 'b) t
  (** Pairs up two sequences. *)
val map2 : ('a -> 'b -> 'c) -> 'a t -> 'b t -> 'c t
  (** `map` over two sequences in step. *)
val interleave : 'a t -> 'a t -> 'a t
  (** Takes from each in turn, then what remains of the longer. *)
val sorted_merge : ('a -> 'a -> int) -> 'a t -> 'a t -> 'a t
  (** Merges all of two sorted sequences. Of equal elements, those of the first go first. *)
val product : 'a t -> 'b t -> ('a * 'b) t
  (** Every pair, by diagonals, so that both sequences may be endless. *)
val map_product : ('a -> 'b -> 'c) -> 'a t -> 'b t -> 'c t
  (** The function's result for each pair of `product`. *)
val unzip : ('a * 'b) t -> 'a t * 'b t
  (** The first halves and the second halves. *)
val split : ('a * 'b) t -> 'a t * 'b t
  (** The same as `unzip`. *)
val partition : ('a -> bool) -> 'a t -> 'a t * 'a t
  (** The elements that pass, and those that fail. *)
val partition_map : ('a -> ('b, 'c) Either.t) -> 'a t -> 'b t * 'c t
  (** The contents of the `Left` results, and of the `Right` ones. *)

(** {1 With state} *)

(** By name, an expression of function type runs again at each use, so the results of `memoize`, `once` and
    `to_dispenser` start afresh each time. *)

val memoize : 'a t -> 'a t
  (** Computes each element at most once. *)
val once : 'a t -> 'a t
  (** Raises `Forced_twice` if any element is asked for again. *)
exception Forced_twice
  (** See `once`. *)
val of_dispenser : (unit -> 'a option) -> 'a t
  (** The results of calling the function until it gives `None`. *)
val to_dispenser : 'a t -> unit -> 'a option
  (** A function that gives the next element at each call. *)
