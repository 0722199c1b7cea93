(** Immutable lists. Functions are applied from the first element to the last, except by `fold_right`.
    Those that take two lists raise `Invalid_argument` on finding that the lengths differ. *)

type 'a t = 'a list = [] | ( :: ) of 'a * 'a list

val length : 'a list -> int
  (** The number of elements. *)
val compare_lengths : 'a list -> 'b list -> int
  (** Compares two lengths, walking only as far as the shorter. *)
val compare_length_with : 'a list -> int -> int
  (** Compares the length with a number, walking no further than that. *)
val is_empty : 'a list -> bool
  (** Whether there are no elements. *)
val cons : 'a -> 'a list -> 'a list
  (** `::` as a function. *)
val hd : 'a list -> 'a
  (** The first element. Raises `Failure` if there is none. *)
val tl : 'a list -> 'a list
  (** All but the first element. Raises `Failure` if there is none. *)
val nth : 'a list -> int -> 'a
  (** The element at an index, from 0. Raises `Failure` past the end and `Invalid_argument` below 0. *)
val nth_opt : 'a list -> int -> 'a option
  (** `nth`, with `None` past the end. *)
val rev : 'a list -> 'a list
  (** The elements in reverse. *)
val init : int -> (int -> 'a) -> 'a list
  (** `init n f` is `[f 0; ...; f (n - 1)]`. Raises `Invalid_argument` if `n` is negative. *)
val append : 'a list -> 'a list -> 'a list
  (** The same as `@`. *)
val rev_append : 'a list -> 'a list -> 'a list
  (** The first list reversed, followed by the second. *)
val concat : 'a list list -> 'a list
  (** The lists one after another. *)
val flatten : 'a list list -> 'a list
  (** The same as `concat`. *)
val equal : ('a -> 'a -> bool) -> 'a list -> 'a list -> bool
  (** Whether the lengths and all matching elements are equal. *)
val compare : ('a -> 'a -> int) -> 'a list -> 'a list -> int
  (** Dictionary order. *)

(** {1 Iterating} *)

val iter : ('a -> unit) -> 'a list -> unit
  (** Runs the function on each element. *)
val iteri : (int -> 'a -> unit) -> 'a list -> unit
  (** `iter`, with each index. *)
val map : ('a -> 'b) -> 'a list -> 'b list
  (** The function's result for each element. *)
val mapi : (int -> 'a -> 'b) -> 'a list -> 'b list
  (** `map`, with each index. *)
val rev_map : ('a -> 'b) -> 'a list -> 'b list
  (** `map`, with the results in reverse. *)
val filter_map : ('a -> 'b option) -> 'a list -> 'b list
  (** `map`, keeping the contents of each `Some`. *)
val concat_map : ('a -> 'b list) -> 'a list -> 'b list
  (** `map`, then `concat`. *)
val fold_left_map : ('acc -> 'a -> 'acc * 'b) -> 'acc -> 'a list -> 'acc * 'b list
  (** `map`, passing an accumulator along. *)
val fold_left : ('acc -> 'a -> 'acc) -> 'acc -> 'a list -> 'acc
  (** `fold_left f z [a; b]` is `f (f z a) b`. By name, each step runs before the next. *)
val fold_right : ('a -> 'acc -> 'acc) -> 'a list -> 'acc -> 'acc
  (** `fold_right f [a; b] z` is `f a (f b z)`. *)
val iter2 : ('a -> 'b -> unit) -> 'a list -> 'b list -> unit
  (** `iter` over two lists in step. *)
val map2 : ('a -> 'b -> 'c) -> 'a list -> 'b list -> 'c list
  (** `map` over two lists in step. *)
val rev_map2 : ('a -> 'b -> 'c) -> 'a list -> 'b list -> 'c list
  (** `map2`, with the results in reverse. *)
val fold_left2 : ('acc -> 'a -> 'b -> 'acc) -> 'acc -> 'a list -> 'b list -> 'acc
  (** `fold_left` over two lists in step. *)
val fold_right2 : ('a -> 'b -> 'acc -> 'acc) -> 'a list -> 'b list -> 'acc -> 'acc
  (** `fold_right` over two lists in step. *)

(** {1 Searching} *)

val for_all : ('a -> bool) -> 'a list -> bool
  (** Whether every element passes. Stops at the first that fails. *)
val exists : ('a -> bool) -> 'a list -> bool
  (** Whether some element passes. Stops at the first that does. *)
val for_all2 : ('a -> 'b -> bool) -> 'a list -> 'b list -> bool
  (** `for_all` over two lists in step. *)
val exists2 : ('a -> 'b -> bool) -> 'a list -> 'b list -> bool
  (** `exists` over two lists in step. *)
val mem : 'a -> 'a list -> bool
  (** Whether some element is equal to the value. *)
val memq : 'a -> 'a list -> bool
  (** `mem` by `==`. *)
val find : ('a -> bool) -> 'a list -> 'a
  (** The first element that passes. Raises `Not_found`. *)
val find_opt : ('a -> bool) -> 'a list -> 'a option
  (** The first element that passes, if any. *)
val find_index : ('a -> bool) -> 'a list -> int option
  (** The index of the first element that passes, if any. *)
val find_map : ('a -> 'b option) -> 'a list -> 'b option
  (** The first result that is not `None`. *)
val find_mapi : (int -> 'a -> 'b option) -> 'a list -> 'b option
  (** `find_map`, with each index. *)

(** {1 Selecting} *)

val filter : ('a -> bool) -> 'a list -> 'a list
  (** The elements that pass. *)
val find_all : ('a -> bool) -> 'a list -> 'a list
  (** The same as `filter`. *)
val filteri : (int -> 'a -> bool) -> 'a list -> 'a list
  (** `filter`, with each index. *)
val take : int -> 'a list -> 'a list
  (** At most this many elements from the front. Raises `Invalid_argument` below 0. *)
val drop : int -> 'a list -> 'a list
  (** What `take` leaves. Raises `Invalid_argument` below 0. *)
val take_while : ('a -> bool) -> 'a list -> 'a list
  (** The elements before the first that fails. *)
val drop_while : ('a -> bool) -> 'a list -> 'a list
  (** What `take_while` leaves. *)
val partition : ('a -> bool) -> 'a list -> 'a list * 'a list
  (** The elements that pass, and those that fail. *)
val partition_map : ('a -> ('b, 'c) Either.t) -> 'a list -> 'b list * 'c list
  (** The contents of the `Left` results, and of the `Right` ones. *)

(** {1 Lists of pairs} *)

val assoc : 'a -> ('a * 'b) list -> 'b
  (** The value paired with the first equal key. Raises `Not_found`. *)
val assoc_opt : 'a -> ('a * 'b) list -> 'b option
  (** The value paired with the first equal key, if any. *)
val assq : 'a -> ('a * 'b) list -> 'b
  (** `assoc` by `==`. *)
val assq_opt : 'a -> ('a * 'b) list -> 'b option
  (** `assoc_opt` by `==`. *)
val mem_assoc : 'a -> ('a * 'b) list -> bool
  (** Whether some pair has this key. *)
val mem_assq : 'a -> ('a * 'b) list -> bool
  (** `mem_assoc` by `==`. *)
val remove_assoc : 'a -> ('a * 'b) list -> ('a * 'b) list
  (** Without the first pair that has this key. *)
val remove_assq : 'a -> ('a * 'b) list -> ('a * 'b) list
  (** `remove_assoc` by `==`. *)
val split : ('a * 'b) list -> 'a list * 'b list
  (** The first halves and the second halves. *)
val combine : 'a list -> 'b list -> ('a * 'b) list
  (** Pairs up two lists. *)

(** {1 Sorting} *)

val sort : ('a -> 'a -> int) -> 'a list -> 'a list
  (** In increasing order, with equal elements in their first order. A merge sort. *)
val stable_sort : ('a -> 'a -> int) -> 'a list -> 'a list
  (** The same as `sort`. *)
val fast_sort : ('a -> 'a -> int) -> 'a list -> 'a list
  (** The same as `sort`. *)
val sort_uniq : ('a -> 'a -> int) -> 'a list -> 'a list
  (** `sort`, keeping only one of equal elements. *)
val merge : ('a -> 'a -> int) -> 'a list -> 'a list -> 'a list
  (** Merges two sorted lists. Of equal elements, those of the first list go first. *)

(** {1 Sequences} *)

val to_seq : 'a list -> 'a Seq_type.t
  (** The elements as a sequence. *)
val of_seq : 'a Seq_type.t -> 'a list
  (** The elements of a sequence. *)
