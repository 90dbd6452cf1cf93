//! The launchers in `scripts/`: shards that are killed or show late, names that need quoting, refusals and Ctrl-C.

mod common;
#[path = "common/needs.rs"]
mod needs;
#[path = "common/terminal.rs"]
mod terminal;

use std::{
    env, fs,
    os::unix::{fs::symlink, process::ExitStatusExt},
    path::{Path, PathBuf},
    process::Command,
};

use common::{BINARY, Outcome, run, run_in};
use tempfile::TempDir;
use terminal::{Terminal, wait_until};

const SCRIPTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts");

const NAME: &str = "-it's \"a\" $(b) {} %j; c.npy";

/// In place of sbatch: runs the script on its standard input once for each index of the array, and exits with the
/// highest status of a task. It refuses the partition `none`, and runs no task in the partition `down`.
const SBATCH: &str = r#"script=$(cat) worst=0 receipt='Submitted batch job 77'
    for option; do case $option in
        --array=*) array=${option#*=};;
        --partition=*) partition=${option#*=};;
        --parsable) receipt='77;far';;
        --quiet | --comment=silent) receipt=;;
    esac; done
    echo "$array" >>arrays
    if [ "$partition" = none ]; then echo 'sbatch: error: invalid partition specified: none' >&2; exit 1; fi
    echo "$receipt"
    if [ "$partition" = down ]; then exit 1; fi
    for range in $(echo "${array%\%*}" | tr , ' '); do for index in $(seq "${range%-*}" "${range#*-}"); do
        SLURM_ARRAY_TASK_ID=$index bash -c "$script"
        status=$?
        if [ $status -gt $worst ]; then worst=$status; fi
    done; done
    exit $worst"#;

/// A folder whose scripts come first on the `PATH`. `wrapper` stands in for primescan, which is `$REAL`.
struct Cluster(TempDir);

