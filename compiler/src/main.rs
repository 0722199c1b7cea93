fn main() -> std::process::ExitCode {
    cbpv::main()
}
