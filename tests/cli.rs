//! The `cbpv` program as a person calls it. What programs mean is tested in `tests/programs`.

use std::fs;
use std::io::{Read, Write};
use std::mem::offset_of;
use std::os::unix::fs::symlink;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

const HELLO: &str = "let () = print_endline \"hello\"\n";
const BROKEN: &str = "let x = (1 +\n";
/// Prints `!` once by value, and twice by name.
const TWICE: &str = "let x = print_string \"!\"; 1\nlet () = print_int (x + x)\n";

/// A folder to work in, which is also the folder for temporary files.
struct Project(TempDir);

#[derive(Debug)]
struct Outcome {
    status: i32,
    out: String,
    err: String,
}

impl Project {
    fn with(files: &[(&str, &str)]) -> Self {
        let project = Self(TempDir::new().expect("a temporary folder can be made"));
        files.iter().for_each(|(name, text)| project.save(name, text.as_bytes()));
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn save(&self, name: &str, bytes: &[u8]) {
        let path = self.path(name);
        let folder = path.parent().expect("the file is in a folder");
        fs::create_dir_all(folder).and_then(|()| fs::write(&path, bytes)).expect("the folder is writable");
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).expect("the file exists")
    }

    fn listing(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).expect("the folder exists").flatten();
        let mut names: Vec<_> =
            entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
        names.sort();
        names
    }

    /// With no `PATH`, nor anything else from our environment.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cbpv"));
        command.args(line.split_whitespace()).current_dir(&self.0).env_clear().env("TMPDIR", self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs a line of `sh`, in which `cbpv` is a command.
    fn shell(&self, line: &str) -> Command {
        let mut command = Command::new("/bin/sh");
        command.args([
            "-c",
            &format!("cbpv() {{ exec \"$0\" \"$@\"; }}; {line}"),
            env!("CARGO_BIN_EXE_cbpv"),
        ]);
        command.current_dir(&self.0).env_clear();
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn script(&self, line: &str) -> Outcome {
        self.shell(line).output().expect("sh runs").into()
    }

    fn feed(&self, line: &str, input: &str) -> Outcome {
        let mut child = self.command(line).spawn().expect("cbpv starts");
        child.stdin.take().expect("it is piped").write_all(input.as_bytes()).expect("cbpv reads its input");
        child.wait_with_output().expect("cbpv ends").into()
    }

    fn cbpv(&self, line: &str) -> Outcome {
        self.feed(line, "")
    }
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code().unwrap_or(-1),
            out: text(&output.stdout),
            err: text(&output.stderr),
        }
    }
}

impl Outcome {
    #[track_caller]
    fn prints(&self, expected: &str) {
        assert_eq!((self.status, &*self.out, &*self.err), (0, expected, ""));
    }

    #[track_caller]
    fn fails(&self, status: i32, message: &str) {
        assert!(self.status == status && self.out.is_empty() && self.err.contains(message), "{self:#?}");
    }
}

#[test]
fn completions_know_the_commands_and_their_values() {
    let project = Project::with(&[]);
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = project.cbpv(&format!("completions {shell}"));
        assert!(
            script.status == 0 && script.out.contains("compare") && script.out.contains("strategy"),
            "{shell}"
        );
    }
    project.save("cbpv.bash", project.cbpv("completions bash").out.as_bytes());
    for (command, option, start, expected) in [
        ("run", "--strategy", "n", "name need\n"),
        ("build", "--target", "", "aarch64-linux x86_64-linux\n"),
        ("explain", "--target", "x", "x86_64-linux\n"),
        ("dump", "--after", "un", "uncurry unroll unwrap-cells\n"),
    ] {
        let press_tab = format!(
            "source cbpv.bash; COMP_WORDS=(cbpv {command} {option} '{start}'); COMP_CWORD=3
             _cbpv cbpv '{start}' {option}; echo ${{COMPREPLY[*]}}"
        );
        let offered =
            Command::new("bash").args(["-c", &press_tab]).current_dir(project.path("")).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&offered.stdout), expected);
    }
    project.cbpv("completions cmd").fails(2, "possible values");
}

