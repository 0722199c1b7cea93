//! The `cbpv` program: files, terminals and processes around the library.

mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}
