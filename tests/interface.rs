//! The crate as a library: `cbpv::Program` and `cbpv::build`.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use std::sync::Mutex;
use std::thread;

use cbpv::build::{Computation as C, File, Handler, Pattern, Type, Value as V};
use cbpv::{Program, Run, Severity, Stage, Strategy, Target};

/// Held to start a process, which would otherwise inherit an executable that another test is writing.
static TURN: Mutex<()> = Mutex::new(());

fn built(file: &File) -> Program {
    Program::new("built.cbpv", file.to_string())
}

fn output(program: &Program) -> String {
    let outcome = program.evaluate(&Run::new()).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!((outcome.status(), outcome.stderr()), (Some(0), &[][..]));
    String::from_utf8_lossy(outcome.stdout()).into()
}

fn native_output(program: &Program) -> String {
    let executable = program.executable().unwrap_or_else(|error| panic!("{error}"));
    let _turn = TURN.lock();
    let path = tempfile::NamedTempFile::new_in(env!("CARGO_TARGET_TMPDIR")).expect("a file").into_temp_path();
    fs::write(&path, executable).expect("it can be written");
    fs::set_permissions(&path, Permissions::from_mode(0o700)).expect("it is ours");
    String::from_utf8_lossy(&Command::new(&path).output().expect("it runs").stdout).into()
}

fn refusal(program: &Program) -> String {
    let error = program.executable().expect_err("it should be refused");
    assert_eq!(error.diagnostics()[0].severity(), Severity::Error);
    assert!(!error.to_string().contains("internal error"), "{error}");
    error.to_string()
}

fn show(name: &str) -> C {
    C::print([V::variable(name)])
}

#[test]
fn the_strategy_is_that_of_the_extension_unless_it_is_set() {
    let text = "let twice x = x + x  let () = print_int (twice (print_string \"a\"; 1))";
    assert_eq!(output(&Program::new("a.ml", text)), "a2");
    assert_eq!(output(&Program::new("a.cbn", text)), "aa2");
    assert_eq!(native_output(&Program::new("a.cbn", text).strategy(Strategy::Need)), "a2");
    assert_eq!(output(&Program::new("a.while", "x := 6 * 7")), "x = 42\n");
}

#[test]
fn other_files_are_modules_and_interfaces() {
    let program = Program::new("main.cbv", "let () = print_int Lib.n").file("src/lib.ml", "let n = 1");
    assert_eq!(output(&program), "1");
    assert_eq!(output(&program.clone().file("src/lib.ml", "let n = 2")), "2");
    assert!(refusal(&program.clone().file("src/lib.mli", "")).contains("main.cbv:1:"));
    assert!(refusal(&program.clone().file("main.mli", "val absent : int")).contains("absent"));
    assert!(refusal(&program.file("lib.cbn", "")).contains("would be the module `Lib`"));
}

#[test]
fn wrong_calls_are_errors() {
    assert!(refusal(&Program::new("a.txt", "")).contains("cannot tell the language"));
    assert!(refusal(&Program::new("a.cbpv", "").strategy(Strategy::Name)).contains("has a strategy"));
    assert!(refusal(&Program::new("a.cbv", *b"\x7fELF\0\0\0\x01")).contains("`a.cbv`"));
    assert!(Program::new("a.cbpv", "return 1").dump(Stage::Ast).is_err());
}

#[test]
fn warnings_have_places() {
    let warnings = Program::new("a.cbv", "let s = \"é\" let f = function 0 -> 1").check().unwrap();
    let [warning] = &warnings[..] else { panic!("{warnings:?}") };
    assert_eq!((warning.severity(), warning.labels()[0].start()), (Severity::Warning, (1, 21)));
    assert!(warning.to_string().starts_with(&format!("warning: {}", warning.message())));
}

#[test]
fn a_run_has_arguments_and_streams_but_no_files() {
    let text =
        "let () = print_string (Sys.argv.(0) ^ Sys.argv.(1) ^ read_line ()); ignore (open_in \"/dev/null\")";
    let outcome = Program::new("a.cbv", text).evaluate(&Run::new().argument("b").stdin("c\nd")).unwrap();
    assert_eq!((outcome.status(), outcome.stdout()), (Some(2), &b"a.cbvbc"[..]));
    assert!(outcome.stderr().starts_with(b"Fatal error: exception Sys_error"));
}