#[test]
fn a_wrong_call_ends_with_2() {
    let project =
        Project::with(&[("a.cbv", HELLO), ("a.txt", HELLO), ("b.mli", ""), ("c.cbpv", ""), ("lib/d.ml", "")]);
    for (line, message) in [
        ("", "Usage"),
        ("biuld a.cbv", "'build'"),
        ("build a.cbv --target mips-linux", "aarch64-linux"),
        ("check missing.cbv", "cannot read `missing.cbv`: no such file"),
        ("check lib", "cannot read `lib`: is a directory"),
        ("check a.txt", "--language"),
        ("check b.mli", "is an interface"),
        ("check a.cbv -I nowhere", "cannot search the folder `nowhere`"),
        ("check c.cbpv --strategy name", "does not apply"),
        ("dump --stage ast --only nothing a.cbv", "no definition of `nothing`"),
    ] {
        project.cbpv(line).fails(2, message);
    }
}

#[test]
fn an_error_in_the_source_ends_with_1() {
    let project = Project::with(&[("a.cbv", BROKEN)]);
    for command in ["run", "build", "check", "check --types", "eval", "dump --stage ast", "dump --stage asm"]
    {
        project.cbpv(&format!("{command} a.cbv")).fails(1, "--> a.cbv:1:13");
    }
    assert_eq!(project.listing(), ["a.cbv"]);
}

#[test]
fn a_file_past_the_size_limit_is_refused() {
    let project = Project::with(&[]);
    fs::File::create(project.path("huge.cbv")).unwrap().set_len(1 << 30).unwrap();
    project.cbpv("check huge.cbv").fails(1, "limit of 64 MiB");
}

#[test]
fn only_the_machine_runs_the_parallel_conditional() {
    let project =
        Project::with(&[("or.cbv", "let one () = 1\nlet () = print_int (Control.pif0 one one one)\n")]);
    assert_eq!(project.cbpv("eval or.cbv").out, "1");
    project.cbpv("build or.cbv").fails(1, "`pif0` cannot be compiled to native code\n --> or.cbv:2:21");
    project.cbpv("run -O0 or.cbv").fails(1, "`cbpv eval`");
}

#[test]
fn a_binary_file_gets_one_message() {
    let outcome = Project::with(&[("hello", "\x7FELF\x02\x01\x01\0\0\x03\0>")]).cbpv("check hello");
    outcome.fails(1, "`hello` is not a text file");
    assert_eq!(outcome.err.matches("error").count(), 1);
}

#[test]
fn messages_come_as_json_or_in_colour_on_request() {
    let project = Project::with(&[("a.cbv", "let s = \"é\" ^ )\nlet = 2\n")]);
    let outcome = project.cbpv("check a.cbv --message-format json");
    let messages: Vec<serde_json::Value> =
        outcome.err.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!((outcome.status, messages.len()), (1, 2));
    assert_eq!(messages[0]["severity"], "error");
    assert_eq!(messages[0]["labels"][0]["file"], "a.cbv");
    assert_eq!(messages[0]["labels"][0]["start"], serde_json::json!({ "line": 1, "column": 15 }));
    assert!(!project.cbpv("check a.cbv").err.contains('\x1B'));
    assert!(project.cbpv("check a.cbv --color always").err.contains('\x1B'));
}

#[test]
fn the_extension_in_any_case_or_a_flag_sets_the_strategy() {
    let project = Project::with(&[("a.ML", TWICE), ("b.Cbn", TWICE), ("script", TWICE), ("c.txt", TWICE)]);
    project.cbpv("eval a.ML").prints("!2");
    project.cbpv("eval b.Cbn").prints("!!2");
    project.cbpv("eval b.Cbn --strategy value").prints("!2");
    project.cbpv("eval b.Cbn --strategy need").prints("!2");
    project.cbpv("eval script").prints("!2");
    project.cbpv("eval c.txt --language cbn").prints("!!2");
    project.feed("eval - --strategy name", TWICE).prints("!!2");
    project.feed("check -", BROKEN).fails(1, "<stdin>:1:13");
}

