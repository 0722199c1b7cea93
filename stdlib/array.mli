(** Mutable arrays of fixed length, indexed from 0. A range is a start and a length. A bad index, range or
    size, or two arrays of different lengths, raise `Invalid_argument`.

    If a continuation is resumed more than once inside the function given to `init`, `map` or their like, each
    resumption gets an array of its own. The functions that work in place, such as the sorts, share their
    argument among all resumptions; a second one may lose elements. *)

type 'a t = 'a array

external length : 'a array -> int = "%array_length"
  (** The number of elements. *)
external get : 'a array -> int -> 'a = "%array_safe_get"
  (** `a.(i)`. *)
external set : 'a array -> int -> 'a -> unit = "%array_safe_set"
  (** `a.(i) <- x`. *)
external unsafe_get : 'a array -> int -> 'a = "%array_unsafe_get"
  (** `get` without the check. A bad index may crash the program. *)
external unsafe_set : 'a array -> int -> 'a -> unit = "%array_unsafe_set"
  (** `set` without the check. A bad index may crash the program. *)

(** {1 Building and copying} *)

external make : int -> 'a -> 'a array = "%array_make"
  (** An array with the same value in every place. *)
val create_float : int -> float array
  (** An array of zeros. *)
val init : int -> (int -> 'a) -> 'a array
  (** An array of the function's result for each index. *)
val make_matrix : int -> int -> 'a -> 'a array array
  (** So many separate rows of so many columns. *)
val init_matrix : int -> int -> (int -> int -> 'a) -> 'a array array
  (** A matrix of the function's result for each row and column. *)
val append : 'a array -> 'a array -> 'a array
  (** A new array of one followed by the other. *)
val concat : 'a array list -> 'a array
  (** A new array of them all. *)
val sub : 'a array -> int -> int -> 'a array
  (** A copy of a range. *)
val copy : 'a array -> 'a array
  (** A new array with the same elements. *)
val fill : 'a array -> int -> int -> 'a -> unit
  (** Stores a value throughout a range. *)
val blit : 'a array -> int -> 'a array -> int -> int -> unit
  (** `blit source start target at count` copies a range. The two may overlap. *)
val to_list : 'a array -> 'a list
  (** The elements as a list. *)
val of_list : 'a list -> 'a array
  (** The elements of a list. *)
val to_seq : 'a array -> 'a Seq_type.t
  (** The elements, each read when it is reached. *)
val to_seqi : 'a array -> (int * 'a) Seq_type.t
  (** `to_seq`, with each index. *)
val of_seq : 'a Seq_type.t -> 'a array
  (** The elements of a sequence. *)
val split : ('a * 'b) array -> 'a array * 'b array
  (** The first halves and the second halves. *)
val combine : 'a array -> 'b array -> ('a * 'b) array
  (** Pairs up two arrays. *)

(** {1 Iterating} *)

val iter : ('a -> unit) -> 'a array -> unit
  (** Runs the function on each element, from the first. *)
val iteri : (int -> 'a -> unit) -> 'a array -> unit
  (** `iter`, with each index. *)
val map : ('a -> 'b) -> 'a array -> 'b array
  (** A new array of the function's results. *)
val mapi : (int -> 'a -> 'b) -> 'a array -> 'b array
  (** `map`, with each index. *)
val map_inplace : ('a -> 'a) -> 'a array -> unit
  (** Replaces each element by the function's result. *)
val mapi_inplace : (int -> 'a -> 'a) -> 'a array -> unit
  (** `map_inplace`, with each index. *)
val fold_left : ('acc -> 'a -> 'acc) -> 'acc -> 'a array -> 'acc
  (** Accumulates from the first element. *)
val fold_left_map : ('acc -> 'a -> 'acc * 'b) -> 'acc -> 'a array -> 'acc * 'b array
  (** `map`, passing an accumulator along. *)
val fold_right : ('a -> 'acc -> 'acc) -> 'a array -> 'acc -> 'acc
  (** Accumulates from the last element. *)
val iter2 : ('a -> 'b -> unit) -> 'a array -> 'b array -> unit
  (** `iter` over two arrays in step. *)
val map2 : ('a -> 'b -> 'c) -> 'a array -> 'b array -> 'c array
  (** `map` over two arrays in step. *)

(** {1 Searching} *)

val for_all : ('a -> bool) -> 'a array -> bool
  (** Whether every element passes. *)
val exists : ('a -> bool) -> 'a array -> bool
  (** Whether some element passes. *)
val for_all2 : ('a -> 'b -> bool) -> 'a array -> 'b array -> bool
  (** `for_all` over two arrays in step. *)
val exists2 : ('a -> 'b -> bool) -> 'a array -> 'b array -> bool
  (** `exists` over two arrays in step. *)
val mem : 'a -> 'a array -> bool
  (** Whether some element is equal to the value. *)
val memq : 'a -> 'a array -> bool
  (** `mem` by `==`. *)
val find_opt : ('a -> bool) -> 'a array -> 'a option
  (** The first element that passes, if any. *)
val find_index : ('a -> bool) -> 'a array -> int option
  (** The index of the first element that passes, if any. *)
val find_map : ('a -> 'b option) -> 'a array -> 'b option
  (** The first result that is not `None`. *)
val find_mapi : (int -> 'a -> 'b option) -> 'a array -> 'b option
  (** `find_map`, with each index. *)

(** {1 Reordering} *)

val sort : ('a -> 'a -> int) -> 'a array -> unit
  (** Sorts in place, with no extra memory. Equal elements may change order. *)
val stable_sort : ('a -> 'a -> int) -> 'a array -> unit
  (** Sorts, keeping the order of equal elements. Usually faster than `sort`. *)
val fast_sort : ('a -> 'a -> int) -> 'a array -> unit
  (** The same as `stable_sort`. *)
val shuffle : (int -> int) -> 'a array -> unit
  (** Permutes at random, given a function such as `Random.int`. *)