#[test]
fn fuel_also_stops_an_action_at_exit() {
    let text = "let rec spin () = spin ()  let () = at_exit spin; print_string \"a\"";
    let outcome = Program::new("a.cbv", text).evaluate(&Run::new().fuel(10_000)).unwrap();
    assert_eq!((outcome.status(), outcome.stdout()), (None, &b"a"[..]));
}

#[test]
fn dumps_are_those_of_the_command_line() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/examples/choices.cbv");
    let program = Program::new(path, fs::read(path).unwrap());
    let command = |arguments: &[&str]| {
        let _turn = TURN.lock();
        Command::new(env!("CARGO_BIN_EXE_cbpv")).args(arguments).arg(path).output().unwrap().stdout
    };
    for stage in [Stage::Ast, Stage::Cbpv, Stage::Opt, Stage::Cps, Stage::Clif, Stage::Asm] {
        let expected = command(&["dump", "--stage", &format!("{stage:?}").to_lowercase()]);
        assert_eq!(program.dump(stage).unwrap(), String::from_utf8(expected).unwrap());
    }
    let other = program.optimise(false).target(Target::Aarch64Linux);
    let expected = command(&["dump", "--stage=asm", "-O0", "--target=aarch64-linux"]);
    assert_eq!(other.dump(Stage::Asm).unwrap().as_bytes(), expected);
    const ELF_MACHINE: usize = 18;
    assert_eq!(other.object().unwrap()[ELF_MACHINE], 183);
}

#[test]
fn every_form_can_be_built() {
    let var = V::variable;
    let call = |argument, name| C::push(argument, C::force(var(name)));
    let tree = || Type::applied("tree", [Type::named("a")]);
    let leaf = |number| V::tagged("Leaf", [V::int(number)]);
    let add = C::primitive("addint", [var("m"), var("n")]);
    let node = call(var("l"), "sum").to("m", call(var("r"), "sum").to("n", add));
    let arms = [
        (Pattern::tagged("Leaf", &["n"]), C::returning(var("n"))),
        (Pattern::tagged("Node", &["l", "r"]), node),
    ];
    let sum = C::pop("t", C::cases(var("t"), arms));
    let data = C::define_recursive([("sum", sum)], call(V::tagged("Node", [leaf(-1), leaf(4)]), "sum"))
        .to("n", show("n"));

    let pair = V::tuple([V::float(-0.5), V::char(b'\'')]);
    let tuples =
        C::define("p", pair, C::split(var("p"), &["x", "c"], C::print([var("x"), var("c"), V::bool(true)])));
    let product = C::select("b", C::offer([("a", C::rec("x", C::force(var("x")))), ("b", C::print([]))]));
    let numbers =
        C::cases(V::int(-2), [(Pattern::int(-2), C::print([V::int(-2)])), (Pattern::any(), C::print([]))]);
    let import = call(V::string("up"), "String.uppercase_ascii").to("s", show("s"));

    let resume = |truth| call(V::tagged("Ok", [V::bool(truth)]), "k");
    let oops = C::raise(V::labelled("Oops", [V::thunk(C::pop("u", C::returning(V::string("tails"))))]));
    let flip = C::primitive("perform", [V::labelled("Flip", [])]);
    let handler = Handler::new()
        .on_return("s", show("s"))
        .on_exception(Pattern::labelled("Oops", &["why"]), call(V::unit(), "why").to("s", show("s")))
        .on_effect(Pattern::labelled("Flip", &[]), "k", resume(true).then(resume(false)));
    let control = flip.to("b", C::branch(var("b"), C::returning(V::string("heads")), oops)).handle(handler);
    let why = Type::thunk(Type::function(Type::tuple([]), Type::returner(Type::named("string"))));
    let control = C::label("Oops", [why], Type::named("exn"), control);
    let control = C::label("Flip", [], Type::applied("eff", [Type::named("bool")]), control);

    let main = [data, tuples, product, numbers, import, control].into_iter().reduce(C::then).unwrap();
    let constructors = [("Leaf", vec![Type::named("a")]), ("Node", vec![tree(), tree()])];
    let program = built(&File::new(main).data("tree", &["a"], constructors).import("String"));
    assert_eq!(output(&program), "3\n-0.5'true\n\n-2\nUP\nheads\ntails\n");
    assert_eq!(native_output(&program), output(&program));
}

