//! The text form as a whole: what is printed reads back, at any width and any size.

use super::*;
use crate::pipeline::on_large_stack;
use crate::primitive::Constant;
use crate::source::Sources;

pub fn read(text: &str) -> Result<Program, String> {
    let mut sources = Sources::default();
    let file = sources.add("test.cbpv", text.into());
    let mut program = parse(&sources, file).map_err(|errors| errors[0].title.clone())?;
    check(&mut program).unwrap_or_else(|fault| panic!("{fault}\n{text}"));
    Ok(program)
}

fn shown(program: &Program) -> String {
    print(program, PrintOptions::default()).text
}

/// The dump of the text, having checked that the dump of that is the same.
fn dump(text: &str) -> String {
    let first = shown(&read(text).unwrap());
    assert!(shown(&read(&first).unwrap()) == first, "this dump reads back differently:\n{first}");
    first
}

/// A seeded xorshift generator.
fn random_numbers() -> impl FnMut() -> usize {
    let mut state = 0x9e37_79b9_7f4a_7c15_u64;
    move || {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        state as usize
    }
}

const SAMPLE: &str = "
    data tree(a) = { #Leaf | #Node(tree(a), a, tree(a)) }.
    data ref(a) = { mutable contents : a }.
    label Pick[a](a, a) : eff(a).
    let rec thunk (\\t. pm t as { #Leaf. return 0 | #Node(l, _, r). r ' force size to n. return n }) be size.
    let thunk (\\{ #l. \\(x, y). return (y, x) | #r. return #some(1.5) }) be pair.
    new { contents = #Leaf } to r.
    r.contents <- #Node(#Leaf, 'c', #Leaf) to _.
    handle (1, 2) ' #l ' force pair to (a, b). %perform(Pick(a, b)) with {
    | exception Failure(text). %bytes_length(text)
    | effect Pick(x, _), k. #Ok(x) ' force k
    }";

#[test]
fn a_dump_is_laid_out_in_levys_style() {
    let expected = "\
val twice[a] : U (U (a -> F a) -> a -> F a).
let thunk (
  \\f. \\x.
  x ' force f to x_2.
  x_2 ' force f
) be twice.

1 ' thunk (\\n : int. %addint(n, n)) ' force twice to result : int.
";
    let text = "let thunk (\\f. \\x. x ' force f to x. x ' force f) be twice. 1 ' thunk (\\n. return n + n) ' force twice";
    assert_eq!(dump(text), expected);
}

#[test]
fn every_width_reads_back_as_the_same_program() {
    let program = read(SAMPLE).unwrap();
    for width in [0, 10, 30, 60, 1000] {
        let text = print(&program, PrintOptions { width, extent: Extent::User }).text;
        assert_eq!(shown(&read(&text).unwrap()), shown(&program), "at width {width}");
    }
}

#[test]
fn the_library_is_cut_down_to_what_is_used_or_acts() {
    let text = "
        return used
        library {
          data unused = { #a }.
          let 1 be indirect. let 2 be unused. let (indirect, 3) be used.
          new [0] to allocated. %sys_flush(1) to acts.
        }";
    let program = read(text).unwrap();
    let names = ["indirect", "used", "acts", "unused", "allocated", "data unused"];
    let shows = |extent| {
        let text = print(&program, PrintOptions { extent, ..PrintOptions::default() }).text;
        names.map(|name| text.contains(&format!(" {name} ")))
    };
    assert_eq!(shows(Extent::User), [true, true, true, false, false, false]);
    assert_eq!(shows(Extent::All), [true; 6]);
}

#[test]
fn one_definition_is_found_with_or_without_its_module() {
    let program = read("let 1 be x. let x be List.map. let 3 be remap. library { let 4 be map. }").unwrap();
    let only = |name| print_definition(&program, name, PrintOptions::default()).map(|it| it.text);
    assert_eq!(only("map").unwrap(), "let x be List.map : int.\n");
    assert_eq!(only("List.map"), only("map"));
    assert_eq!(only("ap"), None);
}

#[test]
fn any_name_and_any_constant_read_back_and_show_no_control_character() {
    let names =
        ["x'", "+", "List.( @ )", "a.b", "A.to", "`\\", "\u{1b}[2J\n", "é\u{202e}", "0", "Failure", "F"];
    let floats = [0.1, -0.0, 1e300, 5e-324, f64::NAN, -f64::NAN, f64::NEG_INFINITY].map(f64::to_bits);
    let constants = (0..=255).map(Constant::Char).chain(floats.map(Constant::Float));
    let constants = constants.chain([Constant::String((0..=255).collect()), Constant::Int(-1 << 62)]);
    let mut program = Program::default();
    for (constant, name) in constants.zip(names.iter().chain(&spelling::KEYWORDS).cycle()) {
        let var = program.new_var(*name, ValTy::of_constant(&constant));
        program.items.push(Item { binding: Binding::Let(var, Value::Constant(constant)), in_library: false });
    }
    let text = shown(&program);
    assert!(!text.contains(|c: char| c != '\n' && c.is_control() || c == '\u{202e}'));
    let again = read(&text).unwrap();
    assert_eq!(format!("{:?}", again.items), format!("{:?}", program.items));
    assert_eq!(shown(&again), text);
}

#[test]
fn the_printer_quotes_exactly_the_reserved_words_of_the_grammar() {
    let grammar = include_str!("parse/grammar.pest");
    let rule = grammar.split_once("\nkeyword =").unwrap().1.split_once('}').unwrap().0;
    assert_eq!(rule.split('"').skip(1).step_by(2).collect::<Vec<_>>(), spelling::KEYWORDS);
}

#[test]
fn a_label_at_a_type_that_it_hides_is_shown_with_a_cast() {
    let mut program = read("label Box[a](a) : exn. let Box[any] be alias.").unwrap();
    let Binding::Let(alias, Value::Var(_, arguments)) = &mut program.items[1].binding else { panic!() };
    arguments[0] = ValTy::INT;
    program.vars[*alias].ty = program.types.value(ValKind::Label(vec![ValTy::INT], ValTy::EXN));
    assert!(dump(&shown(&program)).contains("let cast[label(int) exn](Box[any]) be alias"));
}

#[test]
fn long_and_deep_programs_take_linear_space() {
    const N: usize = 1000;
    let arms: String = (0..N).map(|n| format!("| #t{n}. return {n}")).collect();
    let texts = [
        "let 1 be x. ".repeat(N),
        format!("return [{}0]", "1, ".repeat(N)),
        format!("return {}1{}", "(1, ".repeat(N), ")".repeat(N)),
        format!("{}return 1{}", "force thunk (".repeat(N), ")".repeat(N)),
        format!("{}return 1", "if true then return 0 else ".repeat(N)),
        format!("pm #t0 as {{ {arms} }}"),
    ];
    for text in texts {
        let size = on_large_stack(|| shown(&read(&text).unwrap()).len());
        assert!(size < 500 * N, "{size} bytes for {}", &text[..30]);
    }
}

#[test]
fn a_mistake_deep_in_brackets_is_found_without_backtracking() {
    for opening in
        ["(", "thunk (\\x. ", "#a(", "L(", "1 - (", "pm x as { _. ", "return let (", "!(", "r.f <- ("]
    {
        let error = on_large_stack(|| read(&format!("{}?", opening.repeat(100))).err());
        assert!(error.as_ref().is_some_and(|title| title.contains("`?`")), "{opening}: {error:?}");
    }
}

#[test]
fn a_type_that_doubles_at_each_step_is_refused() {
    let aliases: String = (0..40).map(|n| format!("type t{}(a) = t{n}(t{n}(a)). ", n + 1)).collect();
    let twice = "let thunk (\\x. x ' force f to y. y ' force f) be f. ".repeat(40);
    for text in
        [format!("type t0(a) = array(a). {aliases}"), format!("let thunk (\\x. new [x]) be f. {twice}")]
    {
        assert_eq!(on_large_stack(|| read(&text).err()).unwrap(), "a type here is too large");
    }
}

/// Whatever is accepted passes the checker and reads back; the rest is refused without a panic.
#[test]
fn damaged_programs_are_refused_or_well_typed() {
    let mut random = random_numbers();
    let words: Vec<&str> = SAMPLE.split_inclusive(|c: char| !c.is_alphanumeric() && c != '#').collect();
    let mut accepted = 0;
    for _ in 0..300 {
        let mut damaged = words.clone();
        damaged[random() % words.len()] = words[random() % words.len()];
        if let Ok(program) = read(&damaged.concat()) {
            read(&shown(&program)).unwrap();
            accepted += 1;
        }
    }
    assert!((10..290).contains(&accepted), "{accepted} were accepted");
}
