//! The man page and the shell completions.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::args::{Cli, Product};
use crate::cli::files::stdio;
use crate::cli::terminal::message::Failure;

pub(super) fn run(product: Product) -> Result<(), Failure> {
    let mut text = Vec::new();
    let mut complete = |shell: Shell| clap_complete::generate(shell, &mut Cli::command(), "bwz", &mut text);
    match product {
        Product::Bash => complete(Shell::Bash),
        Product::Zsh => complete(Shell::Zsh),
        Product::Fish => complete(Shell::Fish),
        Product::Man => man_page(&mut text).map_err(Failure::new)?,
    }
    stdio::print(text)
}

/// One page for everything, with a section for each subcommand.
fn man_page(page: &mut Vec<u8>) -> io::Result<()> {
    let mut command = Cli::command();
    command.build();
    let man = Man::new(command.clone());
    man.render_title(page)?;
    man.render_name_section(page)?;
    man.render_synopsis_section(page)?;
    man.render_options_section(page)?;
    verbatim(page, command.get_after_help())?;
    for subcommand in command.get_subcommands() {
        writeln!(page, ".SH \"BWZ {}\"", subcommand.get_name().to_uppercase())?;
        let man = Man::new(subcommand.clone());
        let mut sections = Vec::new();
        man.render_synopsis_section(&mut sections)?;
        man.render_description_section(&mut sections)?;
        man.render_options_section(&mut sections)?;
        page.extend(String::from_utf8_lossy(&sections).replace("\n.SH ", "\n.SS ").bytes());
        verbatim(page, subcommand.get_after_long_help().or(subcommand.get_after_help()))?;
    }
    Ok(())
}

/// Examples are laid out in columns, which filling would ruin.
fn verbatim(page: &mut Vec<u8>, text: Option<&clap::builder::StyledStr>) -> io::Result<()> {
    let Some(text) = text else { return Ok(()) };
    writeln!(page, ".PP\n.nf")?;
    for line in text.to_string().lines() {
        writeln!(page, "\\&{}", line.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq"))?;
    }
    writeln!(page, ".fi")
}