impl Cluster {
    /// `before` is what the wrapper does before it runs primescan.
    fn new(before: &str) -> Self {
        let cluster = Self(tempfile::tempdir().unwrap());
        cluster.script("sbatch", SBATCH);
        cluster.script("scancel", r#"echo "$*" >>cancelled"#);
        cluster.script("squeue", "");
        cluster.script("wrapper", &format!("for last; do :; done\n{before}\nexec \"$REAL\" \"$@\""));
        cluster
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    fn script(&self, name: &str, body: &str) {
        // A file that this process wrote could stay open in another test's fork, and Linux runs no such file.
        let write = r#"printf '#!/bin/sh\n%s\n' "$1" >"$0" && chmod +x "$0""#;
        Outcome::of(Command::new("sh").args(["-c", write]).arg(self.path(name)).arg(body)).ok();
    }

    fn command(&self, launcher: &str, line: &str) -> Command {
        self.command_at(&Path::new(SCRIPTS).join(launcher), line)
    }

    fn command_at(&self, launcher: &Path, line: &str) -> Command {
        let folder = self.0.path();
        let mut command = Command::new(launcher);
        command.args(shlex::split(line).unwrap()).current_dir(folder).env("HOME", folder);
        command.env("PATH", format!("{}:{}", folder.display(), env::var("PATH").unwrap()));
        command.env("PRIMESCAN", "./wrapper").env("REAL", BINARY).env("SCRATCH", folder);
        command.env("PARALLEL", "--will-cite").env_remove("PRIMESCAN_TRIES").env_remove("PRIMESCAN_WAIT");
        command
    }

    fn launch(&self, launcher: &str, line: &str) -> Outcome {
        Outcome::of(&mut self.command(launcher, line))
    }
}

/// Runs a launcher where the first run of shard 3 is killed once it has a manifest.
fn survives_a_killed_shard(launcher: &str) -> Cluster {
    let cluster = Cluster::new(
        r#"case "$*" in *" 3/5 "*) if mkdir "$SCRATCH/killed" 2>/dev/null; then
            "$REAL" "$@" & until [ -e "$last.manifest" ]; do sleep 0.002; done
            kill -9 $!; wait; exit 137
        fi; esac"#,
    );
    let launch = |name, stop| Outcome::of(cluster.command(launcher, "5").args([name, "list", "2 ^ 63", stop]));
    assert_eq!(launch(NAME, "+3e6").ok(), "");
    assert!(cluster.path("killed").exists());
    let read = format!("read {}", shlex::try_quote(&format!("./{NAME}")).unwrap());
    assert!(run_in(&cluster.0, &read).ok() == run("list 2^63 +3e6").ok());
    assert!(fs::read(cluster.path(NAME)).unwrap().starts_with(b"\x93NUMPY"));
    fs::remove_file(cluster.path(NAME)).unwrap();
    launch(NAME, "+4e6").refused(&["other arguments"]);
    launch("other", "+2.5").refused(&["'+2.5'", "shards 1,2,3,4,5 are unfinished"]);
    cluster
}

fn the_launcher_for_gnu_parallel_survives_a_killed_shard() {
    survives_a_killed_shard("parallel-scan");
}

fn the_launcher_for_slurm_submits_again_only_what_failed() {
    let arrays = survives_a_killed_shard("slurm-scan").read("arrays");
    // The shard may have finished just before the kill.
    assert!(["1-5\n3-3\n1-5\n1-5\n1-5\n", "1-5\n1-5\n1-5\n1-5\n"].contains(&&*arrays), "{arrays}");
}

fn what_sbatch_refuses_is_not_submitted_again() {
    let cluster = Cluster::new("");
    // What an earlier submission has left must not pass for a sign of life.
    cluster.launch("slurm-scan", "2 out count 2.5").refused(&["unfinished"]);
    fs::remove_file(cluster.path("arrays")).unwrap();
    cluster.launch("slurm-scan", "--partition=none -- 2 out count 100").refused(&["invalid partition", "not accept"]);
    assert_eq!(cluster.read("arrays"), "1-2\n");
}

fn a_job_that_was_named_or_has_started_is_submitted_again() {
    for options in ["--partition=down", "--partition=down --parsable", "--partition=down --quiet", "--comment=silent"] {
        let cluster = Cluster::new("exit 1");
        cluster.launch("slurm-scan", &format!("{options} -- 2 out count 100")).refused(&["shards 1,2 are unfinished"]);
        assert_eq!(cluster.read("arrays"), "1-2\n".repeat(3), "{options}");
    }
}

fn a_job_that_someone_has_cancelled_is_not_submitted_again() {
    let cluster = Cluster::new("exit 130");
    cluster.script("squeue", r#"case "$*" in *"--jobs=77 --states=CANCELLED"*) echo 77_1; esac"#);
    cluster.launch("slurm-scan", "2 out count 100").refused(&["job 77 was cancelled", "shards 1,2 are unfinished"]);
    assert_eq!(cluster.read("arrays"), "1-2\n");
}

fn what_gnu_parallel_refuses_is_not_tried_again() {
    let cluster = Cluster::new("");
    cluster.script("parallel", r#"[ "$1" != --version ] || exec echo GNU parallel; echo try >>tries; exit 255"#);
    cluster.launch("parallel-scan", "2 out count 100").refused(&["unfinished"]);
    assert_eq!(cluster.read("tries"), "try\n");
}

fn the_throttle_holds_for_every_submission() {
    for option in ["--array=%2", "--array %2", "-a%2", "-a 1-9%2"] {
        let cluster = Cluster::new(r#"case "$*" in *" 2/3 "*) mkdir failed 2>/dev/null && exit 1; esac"#);
        cluster.launch("slurm-scan", &format!("{option} -- 3 out count 1e6")).ok();
        assert_eq!((&*cluster.read("arrays"), &*cluster.read("out")), ("1-3%2\n2-2%2\n", "78498\n"), "{option}");
    }
    for option in ["--array=%0", "--array=%", "--array=%2%2", "--array=%many", "--array"] {
        Cluster::new("").launch("slurm-scan", &format!("{option} -- 3 out count 1e6")).refused(&["--array"]);
    }
}

fn the_command_is_the_named_one_or_else_beside_the_launcher_or_else_on_the_path() {
    let cluster = Cluster::new("echo named >>used");
    cluster.script("primescan", r#"echo path >>used; exec "$REAL" "$@""#);
    Outcome::of(Command::new("cp").args(["-R", SCRIPTS]).arg(cluster.path("bin"))).ok();
    symlink("bin/slurm-scan", cluster.path("link")).unwrap();
    let command_used = |named: &str, file: &str| {
        let mut command = cluster.command_at(&cluster.path("link"), &format!("1 {file} count 100"));
        Outcome::of(command.env("PRIMESCAN", named)).ok();
        assert_eq!(cluster.read(file), "25\n");
        cluster.read("used").lines().last().unwrap().to_owned()
    };
    assert_eq!(command_used("", "first"), "path");
    cluster.script("bin/primescan", r#"echo beside >>used; exec "$REAL" "$@""#);
    assert_eq!(command_used("", "second"), "beside");
    assert_eq!(command_used("./wrapper", "third"), "named");
}

/// A cluster where the data of shard 2 shows only once the launcher has slept for 61 seconds, which take no time.
fn with_a_late_shard() -> Cluster {
    let cluster = Cluster::new(
        r#"case "$*" in *" 2/2 "*)
            echo start >>"$SCRATCH/starts"; "$REAL" "$@" && exec mv "$last" "$SCRATCH/late"
        esac"#,
    );
    // GNU parallel has longer sleeps of its own.
    let sleep = r#"[ "$1" = 1 ] || exec /bin/sleep "$@"
        echo >>slept; [ $(wc -l <slept) -lt 61 ] || mv late out.shards/2"#;
    cluster.script("sleep", sleep);
    cluster
}

fn a_shard_that_shows_a_minute_late_is_awaited_and_not_run_again(launcher: &str) {
    let cluster = with_a_late_shard();
    cluster.launch(launcher, "2 out count 1e6").ok();
    assert_eq!((&*cluster.read("starts"), &*cluster.read("out")), ("start\n", "78498\n"), "{launcher}");
}

fn the_wait_for_a_shard_has_an_end(launcher: &str) {
    let cluster = with_a_late_shard();
    let mut command = cluster.command(launcher, "2 out count 1e6");
    Outcome::of(command.env("PRIMESCAN_WAIT", "4").env("PRIMESCAN_TRIES", "1")).refused(&["shards 2 are"]);
    assert_eq!(cluster.read("slept").len(), 4, "{launcher}");
    Outcome::of(command.env("PRIMESCAN_WAIT", "soon")).refused(&["'soon'", "PRIMESCAN_WAIT"]);
}

/// Presses Ctrl-C once the first shard has a manifest, and asserts that the launcher dies of it and starts no other.
fn interrupt(launcher: &str, options: &str) -> Cluster {
    let cluster = Cluster::new(r#"echo start >>"$SCRATCH/starts""#);
    let mut command = cluster.command(launcher, &format!("{options} 2 out count 1e15 -t 1"));
    let mut terminal = Terminal::run(command.env("PARALLEL", "--will-cite --jobs 1"));
    if launcher == "slurm-scan" {
        terminal.read_until("77");
    }
    wait_until(|| cluster.path("out.shards/1.manifest").exists());
    terminal.press_ctrl_c();
    let (status, screen) = terminal.finish();
    assert_eq!(status.signal(), Some(libc::SIGINT), "{screen:?}");
    assert!(screen.concat().contains("the same command continues"), "{screen:?}");
    assert_eq!(cluster.read("starts"), "start\n");
    cluster
}

fn ctrl_c_stops_the_launcher_for_gnu_parallel() {
    interrupt("parallel-scan", "");
}

fn ctrl_c_stops_the_launcher_for_slurm_and_cancels_its_array() {
    for (options, cancelled) in [("", "77\n"), ("--parsable --", "--clusters=far 77\n")] {
        let cluster = interrupt("slurm-scan", options);
        assert_eq!((&*cluster.read("arrays"), &*cluster.read("cancelled")), ("1-2\n", cancelled));
    }
}

fn main() {
    let has_parallel = needs::installed(Command::new("parallel").arg("--version"));
    let mut all = Vec::from(needs::trials!(true =>
        the_launcher_for_slurm_submits_again_only_what_failed,
        what_sbatch_refuses_is_not_submitted_again,
        a_job_that_was_named_or_has_started_is_submitted_again,
        a_job_that_someone_has_cancelled_is_not_submitted_again,
        what_gnu_parallel_refuses_is_not_tried_again,
        the_throttle_holds_for_every_submission,
        the_command_is_the_named_one_or_else_beside_the_launcher_or_else_on_the_path,
        ctrl_c_stops_the_launcher_for_slurm_and_cancels_its_array,
    ));
    all.extend(needs::trials!(has_parallel =>
        the_launcher_for_gnu_parallel_survives_a_killed_shard,
        ctrl_c_stops_the_launcher_for_gnu_parallel,
    ));
    for (launcher, present) in [("slurm-scan", true), ("parallel-scan", has_parallel)] {
        let trial =
            |name: &str, test: fn(&str)| needs::trial(&format!("{launcher}::{name}"), present, move || test(launcher));
        all.push(trial("a_late_shard_is_awaited", a_shard_that_shows_a_minute_late_is_awaited_and_not_run_again));
        all.push(trial("the_wait_for_a_shard_has_an_end", the_wait_for_a_shard_has_an_end));
    }
    needs::run_all(all)
}
