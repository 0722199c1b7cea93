(** Mutable hash tables. Keys are compared with `compare`. The hashes, and the order of iteration, are
    OCaml's. What an iteration sees of changes made during it is not defined. *)

type ('a, 'b) t

val create : int -> ('a, 'b) t
  (** An empty table, with room for about this many bindings before it grows. *)
val clear : ('a, 'b) t -> unit
  (** Removes every binding. *)
val reset : ('a, 'b) t -> unit
  (** Removes every binding and shrinks to the first size. *)
val copy : ('a, 'b) t -> ('a, 'b) t
  (** A separate table with the same bindings. *)
val add : ('a, 'b) t -> 'a -> 'b -> unit
  (** Adds a binding, which hides any earlier one of the key. *)
val replace : ('a, 'b) t -> 'a -> 'b -> unit
  (** Changes the latest binding of the key, or adds one. *)
val remove : ('a, 'b) t -> 'a -> unit
  (** Removes the latest binding of the key, if any. *)
val find : ('a, 'b) t -> 'a -> 'b
  (** The latest value of the key. Raises `Not_found`. *)
val find_opt : ('a, 'b) t -> 'a -> 'b option
  (** The latest value of the key, if any. *)
val find_all : ('a, 'b) t -> 'a -> 'b list
  (** Every value of the key, latest first. *)
val mem : ('a, 'b) t -> 'a -> bool
  (** Whether the key is bound. *)
val length : ('a, 'b) t -> int
  (** The number of bindings, hidden ones included. *)
val iter : ('a -> 'b -> unit) -> ('a, 'b) t -> unit
  (** Runs the function on each binding. *)
val fold : ('a -> 'b -> 'acc -> 'acc) -> ('a, 'b) t -> 'acc -> 'acc
  (** Accumulates over the bindings. *)
val filter_map_inplace : ('a -> 'b -> 'b option) -> ('a, 'b) t -> unit
  (** Gives each binding a new value, or removes it on `None`. *)
val to_seq : ('a, 'b) t -> ('a * 'b) Seq_type.t
  (** The bindings. *)
val to_seq_keys : ('a, 'b) t -> 'a Seq_type.t
  (** The key of each binding. *)
val to_seq_values : ('a, 'b) t -> 'b Seq_type.t
  (** The value of each binding. *)
val add_seq : ('a, 'b) t -> ('a * 'b) Seq_type.t -> unit
  (** `add` for each pair. *)
val replace_seq : ('a, 'b) t -> ('a * 'b) Seq_type.t -> unit
  (** `replace` for each pair. *)
val of_seq : ('a * 'b) Seq_type.t -> ('a, 'b) t
  (** A new table, filled by `replace_seq`. *)
val randomize : unit -> unit
  (** Gives each later table a seed of its own, taken from the clock. *)
val is_randomized : unit -> bool
  (** Whether `randomize` has been called. *)
val rebuild : ('a, 'b) t -> ('a, 'b) t
  (** A copy with every key hashed again. *)
type statistics = {
  num_bindings : int;
  num_buckets : int;
  max_bucket_length : int;
  bucket_histogram : int array;
}
val stats : ('a, 'b) t -> statistics
  (** How evenly the bindings are spread. The histogram counts the buckets of each length. *)

(** {1 Hashing} *)

val hash : 'a -> int
  (** A number from 0 to 2^30 - 1, the same for equal values. It looks at only the first few parts of a
      value. *)
val seeded_hash : int -> 'a -> int
  (** `hash`, varied by a seed. *)
val hash_param : int -> int -> 'a -> int
  (** `hash` with its limits, normally 10 and 100, on the parts that are mixed in and that are visited. *)
val seeded_hash_param : int -> int -> int -> 'a -> int
  (** `hash_param`, with a seed after the limits. *)

(** {1 Tables with their own equality} *)

module type HashedType = sig type t val equal : t -> t -> bool val hash : t -> int end
  (** Equal keys must have equal hashes. *)
module type S =
  sig
    type key
    type 'a t

    val create : int -> 'a t
    val clear : 'a t -> unit
    val reset : 'a t -> unit
    val copy : 'a t -> 'a t
    val add : 'a t -> key -> 'a -> unit
    val replace : 'a t -> key -> 'a -> unit
    val remove : 'a t -> key -> unit
    val find : 'a t -> key -> 'a
    val find_opt : 'a t -> key -> 'a option
    val find_all : 'a t -> key -> 'a list
    val mem : 'a t -> key -> bool
    val length : 'a t -> int
    val iter : (key -> 'a -> unit) -> 'a t -> unit
    val fold : (key -> 'a -> 'acc -> 'acc) -> 'a t -> 'acc -> 'acc
    val filter_map_inplace : (key -> 'a -> 'a option) -> 'a t -> unit
    val stats : 'a t -> statistics
    val to_seq : 'a t -> (key * 'a) Seq_type.t
    val to_seq_keys : 'a t -> key Seq_type.t
    val to_seq_values : 'a t -> 'a Seq_type.t
    val add_seq : 'a t -> (key * 'a) Seq_type.t -> unit
    val replace_seq : 'a t -> (key * 'a) Seq_type.t -> unit
    val of_seq : (key * 'a) Seq_type.t -> 'a t
  end
  (** The functions above, for one type of key. *)
module Make (Key : HashedType) : S with type key = Key.t
  (** Tables that use the given equality and hash. *)
module type SeededHashedType = sig type t val equal : t -> t -> bool val seeded_hash : int -> t -> int end
module type SeededS = S
module MakeSeeded (Key : SeededHashedType) : S with type key = Key.t
  (** `Make` for a hash that takes the table's seed. *)
