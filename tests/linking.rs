//! The Rust interface links alike in any environment, and leaves that of its caller as it is.

use std::process::Command;
use std::{env, fs, thread};

use cbpv::Program;

const SETTING: &str = "WILD_SAVE_DIR";

/// The test starts itself again with the setting, which cannot be added to a process that has threads.
#[test]
fn threads_link_alike_under_a_setting_of_the_linker() {
    let link = || Program::new("a.cbv", "let () = print_int 1").executable().expect("it compiles");
    if let Some(folder) = env::var_os(SETTING) {
        let expected = fs::read("kept").expect("only this test sets the variable");
        thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| assert!(link() == expected));
            }
        });
        assert_eq!(env::var_os(SETTING), Some(folder));
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("kept"), link()).unwrap();
    let mut again = Command::new(env::current_exe().unwrap());
    let outcome = again.current_dir(&folder).env(SETTING, folder.path()).output().unwrap();
    assert!(String::from_utf8_lossy(&outcome.stdout).contains("ok. 1 passed"), "{outcome:?}");
    let names: Vec<_> = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    assert_eq!(names, ["kept"]);
}
