//! The marks of the listings and of the object file: what a piece of the source is traced to at each stage.

use super::*;
use crate::strategy::Strategy;
use crate::types::snapshot::NoFiles;

const BY_VALUE: &str = "\
type tree = Leaf | Node of tree * int * tree
let rec size tree =
  match tree with
  | Leaf -> 7
  | Node (left, _, right) -> size left + size right
let rec build n below = if n = 0 then below else build (n - 1) (Node (below, n, below))
let twice x = x * 3
let rec odd n = n > 0 && even (n - 2) and even m = if m = 0 then size Leaf > 9 else odd (m + 1)
let () =
  let count = Array.length Sys.argv in
  List.iter (fun n -> if odd n then print_int (twice (size (build n Leaf)))) [count; count; count];
  assert (even count)
";

/// Each mark of a listing, as the source and what that became.
struct Marks(Vec<(String, String)>);

fn marks(name: &str, source: &str, optimise: bool, target: Target, listing: Listing) -> Marks {
    let mut compilation = Compilation::new(Options { optimise, verify: true, target });
    let file = compilation.sources.add(name, source.into());
    let surface = |strategy| Input::Surface(Unit { implementation: file, interface: None, strategy });
    let input = match name.rsplit('.').next() {
        Some("cbv") => surface(Strategy::Value),
        Some("cbn") => surface(Strategy::Name),
        Some("cbpv") => Input::Cbpv(file),
        _ => Input::While { file, steps: false },
    };
    let located = on_large_stack(|| {
        let program = compilation.translate(input, &mut NoFiles)?;
        compilation.located(program, listing, Selection::All, 100)
    });
    let Located { text, marks } = located.ok().expect("the program compiles");
    let mut open: Vec<usize> = vec![];
    for pair in marks.windows(2) {
        open.push(pair[0].0.end);
        open.retain(|&end| end > pair[1].0.start);
        assert!(pair[0].0.start <= pair[1].0.start && open.iter().all(|&end| end >= pair[1].0.end));
    }
    assert!(marks.iter().all(|(_, span)| span.file == file), "only the user's file is pointed at");
    Marks(marks.into_iter().map(|(range, span)| (source[span.range()].into(), text[range].into())).collect())
}

impl Marks {
    #[track_caller]
    fn trace(&self, source: &str, to: &str) -> &Self {
        let is_source = |text: &str| text == source || text == format!("({source})");
        let found: Vec<_> = self.0.iter().filter(|(from, _)| is_source(from)).map(|(_, text)| text).collect();
        assert!(found.iter().any(|text| text.contains(to)), "`{source}` became {found:#?}, with no `{to}`");
        self
    }
}

#[test]
fn expressions_calls_constructors_and_arms_are_traced_through_every_stage() {
    for optimise in [false, true] {
        let stage = |listing| marks("a.cbv", BY_VALUE, optimise, Target::X86_64Linux, listing);
        for listing in [Listing::Cbpv, Listing::Optimised] {
            stage(listing)
                .trace("n - 1", "%subint(n, 1)")
                .trace("size left", "force size")
                .trace("build (n - 1) (Node (below, n, below))", "force")
                .trace("Node (below, n, below)", "#Node(below, n, below)")
                .trace("Leaf -> 7", "return 7")
                .trace("x * 3", "%mulint");
        }
        stage(Listing::Cps)
            .trace("n - 1", "subint(")
            .trace("size left", "size(")
            .trace("odd (m + 1)", "; return)")
            .trace("Node (below, n, below)", "new block")
            .trace("Node (left, _, right)", "[2]")
            .trace("7", "return(7)")
            .trace("x * 3", "mulint(");
        stage(Listing::Clif)
            .trace("odd (m + 1)", "return_call")
            .trace("x * 3", "imul")
            .trace("m = 0", "brif");
    }
}

#[test]
fn assembly_is_traced_on_both_targets() {
    for (target, [call, branch]) in
        [(Target::X86_64Linux, ["call", "jz"]), (Target::Aarch64Linux, ["bl", "b.eq"])]
    {
        for optimise in [false, true] {
            marks("a.cbv", BY_VALUE, optimise, target, Listing::Assembly)
                .trace("size left", call)
                .trace("odd (m + 1)", "return_call")
                .trace("m = 0", branch)
                .trace("7", "mov")
                .trace("7", "ret");
        }
    }
}

/// These lines have no tags in Cranelift's listing, and are found by counting.
#[test]
fn each_return_after_a_jump_table_is_its_own_arms() {
    let source = "let rec f = function 0 -> 10 | 1 -> 11 | 2 -> 12 | 3 -> 13 | n -> 1 + f (n / 2)\n\
                  let () = print_int (f (read_int ()))";
    for target in Target::ALL {
        let Marks(marks) = marks("a.cbv", source, false, target, Listing::Assembly);
        for result in 10..=13 {
            let tagged = 2 * result + 1;
            let lines = marks.iter().filter(|(from, _)| *from == result.to_string());
            let code = lines.map(|(_, line)| &**line).collect::<Vec<_>>().join("\n");
            assert!(
                code.contains(&format!("${tagged:#x},")) || code.contains(&format!("#{tagged}\n")),
                "{code}"
            );
            assert_eq!(code.matches("ret").count(), 1, "{code}");
        }
    }
}

#[test]
fn inlined_library_code_belongs_to_its_call() {
    let source = "let () = List.iter (fun n -> print_int (n * 3)) (List.init (read_int ()) succ)";
    marks("a.cbv", source, true, Target::X86_64Linux, Listing::Optimised)
        .trace("List.iter (fun n -> print_int (n * 3)) (List.init (read_int ()) succ)", "#::(")
        .trace("n * 3", "%mulint");
}

#[test]
fn the_other_languages_are_traced() {
    let by_name = "let rec from n = n :: from (n * 3)\nlet () = print_int (List.nth (from 1) (read_int ()))";
    let text = "let rec thunk (\\n. if n > 99 then return n else (n * 3) ' force grow) be grow.\n\
                1 ' force grow to x. print x. return ()";
    let imperative = "while (x <= 99) do { x := 1 + x * 3 }";
    for (name, source, product) in
        [("a.cbn", by_name, "n * 3"), ("a.cbpv", text, "n * 3"), ("a.while", imperative, "x * 3")]
    {
        for optimise in [false, true] {
            for listing in [Listing::Optimised, Listing::Cps] {
                marks(name, source, optimise, Target::X86_64Linux, listing).trace(product, "mulint");
            }
        }
    }
}

#[test]
fn a_file_may_have_a_name_that_dwarf_cannot_hold() {
    for name in ["", "a\0b.cbpv"] {
        let mut compilation =
            Compilation::new(Options { optimise: false, verify: true, target: Target::X86_64Linux });
        let file = compilation.sources.add(name, "print 1. return ()".into());
        let object = on_large_stack(|| {
            let program = compilation.translate(Input::Cbpv(file), &mut NoFiles)?;
            compilation.object(program)
        });
        assert!(object.is_ok_and(|bytes| bytes.starts_with(b"\x7fELF")));
    }
}