#[test]
fn the_dump_names_each_coercion_by_its_strategies_and_its_type() {
    let project = Project::with(&[
        ("main.cbv", "let () = print_int (Strict.sum (List.take 2 Endless.ones))"),
        ("endless.cbn", "let rec ones = 1 :: ones"),
        ("strict.cbv", "let sum list = List.fold_left ( + ) 0 list"),
    ]);
    project.cbpv("eval main.cbv --strategy need").prints("2");
    let dump =
        project.command("dump --stage cbpv main.cbv --strategy need").output().expect("it runs").stdout;
    let dump = String::from_utf8_lossy(&dump);
    for coercion in ["force name_to_need_int_list", "force need_to_value_int_list"] {
        assert!(dump.contains(coercion), "no `{coercion}` in\n{dump}");
    }
}

#[test]
fn every_way_of_saving_a_file_gives_the_same_program() {
    let program = "(* café *)\nlet () =\n\tprint_string \"é日\\\n  本\n\"\n";
    let marked = format!("\u{FEFF}{program}");
    let windows = marked.replace('\n', "\r\n");
    let project = Project::with(&[]);
    for saved in [
        program.trim_end().into(),
        program.replace('\n', "\r").into_bytes(),
        format!("#!/usr/bin/env -S cbpv run\n{program}").into_bytes(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        program.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.into_bytes(),
    ] {
        project.save("répertoire/é.cbv", &saved);
        project.cbpv("eval répertoire/é.cbv").prints("é日本\n");
    }
    project.save("latin1.ml", b"(* \xE9 *) let () = print_string \"caf\xE9\"");
    assert_eq!(project.command("eval latin1.ml").output().unwrap().stdout, b"caf\xE9");
    project.save("empty.cbv", b"");
    project.cbpv("eval empty.cbv").prints("");
}

#[test]
fn modules_are_found_beside_the_main_file_and_then_in_included_folders() {
    let project = Project::with(&[
        ("src/main.cbv", "let () = print_int (Near.n + Far.n)"),
        ("src/Near.ML", "let n = 1"),
        ("src/unused.cbv", BROKEN),
        ("lib/near.cbv", "let n = 1000"),
        ("lib/far.cbv", "let hidden = 20 let n = hidden"),
        ("lib/far.mli", "val n : int"),
    ]);
    project.cbpv("eval src/main.cbv -I lib").prints("21");
    project.cbpv("eval src/main.cbv").fails(1, "`Far`");
    project.feed("check - -I lib", "let n = Far.hidden").fails(1, "hidden");
    project.save("src/near.cbn", b"let n = 2");
    project.cbpv("check src/main.cbv -I lib").fails(1, "both `src/Near.ML` and `src/near.cbn`");
}

#[test]
fn check_prints_types_and_timings_on_request() {
    let project = Project::with(&[("a.cbv", "let twice f x = f (f x)")]);
    project.cbpv("check a.cbv --verify").prints("");
    project.cbpv("check a.cbv --types").prints("val twice : ('a -> 'a) -> 'a -> 'a\n");
    assert!(project.cbpv("check a.cbv --timings").err.ends_with(" ms  total\n"));
}

#[test]
fn every_stage_can_be_dumped_and_narrowed() {
    let program = "let rec spin n = if n = 0 then 0 else 1 + spin (n - 1)\nlet other = spin 9\nlet () = print_int other";
    let project = Project::with(&[("a.cbv", program)]);
    for stage in ["ast", "cbpv", "opt", "cps", "clif", "asm"] {
        let dump = |flags| project.cbpv(&format!("dump a.cbv -O0 --stage {stage} {flags}"));
        let (one, user, all) = (dump("--only spin"), dump(""), dump("--all"));
        assert!(one.out.contains("spin") && one.out.len() < user.out.len(), "{stage}: {one:#?}");
        assert!(user.out.len() <= all.out.len(), "{stage}");
    }
}

#[test]
fn assembly_names_what_it_calls_on_both_targets() {
    let program = "let rec odd n = n > 0 && even (n - 1) and even n = n = 0 || not (odd (n - 1))\nlet () = assert (even 0)";
    let project = Project::with(&[("a.cbv", program)]);
    for (target, call) in [("x86_64-linux", "call "), ("aarch64-linux", "bl ")] {
        let listing = project.cbpv(&format!("dump a.cbv -O0 --stage asm --only even --target {target}")).out;
        assert!(
            listing.lines().any(|line| line.trim().starts_with(call) && line.contains("cbpv.odd")),
            "{listing}"
        );
    }
}

#[test]
fn a_dump_of_cbpv_is_a_program() {
    let project = Project::with(&[("a.cbn", TWICE)]);
    project.feed("eval --language cbpv -", &project.cbpv("dump --stage cbpv a.cbn").out).prints("!!2");
}

#[test]
fn a_closed_pipe_ends_a_dump_quietly() {
    let project = Project::with(&[("a.cbv", &format!("let s = \"{}\"", "x".repeat(1 << 18)))]);
    let mut child = project.command("dump --stage ast a.cbv").spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    Outcome::from(child.wait_with_output().unwrap()).prints("");
}

#[test]
fn programs_get_their_arguments_and_input_and_give_their_status() {
    let program = "let () = print_string (Sys.argv.(0) ^ Sys.argv.(1) ^ read_line ()); exit 7";
    let project = Project::with(&[("a.cbv", program)]);
    for command in ["eval", "run", "run -O0"] {
        let outcome = project.feed(&format!("{command} a.cbv -- --help"), "!\n");
        assert_eq!((outcome.status, &*outcome.out), (7, "a.cbv--help!"), "{command}: {}", outcome.err);
    }
    assert_eq!(project.listing(), ["a.cbv"]);
}

#[test]
fn plain_words_after_the_file_are_the_programs_and_options_the_compilers() {
    let program = "#!/usr/bin/env -S cbpv run\nlet () = Array.iter (Printf.printf \"[%s]\") Sys.argv";
    let project = Project::with(&[("a.cbv", program)]);
    for command in ["eval", "run"] {
        for (words, expected) in [
            ("a.cbv x -5", "[a.cbv][x][-5]"),
            ("a.cbv x -O0 y --strategy value -- -O0 -- z", "[a.cbv][x][y][-O0][--][z]"),
        ] {
            let outcome = project.cbpv(&format!("{command} {words}"));
            assert_eq!(outcome.out, expected, "{command} {words}: {}", outcome.err);
        }
        project.cbpv(&format!("{command} a.cbv --verbose")).fails(2, "-- --verbose");
    }
    let outcome = project.script("/usr/bin/install a.cbv s.cbv && PATH=${0%/*} ./s.cbv a 'b c'");
    assert_eq!(outcome.out, "[./s.cbv][a][b c]", "{}", outcome.err);
}

#[test]
fn a_cbpv_or_while_file_is_no_module_and_hides_none() {
    let files = [("a.cbv", "let x : G.t = H.x"), ("g.cbpv", ""), ("h.while", ""), ("list.cbpv", "")];
    let project = Project::with(&files);
    for file in ["g.cbpv", "h.while"] {
        project
            .cbpv("check a.cbv")
            .fails(1, &format!("`{file}`, but a CBPV or While file cannot be a module"));
    }
    assert_eq!(project.feed("eval -", "let () = print_int (List.length [ () ])").out, "1");
}

#[test]
fn a_closed_pipe_ends_a_program_unless_its_parent_ignores_the_signal() {
    const SIGPIPE: i32 = 13;
    let program = "let () = try while true do print_endline \"y\" done with Sys_error _ -> exit 9";
    let project = Project::with(&[("a.cbv", program)]);
    project.cbpv("build a.cbv").prints("");
    for line in ["exec ./a", "cbpv run a.cbv", "cbpv eval a.cbv"] {
        let [by_default, ignoring] = ["", "trap '' PIPE;"].map(|setting| {
            let mut child = project.shell(&format!("{setting} {line}")).spawn().unwrap();
            child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
            child.wait().unwrap()
        });
        assert_eq!((by_default.signal(), ignoring.code()), (Some(SIGPIPE), Some(9)), "{line}");
    }
    assert_eq!(project.listing(), ["a", "a.cbv"]);
}

#[test]
fn run_and_eval_read_the_size_of_the_stack_alike() {
    let project = Project::with(&[("a.cbv", HELLO)]);
    for command in ["run", "eval"] {
        let with = |size| project.script(&format!("export CBPV_STACK={size}; cbpv {command} a.cbv"));
        with("lots").fails(2, "Fatal error: CBPV_STACK must be a number of bytes");
        with("").prints("hello\n");
    }
}

#[test]
fn the_compiler_works_in_little_address_space() {
    let project = Project::with(&[("a.cbv", HELLO)]);
    // As on a machine with many processors.
    project.script("export RAYON_NUM_THREADS=64; ulimit -v 262144; cbpv run a.cbv").prints("hello\n");
}

#[test]
fn build_writes_an_executable_or_an_object() {
    const MACHINE_FIELD: usize = 18;
    const AARCH64: u8 = 183;
    let project = Project::with(&[("src/hello.cbv", HELLO)]);
    project.cbpv("build src/hello.cbv").prints("");
    Outcome::from(Command::new(project.path("hello")).output().unwrap()).prints("hello\n");
    project.cbpv("build src/hello.cbv --emit obj --target aarch64-unknown-linux-gnu").prints("");
    assert_eq!(project.read("hello.o")[MACHINE_FIELD], AARCH64);
    assert_eq!(project.listing(), ["hello", "hello.o", "src"]);
    project.cbpv("build src/hello.cbv -o nowhere/hello").fails(2, "cannot write `nowhere/hello`");
    project.cbpv("build src/hello.cbv -o src").fails(2, "cannot write `src`");
}

#[test]
fn build_replaces_the_file_that_a_link_names() {
    let project = Project::with(&[("a.cbv", HELLO), ("old", "old")]);
    symlink("old", project.path("link")).unwrap();
    project.cbpv("build a.cbv -o link").prints("");
    assert!(project.path("link").is_symlink() && project.read("old").starts_with(b"\x7FELF"));
}

#[test]
fn an_output_goes_to_the_end_of_its_links_even_if_nothing_is_there() {
    for (command, start) in [("build", "\x7FELF"), ("explain", "<!")] {
        let project = Project::with(&[("a.cbv", HELLO), ("deep/er/other", "")]);
        let links = [("first", "short/second"), ("short", "deep/er"), ("deep/er/second", "../new")];
        for (link, target) in links.into_iter().chain([("loop", "loop"), ("lost", "nowhere/new")]) {
            symlink(target, project.path(link)).unwrap();
        }
        project.cbpv(&format!("{command} a.cbv -o first")).prints("");
        assert!(project.read("deep/new").starts_with(start.as_bytes()));
        project.cbpv(&format!("{command} a.cbv -o loop")).fails(2, "too many levels of symbolic links");
        project.cbpv(&format!("{command} a.cbv -o lost")).fails(2, "cannot write `lost`: no such file");
        for link in ["first", "deep/er/second", "loop", "lost"] {
            assert!(project.path(link).is_symlink(), "{link}");
        }
    }
}

#[test]
fn an_output_may_be_a_file_that_is_already_open() {
    let project = Project::with(&[("a.cbv", HELLO)]);
    project.cbpv("build a.cbv").prints("");
    let executable = project.read("a");
    symlink("/dev/stdout", project.path("link")).unwrap();
    for output in ["-", "/dev/stdout", "link"] {
        project.script(&format!("(echo x; cbpv build a.cbv -o {output}) > log")).prints("");
        assert!(project.read("log") == [b"x\n", &executable[..]].concat(), "{output}");
    }
    assert!(project.command("build a.cbv -o -").output().unwrap().stdout == executable);
    project.script("(cbpv build a.cbv -o - > b) && ./b").prints("hello\n");
    let unlinked =
        "exec 3> gone 4< gone; /bin/rm gone; (cbpv build a.cbv -o /proc/self/fd/3) && /bin/cat <&4";
    assert!(project.shell(unlinked).output().unwrap().stdout == executable);
    assert!(project.cbpv("explain a.cbv -o -").out.starts_with("<!"));
    assert_eq!(project.listing(), ["a", "a.cbv", "b", "link", "log"]);
}

#[test]
fn a_binary_is_not_written_to_a_terminal() {
    let project = Project::with(&[("a.cbv", HELLO)]);
    for options in ["-o -", "-o /dev/stdout", "--emit obj -o -"] {
        project.script(&format!("cbpv build a.cbv {options} > /dev/ptmx")).fails(2, "it is a terminal");
    }
}

#[test]
fn an_output_never_replaces_the_source_of_another_program() {
    let sources = ["other.ml", "other.mli", "OTHER.CBV", "other.cbn", "other.cbpv", "other.while"];
    let project = Project::with(&sources.map(|name| (name, "kept")));
    project.save("a.cbv", HELLO.as_bytes());
    symlink("other.ml", project.path("link")).unwrap();
    for output in sources.into_iter().chain(["link"]) {
        project.cbpv(&format!("build a.cbv -o {output}")).fails(2, "is a source file");
        assert_eq!(project.read(output), b"kept");
    }
    project.cbpv("explain a.cbv -o other.ml").fails(2, "is a source file");
    for _ in ["made", "replaced"] {
        project.cbpv("build a.cbv -o odd.ml").prints("");
    }
}

#[test]
fn linking_ignores_the_environment_and_the_program_gets_it() {
    let project = Project::with(&[("a.cbv", "print_string (Sys.getenv Sys.argv.(1))"), ("d/kept", "kept")]);
    project.cbpv("build a.cbv").prints("");
    let settings = [
        ("WILD_SAVE_DIR", "d"),
        ("WILD_SAVE_BASE", "base"),
        ("WILD_REFERENCE_LINKER", "absent"),
        ("WILD_FILES_PER_GROUP", "many"),
        ("WILD_WRITE_LAYOUT", "1"),
        ("MAKEFLAGS", "-j2 --jobserver-auth=0,1"),
    ];
    for (name, value) in settings {
        project.script(&format!("export {name}='{value}'; cbpv build a.cbv -o b")).prints("");
        assert!(project.read("b") == project.read("a"), "{name}");
    }
    project.script("export WILD_SAVE_DIR=d; cbpv run a.cbv WILD_SAVE_DIR").prints("d");
    assert_eq!(project.read("d/kept"), b"kept");
    assert_eq!(project.listing(), ["a", "a.cbv", "b", "d"]);
}

/// Stands in for a kernel whose `memfd_create` gives this error when `MFD_EXEC` is, or is not, asked for.
fn refuse_memfd(command: &mut Command, when_executable: bool, error: i32) {
    use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_JSET, BPF_LD, BPF_RET, seccomp_data, sock_filter};
    let step = |code: u32, k, jt, jf| sock_filter { code: code as u16, k, jt, jf };
    let mut filter = [
        step(BPF_LD | BPF_ABS, offset_of!(seccomp_data, nr) as u32, 0, 0),
        step(BPF_JMP | BPF_JEQ, libc::SYS_memfd_create as u32, 0, 3),
        step(BPF_LD | BPF_ABS, (offset_of!(seccomp_data, args) + size_of::<u64>()) as u32, 0, 0),
        step(BPF_JMP | BPF_JSET, libc::MFD_EXEC, (!when_executable).into(), when_executable.into()),
        step(BPF_RET, libc::SECCOMP_RET_ERRNO | error as u32, 0, 0),
        step(BPF_RET, libc::SECCOMP_RET_ALLOW, 0, 0),
    ];
    let install = move || {
        let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
        let [on, unused, mode]: [libc::c_ulong; 3] = [1, 0, libc::SECCOMP_MODE_FILTER.into()];
        // SAFETY: these are the arguments that each request takes, and the filter outlives the call.
        let failed = unsafe {
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, on, unused, unused, unused) != 0
                || libc::prctl(libc::PR_SET_SECCOMP, mode, &raw const program) != 0
        };
        if failed { Err(std::io::Error::last_os_error()) } else { Ok(()) }
    };
    // SAFETY: it only makes system calls.
    unsafe { command.pre_exec(install) };
}

