//! The launchers in `scripts/`, with a shard that is killed and a name that needs quoting.
#![cfg(feature = "cli")]

mod common;

use std::{env, fs, os::unix::fs::PermissionsExt, path::Path, process::Command};

use common::{BINARY, Outcome, installed, run, run_in};

const NAME: &str = "-it's \"a\" $(b) {} %j; c.npy";

fn write_script(path: &Path, body: &str) {
    fs::write(path, format!("#!/bin/sh\n{body}\n")).unwrap();
    fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
}

/// Runs a launcher in `folder`, where the first run of shard 3 is killed once it has a manifest.
fn survives_a_killed_shard(launcher: &str, folder: &Path) {
    let wrapper = r#"case "$*" in *" 3/5 "*) if mkdir "$SCRATCH/killed" 2>/dev/null; then
            for last; do :; done
            "$REAL" "$@" & until [ -e "$last.manifest" ]; do sleep 0.002; done
            kill -9 $!; wait; exit 137
        fi; esac
        exec "$REAL" "$@""#;
    write_script(&folder.join("wrapper"), wrapper);
    let launch = |name: &str, stop: &str| {
        let mut command = Command::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("scripts").join(launcher));
        command.args(["5", name, "list", "2 ^ 63", stop]).current_dir(folder).env("HOME", folder);
        command.env("PATH", format!("{}:{}", folder.display(), env::var("PATH").unwrap()));
        Outcome::of(command.env("PRIMESCAN", "./wrapper").env("REAL", BINARY).env("SCRATCH", folder))
    };
    assert_eq!(launch(NAME, "+3e6").ok(), "");
    assert!(folder.join("killed").exists());
    let read = format!("read {}", shlex::try_quote(&format!("./{NAME}")).unwrap());
    assert!(run_in(folder, &read).ok() == run("list 2^63 +3e6").ok());
    assert!(fs::read(folder.join(NAME)).unwrap().starts_with(b"\x93NUMPY"));
    fs::remove_file(folder.join(NAME)).unwrap();
    launch(NAME, "+4e6").refused(&["other arguments"]);
    launch("other", "+2.5").refused(&["'+2.5'", "shards 1,2,3,4,5 are unfinished"]);
}

#[test]
fn the_launcher_for_gnu_parallel_survives_a_killed_shard() {
    if installed(Command::new("parallel").arg("--version")) {
        survives_a_killed_shard("parallel-scan", tempfile::tempdir().unwrap().path());
    }
}

#[test]
fn the_launcher_for_slurm_submits_again_only_what_failed() {
    let folder = tempfile::tempdir().unwrap();
    // In place of sbatch: runs the script on its standard input once for each index of the array.
    let sbatch = r#"script=$(cat)
        for option; do case $option in --array=*) array=${option#*=};; esac; done
        echo "$array" >>arrays
        for range in $(echo "$array" | tr , ' '); do for index in $(seq "${range%-*}" "${range#*-}"); do
            SLURM_ARRAY_TASK_ID=$index bash -c "$script"
        done; done"#;
    write_script(&folder.path().join("sbatch"), sbatch);
    survives_a_killed_shard("slurm-scan", folder.path());
    let arrays = fs::read_to_string(folder.path().join("arrays")).unwrap();
    // The shard may have finished just before the kill.
    assert!(["1-5\n3-3\n1-5\n1-5\n1-5\n", "1-5\n1-5\n1-5\n1-5\n"].contains(&&*arrays), "{arrays}");
}
