//! The shapes of trees, read off their dumps. The wording of errors is pinned in `tests/diagnostics/syntax`.

use super::ast::{ExprKind, ItemKind, Structure};
use super::*;
use crate::primitive::Constant;

fn parse_bytes(bytes: &[u8]) -> Result<Structure, Vec<Diagnostic>> {
    let mut sources = Sources::default();
    let file = sources.decode("test.cbv", bytes).unwrap();
    parse_structure(&sources, file).inspect_err(|errors| {
        assert!(errors.iter().all(|error| error.render(&sources, false).contains("--> test.cbv:")));
    })
}

fn parse(text: &str) -> Result<Structure, Vec<Diagnostic>> {
    parse_bytes(text.as_bytes())
}

/// The dump, on one line.
fn shape(text: &str) -> String {
    let structure = parse(text).unwrap_or_else(|errors| panic!("{text}: {}", errors[0].title));
    let dumped = dump(&structure, None, 100).unwrap();
    dumped.split_whitespace().collect::<Vec<_>>().join(" ").trim_start_matches(";; ").to_owned()
}

fn titles(text: &str) -> Vec<String> {
    parse(text).err().into_iter().flatten().map(|error| error.title).collect()
}

fn constant(text: &[u8]) -> Constant {
    match &parse_bytes(text).unwrap().items[0].kind {
        ItemKind::Expr(expr) if let ExprKind::Constant(constant) = &*expr.kind => constant.clone(),
        other => panic!("{other:?}"),
    }
}

fn on_large_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 30).spawn(test).unwrap().join().unwrap();
}

#[test]
fn operators_have_ocamls_precedence() {
    for (text, expected) in [
        ("a - b - c * d mod e", "(a - b) - ((c * d) mod e)"),
        ("a ** b lsl c", "a ** (b lsl c)"),
        ("a + b :: c :: d @ e ^ f", "((a + b) :: (c :: d)) @ (e ^ f)"),
        ("a |> f >>= g != h", "((a |> f) >>= g) != h"),
        ("a || b && c = d || e", "a || ((b && (c = d)) || e)"),
        ("r := s := a, b || c, (d, e)", "r := (s := (a, (b || c), (d, e)))"),
        ("(a, b), c", "((a, b), c)"),
        ("-a ** -f x", "( ~- ) a ** ( ~- ) (f x)"),
        ("f -1 + - 2.5 -. -. 1", "((f - 1) + (-2.5)) -. ( ~-. ) 1"),
        ("f !r.x !!s", "f (( ! ) r).x (( !! ) s)"),
        ("f a ## b.x c", "f (( ## ) a b.x) c"),
        ("a + r.x <- 1, 2", "a + (r.x <- (1, 2))"),
        ("a.(i).[j] <- M.s.[0]", "Bytes.set (Array.get a i) j (String.get M.s 0)"),
        ("a.%(i) + a.M.%{i; j} <- 1", "( .%() ) a i + M.( .%{;..}<- ) a [|i; j|] 1"),
        ("Some x :: (None) y", "Some x :: (None) y"),
        ("assert x = lazy y", "assert x = lazy y"),
    ] {
        assert_eq!(shape(text), expected);
    }
}

#[test]
fn keyword_forms_reach_as_far_as_they_can() {
    for (text, expected) in [
        ("1 + let x = 2 in x * 3; 4", "1 + (let x = 2 in x * 3; 4)"),
        ("1 + if a then b else c, d; e", "1 + (if a then b else (c, d)); e"),
        ("if a then if b then c else d", "if a then (if b then c else d)"),
        ("if a then r := 1 else if b then c; d", "(if a then r := 1 else if b then c); d"),
        ("x >>= fun y -> a; b", "x >>= (fun y -> a; b)"),
        ("[fun x -> a; b]", "[(fun x -> a; b)]"),
        (
            "match a with A -> try b with B -> c | C -> d",
            "match a with | A -> (try b with | B -> c | C -> d)",
        ),
        ("a; let* x and* y = b in c; d;", "a; (let* x = x and* y = b in c; d)"),
        ("let f x = a; [@@inline] let! y = b", "let f = fun x -> a let! y = b"),
    ] {
        assert_eq!(shape(text), expected);
    }
}

#[test]
fn patterns_and_types_have_ocamls_precedence() {
    for (text, expected) in [
        ("let a, b :: c | Some Some d as e = x", "let ((a, (b :: c)) | Some (Some d)) as e = x"),
        ("let a as b, c = x", "let ((a as b), c) = x"),
        ("function exception A | effect B x, k -> .", "function | exception A | (effect B x, k) -> ."),
        ("type t = a * b list -> (c, d) F(M).t -> 'e", "type t = (a * b list) -> (c, d) F(M).t -> 'e"),
        ("type t = A of a * b | B of (a * b)", "type t = A of a * b | B of (a * b)"),
        ("module type S = A -> B with type t := u", "module type S = functor (_ : A) -> B with type t := u"),
    ] {
        assert_eq!(shape(text), expected);
    }
}

