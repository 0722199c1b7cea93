type t =
  | Number of float
  | Text of string
  | Cell of Address.t
  | Binary of { operator : char; left : t; right : t }
  | Fold of string * Address.t * Address.t

exception Malformed of string

val parse : string -> t
val inputs : t -> Address.t list
val print : Buffer.t -> t -> unit
