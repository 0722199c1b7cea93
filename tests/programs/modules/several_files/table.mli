exception Missing

module type KEY = sig
  type t

  val equal : t -> t -> bool
end

module Make (Key : KEY) : sig
  type +'a t

  val empty : 'a t
  val add : Key.t -> 'a -> 'a t -> 'a t
  val find : Key.t -> 'a t -> 'a
end