#[test]
fn run_works_where_files_in_memory_may_not_be_run() {
    let project = Project::with(&[("a.cbv", HELLO)]);
    let run = |when_executable, error, temporary: &str| {
        let mut command = project.command("run a.cbv");
        refuse_memfd(command.env("TMPDIR", project.path(temporary)), when_executable, error);
        Outcome::from(command.output().unwrap())
    };
    // Linux before 6.3, and then `vm.memfd_noexec=2`.
    run(true, libc::EINVAL, "absent").prints("hello\n");
    run(true, libc::EACCES, ".").prints("hello\n");
    run(true, libc::EACCES, "absent").fails(2, "`cbpv build` writes the program to a file");
    // `vm.memfd_noexec=1`, which only a kernel that has the flag can have.
    if fs::exists("/proc/sys/vm/memfd_noexec").unwrap() {
        run(false, libc::EACCES, "absent").prints("hello\n");
    }
    assert_eq!(project.listing(), ["a.cbv"]);
}

#[test]
fn a_failed_build_leaves_the_old_output() {
    let project = Project::with(&[("a.cbv", BROKEN), ("a", "old")]);
    project.cbpv("build a.cbv").fails(1, "error");
    assert_eq!(project.read("a"), b"old");
}

#[test]
fn a_write_that_is_cut_short_leaves_the_old_output_or_none() {
    const SIGXFSZ: i32 = 25;
    let project = Project::with(&[("a.cbv", HELLO), ("old", "old")]);
    for output in ["old", "new"] {
        let line = format!("trap '' XFSZ; ulimit -f 4; cbpv build a.cbv -o {output}");
        project.script(&line).fails(2, &format!("cannot write `{output}`: file too large"));
        assert_eq!(project.listing(), ["a.cbv", "old"]);
    }
    for output in ["old", "new"] {
        let killed =
            project.shell(&format!("ulimit -c 0; ulimit -f 4; cbpv build a.cbv -o {output}")).status();
        assert_eq!(killed.unwrap().signal(), Some(SIGXFSZ));
    }
    assert!(project.read("old") == b"old" && !project.path("new").exists());
    project.cbpv("build a.cbv -o /dev/full").fails(2, "no space left");
}