#[test]
fn numbers_are_exact() {
    let min_int = Constant::Int(-1 << 62);
    assert_eq!(constant(b"-4_611_686_018_427_387_904"), min_int);
    assert_eq!(constant(b"0x7FFF_ffff_ffff_ffff"), Constant::Int(-1));
    assert_eq!(constant(b"0o17"), Constant::Int(15));
    assert_eq!(constant(b"0b101"), Constant::Int(5));
    assert_eq!(titles("4611686018427387905"), ["this number is too large for an `int`"]);
    for (text, value) in [
        ("1_0.e-1", 1.0),
        ("-0.", -0.0),
        ("0x1.8p3", 12.0),
        ("0x1.00000000000008p0", 1.0),
        ("0x1.00000000000008000000001p0", 1.0 + f64::EPSILON),
        ("0x1.00000000000018p0", 1.0 + 2.0 * f64::EPSILON),
        ("0x1.fffffffffffffp1023", f64::MAX),
        ("0x1.fffffffffffff8p1023", f64::INFINITY),
        ("0x1p-1022", f64::MIN_POSITIVE),
        ("0x1.1p-1075", f64::from_bits(1)),
        ("0x1p-1075", 0.0),
        ("0x1p99999999999", f64::INFINITY),
        ("0xffffffffffffffffp-99999999999", 0.0),
    ] {
        assert_eq!(constant(text.as_bytes()), Constant::Float(value.to_bits()), "{text}");
    }
}

#[test]
fn strings_are_the_bytes_that_were_meant() {
    let cases: [(&[u8], &[u8]); 5] = [
        (br#""\065\x42\o103\u{e9}\n\\\"\q""#, b"ABC\xC3\xA9\n\\\"\\q"),
        (b"\"a\\\r\n \t b\r\n\"", b"ab\n"),
        (b"{x|\\n|}(*\"|x}", b"\\n|}(*\""),
        (b"(* \"*)\" '\"' (* {|*)|} *) *) \"(*\"", b"(*"),
        (b"(* \xE9 *) \"caf\xE9\"", b"caf\xE9"),
    ];
    for (text, bytes) in cases {
        assert_eq!(constant(text), Constant::String(bytes.into()));
    }
    assert_eq!(constant(b"'\xE9'"), Constant::Char(0xE9));
    assert_eq!(constant(br"'\''"), Constant::Char(b'\''));
    assert_eq!(constant(br"'\\'"), Constant::Char(b'\\'));
}

#[test]
fn a_dump_can_be_narrowed() {
    let structure = parse("let f = 1 module M = struct let f = 2 let g, _ = 3, 4 end").unwrap();
    assert_eq!(dump(&structure, Some("M.f"), 100).unwrap(), "let f = 2\n");
    assert_eq!(dump(&structure, Some("g"), 100).unwrap(), "let (g, _) = (3, 4)\n");
    assert_eq!(dump(&structure, Some("h"), 100), None);
}

#[test]
fn the_library_survives_being_dumped_and_read_again() {
    for module in crate::library::names().filter_map(crate::library::module) {
        let dumped = dump(&parse(module.text).unwrap(), None, 100).unwrap();
        assert_eq!(dump(&parse(&dumped).unwrap(), None, 100).unwrap(), dumped, "{}", module.file);
    }
}

#[test]
fn recovery_does_not_invent_errors() {
    assert_eq!(titles("module M = struct\nlet a = )\nlet b = 2\nend\nlet c = 3").len(), 1);
    assert_eq!(titles("let f x =\nlet a = (1 +) in\nlet b = 2 in\nb").len(), 1);
    assert_eq!(titles(&"let = 1\n".repeat(100)).len(), ERROR_LIMIT);
}

/// Every prefix of a program, and the program without any one word, either parses or gets a placed error.
#[test]
fn damaged_programs_never_panic() {
    let program = "module type S = sig type +'a t = private { mutable é : 'a } val ( + ) : int -> 'a t end\n\
        module F ( X : S with type 'a t := 'a list ) : S = struct\n  include X ;; exception E of int * int\nend\n\
        type _ eff += Op : { x : int } -> int eff\n\
        let rec f { x ; _ } [| 'a' .. 'z' |] : t = match x with\n  | M . ( A :: _ ) when y -> \"s\" [@a] \n\
        | effect Op _ , k -> for i = 1 to 2 do a .%( i ) <- { r with x = - 1. } done ; let open M in\n\
        if a then [ fun x -> x ] else ( b :> t ) (* c *)";
    parse(program).unwrap();
    for (at, _) in program.char_indices() {
        let _ = parse(&program[..at]);
    }
    let words: Vec<_> = program.split(' ').collect();
    let refused =
        (0..words.len()).filter(|&at| parse(&[&words[..at], &words[at + 1..]].concat().join(" ")).is_err());
    assert!(refused.count() > words.len() / 2);
}

#[test]
fn nesting_is_limited_and_chains_are_not() {
    on_large_stack(|| {
        let too_deep = ["this is nested deeper than the limit of 10,000 levels"];
        let nested = |open: &str, depth| format!("{}x{}", open.repeat(depth), ")".repeat(depth));
        assert!(parse(&nested("(fun x -> ", NESTING_LIMIT)).is_ok());
        assert_eq!(titles(&nested("(", NESTING_LIMIT + 1)), too_deep);
        assert_eq!(titles(&"begin ".repeat(50_000)), [too_deep[0].replace("10,000", "40,000")]);
        for link in ["let x = 1 in ", "1; ", "let* x in 1; ", "if 1 then 1 else "] {
            assert!(parse(&(link.repeat(41_000) + "x")).is_ok(), "{link}");
        }
    });
}
