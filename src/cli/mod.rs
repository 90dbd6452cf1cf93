//! The command line: arguments into checked settings, one file a command, and all printing.

mod decide;

/// Runs the command that the process's arguments name.
pub fn main() -> std::process::ExitCode {
    std::process::ExitCode::from(2)
}
