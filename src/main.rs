//! The `bwz` command.

#[path = "os/startup.rs"]
mod startup;

fn main() -> std::process::ExitCode {
    bwz::__private::main()
}