#[test]
fn build_never_overwrites_a_source() {
    let files = [
        ("a.cbv", "let () = B.f C.x"),
        ("a.mli", ""),
        ("b.ml", "let f () = ()"),
        ("b.mli", "val f : unit -> unit"),
        ("lib/c.cbn", "let x = ()"),
        ("d.cbpv", "import B. () ' force B.f"),
        ("e.while", "skip"),
        ("a.out", HELLO),
    ];
    let project = Project::with(&files);
    symlink("b.ml", project.path("link")).unwrap();
    symlink("lib", project.path("folder")).unwrap();
    fs::hard_link(project.path("b.ml"), project.path("twin")).unwrap();
    let outputs = ["a.cbv", "a.mli", "lib/../b.ml", "b.mli", "lib/c.cbn", "folder/c.cbn", "link", "twin"];
    let others = ["a.cbv -I lib --emit obj -o a.cbv", "d.cbpv -o b.ml", "e.while -o e.while", "- < a.out"];
    for arguments in
        outputs.map(|output| format!("a.cbv -I lib -o {output}")).into_iter().chain(others.map(String::from))
    {
        project.script(&format!("cbpv build {arguments}")).fails(2, "is a source file");
    }
    project.cbpv("explain a.cbv -I lib -o link").fails(2, "is a source file");
    for (name, text) in files {
        assert_eq!(project.read(name), text.as_bytes());
    }
}

#[test]
fn builds_and_runs_in_one_folder_do_not_collide() {
    let project = Project::with(&[]);
    let names = ["p0", "p1", "p2", "p3"];
    for name in names {
        project.save(&format!("{name}.cbv"), format!("let () = print_string \"{name}\"").as_bytes());
    }
    let start = |name, command| project.command(&format!("{command} {name}.cbv")).spawn().unwrap();
    let children = names.map(|name| ["run", "build", "build -o shared"].map(|command| start(name, command)));
    for (name, children) in names.into_iter().zip(children) {
        for (child, expected) in children.into_iter().zip([name, "", ""]) {
            Outcome::from(child.wait_with_output().unwrap()).prints(expected);
        }
        project.script(&format!("./{name}")).prints(name);
    }
    assert!(names.iter().any(|name| project.read(name) == project.read("shared")));
    assert_eq!(project.listing().len(), 2 * names.len() + 1);
}
