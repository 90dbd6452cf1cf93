//! Runs the `primescan` binary.

// Each test file compiles this module and uses a part of it.
#![allow(dead_code)]

use std::{
    io::Write,
    path::Path,
    process::{Command, Output, Stdio},
};

pub const BINARY: &str = env!("CARGO_BIN_EXE_primescan");

/// The binary with the arguments in `line`, which is split as a shell would.
pub fn command(line: &str) -> Command {
    let mut command = Command::new(BINARY);
    command.args(shlex::split(line).expect("balanced quotes")).env_remove("PRIMESCAN_SIMD").stdin(Stdio::null());
    command
}

pub fn run(line: &str) -> Outcome {
    Outcome::of(&mut command(line))
}

pub fn run_in(folder: impl AsRef<Path>, line: &str) -> Outcome {
    Outcome::of(command(line).current_dir(folder))
}

pub fn run_with_input(line: &str, input: impl AsRef<[u8]>) -> Outcome {
    let mut child = command(line).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    std::thread::scope(|scope| {
        // The command may rightly stop reading early.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap().into()
    })
}

/// The name of each command, and an empty one for the program itself.
pub fn command_names() -> Vec<String> {
    let overview = run("--help").ok();
    let listed = overview.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = listed.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next());
    let names: Vec<_> = names.filter(|&name| name != "help").chain([""]).map(str::to_owned).collect();
    assert!(names.iter().any(|name| name == "count"), "{overview}");
    names
}

/// How a run ended.
#[derive(Debug)]
pub struct Outcome {
    /// `None` after a fatal signal.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        command.output().expect("the program starts").into()
    }

    /// The standard output of a run that must have ended with `status`.
    #[track_caller]
    pub fn exits(self, status: i32) -> String {
        assert_eq!(self.status, Some(status), "{self:?}");
        self.stdout
    }

    /// The standard output of a run that must have succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        self.exits(0)
    }

    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.ok()).expect("one JSON value")
    }

    /// Asserts exit status 2, nothing on standard output, and a message that holds each of `phrases`.
    #[track_caller]
    pub fn refused(self, phrases: &[&str]) {
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "no {phrase:?} in {self:?}");
        }
        assert_eq!(self.exits(2), "");
    }
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}
