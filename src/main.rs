//! The `bwz` command.

#[path = "os/startup.rs"]
mod startup;

fn main() -> std::process::ExitCode {
    bwz::__private::main(std::env::args_os().collect(), None)
}
