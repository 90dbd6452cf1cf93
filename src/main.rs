//! The `primescan` command.

fn main() -> std::process::ExitCode {
    primescan::cli::main()
}
