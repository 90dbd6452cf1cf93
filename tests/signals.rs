//! How a run ends on a signal, a closed pipe or Ctrl-C, and what it leaves on the terminal.
#![cfg(feature = "cli")]

mod common;
#[path = "common/terminal.rs"]
mod terminal;

use std::{
    fs,
    io::{BufRead, BufReader},
    os::unix::process::ExitStatusExt,
    process::{Child, Command, Stdio},
};

use common::{BINARY, Outcome, command};
use rustix::process::{Pid, Signal, kill_process};
use terminal::{Terminal, wait_until, with_sigint};

/// A list that would run for days, once it has printed its first line.
fn endless_list() -> Child {
    let mut child = with_sigint(&mut command("list 1e15"), libc::SIG_DFL)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut line = String::new();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    assert_eq!(line, "2\n");
    child
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut child = endless_list();
    drop(child.stdout.take());
    let outcome = Outcome::from(child.wait_with_output().unwrap());
    assert_eq!((outcome.status, &*outcome.stderr), (Some(0), ""));
}

#[test]
fn a_signal_ends_the_run_after_a_whole_line_with_status_130() {
    for signal in [Signal::INT, Signal::TERM] {
        let child = endless_list();
        kill_process(Pid::from_child(&child), signal).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &*output.stderr), (Some(130), &b"primescan: interrupted\n"[..]));
        assert!(output.stdout.last().is_none_or(|&byte| byte == b'\n'));
    }
}

#[test]
fn a_signal_ends_a_run_whose_reader_is_stuck() {
    let mut child = endless_list();
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[test]
fn ctrl_c_kills_the_run_after_its_checkpoint() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::run(command("list 2^200 +1e12 --sieve-depth 1000 -o out -t 1").current_dir(&folder));
    let saved = || {
        let manifest = fs::read(folder.path().join("out.manifest")).ok()?;
        serde_json::from_slice::<serde_json::Value>(&manifest).unwrap()["data"]["bytes"].as_u64()
    };
    wait_until(|| saved() > Some(0));
    terminal.press_ctrl_c();
    let (status, screen) = terminal.finish();
    assert_eq!(status.signal(), Some(libc::SIGINT), "{screen:?}");
    // A machine that is too busy to stop the run in time leaves the checkpoint before, and gives no advice.
    if screen.concat().contains("--resume continues it") {
        assert_eq!(saved(), Some(fs::metadata(folder.path().join("out.partial")).unwrap().len()));
        assert!(!folder.path().join("out.lock").exists());
    }
}

#[test]
fn ctrl_c_ends_a_loop_of_the_shell() {
    for run in ["count 1e15 --method scan -t 1", "list 1e15 -t 1 | cat >/dev/null", "list 1e15 -t 1 | sleep 1000"] {
        let script = format!(r#"for line in '{run}' 'count 10'; do eval '"$0"' "$line"; done; echo went on"#);
        let mut terminal = Terminal::run(Command::new("bash").args(["-c", &script, BINARY]));
        terminal.read_until("%");
        terminal.press_ctrl_c();
        let (status, screen) = terminal.finish();
        assert_eq!(status.signal(), Some(libc::SIGINT), "{run}: {screen:?}");
    }
}

#[test]
fn ctrl_c_kills_a_run_whose_reader_is_stuck() {
    let (_reader, writer) = std::io::pipe().unwrap();
    let mut terminal = Terminal::run_with_output(&mut command("list 1e15 -t 1"), Some(writer.into()));
    terminal.read_until("%");
    terminal.press_ctrl_c();
    let (status, screen) = terminal.finish();
    assert_eq!((status.signal(), screen), (Some(libc::SIGINT), vec!["primescan: interrupted".to_owned()]));
}

#[test]
fn ctrl_c_takes_the_bar_off_the_screen() {
    let mut terminal = Terminal::run(&mut command("count 1e15 --method scan -t 1"));
    terminal.read_until("%");
    terminal.press_ctrl_c();
    assert_eq!(terminal.finish().1, ["primescan: interrupted"]);
}

#[test]
fn the_clock_of_the_bar_runs_while_nothing_moves() {
    let (_reader, writer) = std::io::pipe().unwrap();
    let mut terminal = Terminal::run_with_output(&mut command("list 1e15 -t 1"), Some(writer.into()));
    let clocks = |output: &str| {
        let lines = output.split('\r').filter(|line| line.contains(" 0%"));
        lines.map(|line| line[..8].to_owned()).collect::<std::collections::BTreeSet<_>>()
    };
    let output = terminal.read_while(|output| clocks(output).len() < 3);
    assert!(clocks(&output).len() >= 3, "{output:?}");
}

#[test]
fn a_program_that_signals_a_run_on_a_terminal_gets_status_130() {
    let mut terminal = Terminal::run(&mut command("count 1e15 --method scan -t 1"));
    terminal.read_until("%");
    kill_process(Pid::from_child(&terminal.child), Signal::INT).unwrap();
    // Other systems cannot tell a terminal from a sender outside the session.
    let status = terminal.finish().0;
    assert!(status.code() == Some(130) || !cfg!(target_os = "linux") && status.signal() == Some(libc::SIGINT));
}

#[test]
fn a_sigint_that_was_inherited_as_ignored_stays_so() {
    let mut list = command("list 1e8 -q");
    let mut child = with_sigint(&mut list, libc::SIG_IGN).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert_eq!(lines.next().unwrap().unwrap(), "2");
    // The list is far longer than a pipe holds, so the run is still under way.
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    assert_eq!(1 + lines.count(), 5_761_455);
    assert!(child.wait().unwrap().success());
}
