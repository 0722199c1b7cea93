module type NODE = sig
  include Map.OrderedType
  include Hashtbl.HashedType with type t := t
end

module Make (Node : NODE) : sig
  module Nodes : Map.S with type key = Node.t

  exception Cycle of Node.t list

  (** Every node, after those that it points to. *)
  val sort : Node.t list Nodes.t -> Node.t list
end
