//! Inferred signatures. The expected text is what `ocamlc -i` prints.

use super::{Strategy, infer, infer_by};

const PROGRAM: &str = r#"
let compose f g x = g (f x)
let ( +! ) (a : 'number) b = (a, b, fun () -> [ Some (a, b) ])
let nothing = List.rev []
let cell = ref []
let delayed = lazy (fun x -> x)
let report = Printf.sprintf "%d %a"
let forward = function Ok n -> Ok (n + 1) | Error _ as failure -> failure
type 'a tree = Leaf | Node of 'a forest * ('a -> 'a) and 'a forest = { mutable trees : 'a tree list }
exception Failed of string * int
type message = ..
type message += Ping | Pong of int
external length : string -> int = "%bytes_length"
module type KEY = sig type t val equal : t -> t -> bool end
module Table (Key : KEY) = struct type 'a t = (Key.t * 'a) list let empty : 'a t = [] end
module Names = Table (String)
module Hidden : KEY = Int
module Text = String
let table = Names.empty
"#;

const SIGNATURE: &str = r#"
val compose : ('a -> 'b) -> ('b -> 'c) -> 'a -> 'c
val ( +! ) :
  'number -> 'a -> 'number * 'a * (unit -> ('number * 'a) option list)
val nothing : 'a list
val cell : '_weak1 list ref
val delayed : ('a -> 'a) lazy_t
val report : int -> (unit -> '_weak2 -> string) -> '_weak2 -> string
val forward : (int, 'a) result -> (int, 'a) result
type 'a tree = Leaf | Node of 'a forest * ('a -> 'a)
and 'a forest = { mutable trees : 'a tree list; }
exception Failed of string * int
type message = ..
type message += Ping | Pong of int
external length : string -> int = "%bytes_length"
module type KEY = sig type t val equal : t -> t -> bool end
module Table :
  (Key : KEY) -> sig type 'a t = (Key.t * 'a) list val empty : 'a t end
module Names : sig type 'a t = (String.t * 'a) list val empty : 'a t end
module Hidden : KEY
module Text = String
val table : 'a Names.t
"#;

#[test]
fn printing_a_functor_may_look_at_the_variables_that_it_uses() {
    let text = "let make () = [] module F (X : sig end) = struct let list : int list = make () end";
    let (signature, _) = infer_by(Strategy::Name, text);
    assert!(signature.unwrap().ends_with("sig val list : int list end\n"));
}

#[test]
fn signatures_are_printed_as_ocaml_prints_them() {
    assert_eq!(infer(PROGRAM).0.unwrap(), SIGNATURE.trim_start());
}
