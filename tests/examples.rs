//! Runs the examples in each command's help and in the manual.
#![cfg(feature = "cli")]

mod common;

use std::{env, fs, path::Path, process::Command};

use common::{BINARY, Outcome, command_names, run};

/// Runs `line` in a shell that finds the binary on its path.
fn shell(folder: &Path, line: &str) -> Outcome {
    let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), env::var("PATH").unwrap_or_default());
    Outcome::of(
        Command::new("sh").args(["-c", line]).env("PATH", path).env_remove("PRIMESCAN_SIMD").current_dir(folder),
    )
}

/// Status 1 and 3 are answers, which an example may well show.
#[track_caller]
fn assert_answers(line: &str, outcome: &Outcome) {
    assert!(
        matches!(outcome.status, Some(0 | 1 | 3)) && !outcome.stderr.contains("primescan: "),
        "{line}: {outcome:?}"
    );
}

#[test]
fn every_help_ends_with_examples_that_work() {
    for name in command_names() {
        let (help, folder) = (run(&format!("{name} --help")).ok(), tempfile::tempdir().unwrap());
        let (_, examples) = help.split_once("Examples:\n").unwrap_or_else(|| panic!("{name} has no examples"));
        for line in examples.trim_end().lines().map(str::trim) {
            assert!(line.starts_with("primescan "), "{name}: {line}");
            // A benchmark loads the machine for as long as it is told to.
            if !line.starts_with("primescan bench") {
                assert_answers(line, &shell(folder.path(), line));
            }
        }
    }
}

/// The commands of a page's `console` blocks, each with the output shown below it.
fn transcripts(page: &str) -> Vec<(&str, String)> {
    let mut found: Vec<(&str, String)> = Vec::new();
    for block in page.split("```console\n").skip(1) {
        for line in block.lines().take_while(|line| !line.starts_with("```")) {
            match line.strip_prefix("$ ") {
                Some(command) => found.push((command, String::new())),
                None => found.last_mut().expect("a block opens with a command").1 += &format!("{line}\n"),
            }
        }
    }
    found
}

#[test]
fn the_manual_shows_what_its_commands_print() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = fs::read_dir(root.join("docs")).into_iter().flatten().map(|entry| entry.unwrap().path());
    let pages = docs.chain([root.join("README.md")]).filter(|path| path.extension() == Some("md".as_ref()));
    for path in pages.filter(|path| path.exists()) {
        let (page, folder) = (fs::read_to_string(&path).unwrap(), tempfile::tempdir().unwrap());
        for (line, shown) in transcripts(&page) {
            let outcome = shell(folder.path(), line);
            assert_answers(line, &outcome);
            assert_eq!(outcome.stdout, shown, "{}: {line}", path.display());
        }
    }
}
