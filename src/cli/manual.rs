//! `primescan completions` and `primescan man`, both made from the definitions of the commands.

use std::io::{self, Write};

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::{
    Cli,
    error::{Error, Result},
    exit_status::Status,
    output::print,
};

/// Print a completion script for a shell
#[derive(Args, Debug)]
#[command(
    after_help = "Examples:\n  primescan completions bash > primescan.bash\n  primescan completions zsh > _primescan"
)]
pub(crate) struct Completions {
    /// The shell that will load the script
    shell: Shell,
}

impl Completions {
    pub(crate) fn run(self) -> Result<Status> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "primescan", &mut script);
        print(script).map(|()| Status::Done)
    }
}

/// Print the manual page, in roff
#[derive(Args, Debug)]
#[command(after_help = "Examples:\n  primescan man > primescan.1\n  primescan man count > primescan-count.1")]
pub(crate) struct Man {
    /// The command whose own page to print [default: one page for all]
    command: Option<String>,
}

impl Man {
    pub(crate) fn run(self) -> Result<Status> {
        let mut root = Cli::command().disable_help_subcommand(true);
        root.build();
        let mut page = Vec::new();
        match self.command {
            Some(name) => {
                let command = root.find_subcommand(&name).ok_or(Error::invalid(&name, "there is no such command"))?;
                clap_mangen::Man::new(command.clone()).render(&mut page)
            }
            None => whole_page(&root, &mut page),
        }
        .map_err(Error::output)?;
        print(page).map(|()| Status::Done)
    }
}

/// The program's own sections, and then a section for each command that holds its help.
fn whole_page(root: &clap::Command, page: &mut Vec<u8>) -> io::Result<()> {
    let man = clap_mangen::Man::new(root.clone());
    man.render_title(page)?;
    man.render_name_section(page)?;
    man.render_synopsis_section(page)?;
    let mut roff = clap_mangen::roff::Roff::new();
    for command in std::iter::once(root).chain(root.get_subcommands()) {
        let title = if std::ptr::eq(command, root) { "description" } else { command.get_name() };
        let help = command.clone().term_width(72).render_long_help().to_string();
        roff.control("SH", [title.to_uppercase().as_str()]).control("nf", []);
        roff.text([clap_mangen::roff::roman(help.trim_end())]).control("fi", []);
    }
    page.write_all(roff.render().as_bytes())
}
