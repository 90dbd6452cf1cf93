//! Runs a program on a pseudo-terminal of its own, types at it, and shows what is left on the screen.

// Each test file compiles this module and uses a part of it.
#![allow(dead_code)]

use std::{
    ffi::OsStr,
    fs::File,
    io::{Read, Write},
    os::unix::{ffi::OsStrExt, process::CommandExt},
    process::{Child, Command, ExitStatus, Stdio},
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    thread,
    time::{Duration, Instant},
};

use rustix::{
    fs::{Mode, OFlags},
    io::{FdFlags, fcntl_setfd},
    process::{Pid, Signal, ioctl_tiocsctty, kill_process_group, setsid},
    pty::{self, OpenptFlags},
    termios::{Winsize, tcsetwinsize},
};

const COLUMNS: u16 = 80;
/// How long a test waits before it takes the program to hang.
const HANG: Duration = Duration::from_secs(300);

/// Sets what SIGINT does to `command`, which would otherwise depend on how the tests were started.
pub fn with_sigint(command: &mut Command, action: libc::sighandler_t) -> &mut Command {
    assert!([libc::SIG_DFL, libc::SIG_IGN].contains(&action));
    // SAFETY: `signal` may be called between fork and exec, and neither action is a function.
    unsafe {
        command.pre_exec(move || {
            libc::signal(libc::SIGINT, action);
            Ok(())
        })
    }
}

#[track_caller]
pub fn wait_until(condition: impl Fn() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < HANG, "the condition never held");
        thread::sleep(Duration::from_millis(5));
    }
}

pub struct Terminal {
    pub child: Child,
    keyboard: File,
    pieces: Receiver<Vec<u8>>,
    output: Vec<u8>,
}

impl Terminal {
    pub fn run(command: &mut Command) -> Self {
        Self::run_with_output(command, None)
    }

    /// Starts `command` in the foreground of a new terminal, with its standard output there or in `output`.
    pub fn run_with_output(command: &mut Command, output: Option<Stdio>) -> Self {
        let master = File::from(pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap());
        fcntl_setfd(&master, FdFlags::CLOEXEC).unwrap();
        pty::grantpt(&master).and_then(|()| pty::unlockpt(&master)).unwrap();
        let (name, flags) = (pty::ptsname(&master, []).unwrap(), OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC);
        let device = rustix::fs::open(OsStr::from_bytes(name.as_bytes()), flags, Mode::empty()).unwrap();
        tcsetwinsize(&device, Winsize { ws_row: 24, ws_col: COLUMNS, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();

        let stream = || Stdio::from(device.try_clone().unwrap());
        command.stdin(stream()).stdout(output.unwrap_or_else(stream)).stderr(stream()).env("TERM", "xterm");
        // SAFETY: the closure makes two system calls, and neither allocates nor takes a lock.
        unsafe { command.pre_exec(|| Ok(setsid().and_then(|_| ioctl_tiocsctty(std::io::stdin()))?)) };
        let child = with_sigint(command, libc::SIG_DFL).spawn().unwrap();
        // The output ends only once every copy of the device is closed.
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());

        let ((sender, pieces), mut reader) = (mpsc::channel(), master.try_clone().unwrap());
        thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = reader.read(&mut buffer) {
                let _ = sender.send(buffer[..length].to_vec());
            }
        });
        Self { child, keyboard: master, pieces, output: Vec::new() }
    }

    pub fn press_ctrl_c(&mut self) {
        self.keyboard.write_all(b"\x03").unwrap();
    }

    /// Reads for as long as there is output and `wanted` holds of all of it so far, and returns that.
    pub fn read_while(&mut self, wanted: impl Fn(&str) -> bool) -> String {
        let started = Instant::now();
        loop {
            let output = String::from_utf8_lossy(&self.output).into_owned();
            if !wanted(&output) {
                return output;
            }
            match self.pieces.recv_timeout(HANG.saturating_sub(started.elapsed())) {
                Ok(piece) => self.output.extend(piece),
                Err(RecvTimeoutError::Disconnected) => return output,
                Err(RecvTimeoutError::Timeout) => panic!("the program hangs: {:?}", screen(&output)),
            }
        }
    }

    #[track_caller]
    pub fn read_until(&mut self, text: &str) {
        let output = self.read_while(|output| !output.contains(text));
        assert!(output.contains(text), "no {text:?} in {output:?}");
    }

    /// Waits for the program's end, and returns the rows of the screen that are not empty.
    pub fn finish(mut self) -> (ExitStatus, Vec<String>) {
        let output = self.read_while(|_| true);
        (self.child.wait().unwrap(), screen(&output))
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
            let _ = self.child.wait();
        }
    }
}

/// The rows that `output` leaves on a terminal that wraps long lines and knows the code that erases a line's rest.
fn screen(output: &str) -> Vec<String> {
    const ERASE: char = '\0';
    let (mut rows, mut row, mut column) = (Vec::new(), Vec::new(), 0);
    for character in output.replace("\x1b[K", &ERASE.to_string()).chars() {
        match character {
            '\r' => column = 0,
            '\n' => rows.push(std::mem::take(&mut row)),
            ERASE => row.truncate(column),
            _ => {
                if column == usize::from(COLUMNS) {
                    rows.push(std::mem::take(&mut row));
                    column = 0;
                }
                row.resize(row.len().max(column + 1), ' ');
                row[column] = character;
                column += 1;
            }
        }
    }
    rows.into_iter().chain([row]).map(String::from_iter).filter(|row| !row.trim().is_empty()).collect()
}
