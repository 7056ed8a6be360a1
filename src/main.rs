//! The `bwz` command.

fn main() -> std::process::ExitCode {
    bwz::__private::main()
}
