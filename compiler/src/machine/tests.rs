//! What the programs under `tests/` cannot see: the rules taken, and the space used.

use super::code::Image;
use super::step::{Halt, Machine};
use super::{Host, Rule, load, run};
use crate::cbpv::{self, Program};
use crate::source::Sources;

/// A host with one stream of output for all descriptors, and no files.
#[derive(Default)]
struct Transcript {
    output: Vec<u8>,
    stack: Option<&'static str>,
}

const REFUSED: i64 = -1;

impl Host for Transcript {
    fn write(&mut self, _: i64, bytes: &[u8]) -> i64 {
        self.output.extend(bytes);
        0
    }

    fn flush(&mut self, _: i64) -> i64 {
        0
    }

    fn flush_all(&mut self) {}

    fn read(&mut self, _: i64, _: &mut [u8]) -> i64 {
        REFUSED
    }

    fn open(&mut self, _: &[u8], _: i64, _: i64) -> i64 {
        REFUSED
    }

    fn close(&mut self, _: i64) -> i64 {
        REFUSED
    }

    fn seek(&mut self, _: i64, _: i64, _: i64) -> i64 {
        REFUSED
    }

    fn remove(&mut self, _: &[u8]) -> i64 {
        REFUSED
    }

    fn rename(&mut self, _: &[u8], _: &[u8]) -> i64 {
        REFUSED
    }

    fn is_directory(&self, _: &[u8]) -> i64 {
        REFUSED
    }

    fn arguments(&self) -> &[Vec<u8>] {
        &[]
    }

    fn getenv(&self, name: &[u8]) -> Option<Vec<u8>> {
        self.stack.filter(|_| name == b"CBPV_STACK").map(Vec::from)
    }

    fn clock(&self, _: i64) -> i64 {
        REFUSED
    }
}

fn parse(text: &str) -> Program {
    let mut sources = Sources::default();
    let file = sources.add("test.cbpv", text.into());
    cbpv::parse(&sources, file).unwrap()
}

/// Without the prelude, whose definitions would take steps of their own.
fn image(text: &str) -> Image {
    let mut program = parse(text);
    program.items.retain(|item| !item.in_library);
    load::load(&program)
}

/// The rules that a computation takes, without the `To` and `Return` of the top level.
fn rules(computation: &str) -> Vec<Rule> {
    let (image, mut host) = (image(&format!("({computation}) to _.")), Transcript::default());
    let mut machine = Machine::new(&image, usize::MAX, &mut host);
    let mut rules = vec![];
    loop {
        match machine.step() {
            Ok(rule) => rules.push(rule),
            Err(Halt::Returned(_)) => return rules[1..rules.len() - 1].into(),
            Err(Halt::Raised(..) | Halt::Exited(_) | Halt::Stuck(_)) => panic!("stopped after {rules:?}"),
        }
    }
}

fn outcome(text: &str, stack: Option<&'static str>) -> (i32, String) {
    let mut host = Transcript { stack, ..Transcript::default() };
    (run(&parse(text), &mut host), String::from_utf8(host.output).unwrap())
}

#[test]
fn takes_the_transitions_of_figure_6() {
    use Rule::*;
    assert_eq!(
        rules(r"let thunk (\x. return x) be f. 1 ' force f to y. return y"),
        [Let, To, Push, Force, Pop, Return]
    );
    assert_eq!(
        rules(r"#l ' \{ #l. pm (1, 2) as (a, b). return a | #r. return 0 }"),
        [PushTag, PopTag, Split]
    );
    assert_eq!(rules("pm true as { true. %addint(1, 2) | false. return 0 }"), [Match, Operate]);
}

#[test]
fn takes_the_transitions_of_handlers() {
    use Rule::*;
    let inner =
        "label Ask : eff(int). handle handle %perform(Ask()) with { effect op, k. %forward(op, k) } with";
    assert_eq!(
        rules(&format!("{inner} {{ effect _, k. #Error(Not_found()) ' force k | exception _. return 0 }}")),
        [Label, Handle, Handle, Perform, Forward, Push, Resume, Catch]
    );
    assert_eq!(
        rules(&format!("{inner} {{ exception _. return 0 }}")),
        [Label, Handle, Handle, Perform, Unhandled, Catch]
    );
    assert_eq!(rules("handle return 1 with { exception _. return 0 }"), [Handle, Leave]);
}

#[test]
fn a_frame_saves_only_what_it_will_read() {
    let image = image(r"let thunk (\f. \kept. \dropped. dropped ' force f to x. return (x, kept)) be g.");
    assert_eq!(image.sequels.values().map(|sequel| sequel.needs.count()).collect::<Vec<_>>(), [1]);
}

/// A test's thread has 2 MB of stack, which is less than 50 bytes for each link of these chains.
#[test]
fn deep_structures_are_freed_without_recursion() {
    let text = r"
        label Stop : eff(int).
        let rec thunk (
          \n. \next.
          if n = 0 then %perform(Stop()) else
          handle thunk (force next) ' n - 1 ' force descend to m. return m + n with { exception _. force next }
        ) be descend.
        handle thunk (return 0) ' 50000 ' force descend with { effect _, _. return 7 } to n.
        print n.";
    assert_eq!(outcome(text, None), (0, "7\n".into()));
}

#[test]
fn a_stack_overflow_has_no_position() {
    let text = r"
        handle raise Not_found() with { exception _. return () } to _.
        rec f. force f to n. return n + 1";
    assert_eq!(outcome(text, Some("4K")), (2, "Fatal error: exception Stack overflow\n".into()));
}

#[test]
fn the_exit_action_neither_hides_nor_moves_an_uncaught_exception() {
    let action = r#"%on_exit(thunk (\_. print "action". raise End_of_file())) to _."#;
    let report =
        |name, place| (2, format!("action\nFatal error: exception {name}\n  raised at test.cbpv:{place}\n"));
    assert_eq!(outcome(&format!("{action}\nraise Not_found()"), None), report("Not_found", "2:1"));
    assert_eq!(outcome(action, None), report("End_of_file", "1:37"));
    assert_eq!(outcome(&format!("{action} %sys_exit(259)"), None), (3, String::new()));
}
