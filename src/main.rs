fn main() -> std::process::ExitCode {
    kerr_self_force::cli::main()
}