#[test]
fn a_binding_ends_with_its_computation() {
    let inner = || C::returning(V::int(2)).to("x", show("x"));
    let pushed = C::push(V::int(3), C::print([]).then(C::pop("x", show("x"))));
    let main = inner().then(show("x")).then(C::print([]).then(inner())).then(pushed).to("y", show("x"));
    assert_eq!(output(&built(&File::new(C::define("x", V::int(1), main)))), "2\n1\n\n2\n\n3\n1\n");
}

#[test]
fn any_string_is_a_name() {
    let words = "_ 1 X X.y x.y F U to be true cell label data codata type import library sum prod mutable extensible \
                 result main read-cell-as -- (* ` \\ \" ' λ \0 \u{202e} \r\n";
    let (mut file, mut expected) = (vec![], String::new());
    for name in words.split(' ').chain(["", "x. print \"injected\". return x to y"]) {
        let var = || V::variable(name);
        let unwrap = C::cases(var(), [(Pattern::tagged(name, &[name]), show(name))]);
        let function = C::define_recursive([(name, C::pop(name, unwrap))], C::returning(var()));
        let call = C::push(V::tagged(name, [V::string(name)]), C::force(var()));
        let opaque = C::primitive("opaque", [var()]).to(name, C::push(var(), C::pop(name, call)));
        let raise = C::raise(V::labelled(name, [V::tagged(name, [V::string(name)])]));
        let caught = raise.handle(Handler::new().on_exception(Pattern::labelled(name, &["e"]), C::print([])));
        file.push((
            name,
            function.to(name, opaque).then(C::label(name, [Type::named(name)], Type::named("exn"), caught)),
        ));
        expected += &format!("{name}\n\n");
    }
    let main = file.iter().map(|(_, part)| part.clone()).reduce(C::then).unwrap();
    let declare = |file: File, name| file.data(name, &[], [(name, vec![Type::named("string")])]);
    let program = built(&file.iter().map(|&(name, _)| name).fold(File::new(main), declare));
    assert_eq!(output(&program), expected);
    assert_eq!(native_output(&program), expected);
    assert_eq!(native_output(&program.optimise(false)), expected);
}

#[test]
fn any_string_names_a_native_function() {
    let main = ["", "\0", "a\0b", "main", "_start", "memcpy", "cbpv_hash"].into_iter().fold(
        C::print([]),
        |rest, name| {
            let call = C::push(V::int(1), C::force(V::variable(name)));
            C::define_recursive([(name, C::pop("n", show("n")))], call.then(rest))
        },
    );
    assert_eq!(native_output(&built(&File::new(main)).optimise(false)), "1\n".repeat(7) + "\n");
}

#[test]
fn a_wrong_term_is_an_error_that_shows_it() {
    let injection = "opaque(1) to _. print 1. %opaque";
    for (file, shown) in [
        (File::new(C::force(V::int(1))), "force 1"),
        (File::new(show("unbound")), "unbound"),
        (File::new(C::pop("x", show("x"))), "\\x."),
        (File::new(C::returning(V::int(i64::MAX))), "63 bits"),
        (File::new(C::primitive("addint", [])), "%addint(_, _)"),
        (File::new(C::primitive(injection, [V::unit()])), injection),
        (File::new(C::print([])).import("List. print 1"), "List. print 1"),
        (File::new(C::cases(V::int(1), [(Pattern::int(1), C::print([]))])), "pm 1"),
    ] {
        let message = refusal(&built(&file));
        assert!(message.contains(shown) && message.contains("built.cbpv:"), "{message}");
    }
}

#[test]
fn a_small_stack_is_enough_for_a_deep_term() {
    let work = || {
        let deep = (0..2000).fold(C::print([V::int(1)]), |body, _| C::force(V::thunk(body)));
        let long = (0..2000).fold(deep.clone(), |all, _| all.then(C::returning(V::unit())));
        output(&built(&File::new(long)))
    };
    assert_eq!(thread::Builder::new().stack_size(64 << 10).spawn(work).unwrap().join().unwrap(), "1\n");
}
