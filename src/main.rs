//! The `bwz` command.

fn main() -> std::process::ExitCode {
    bwz::cli::main()
}
