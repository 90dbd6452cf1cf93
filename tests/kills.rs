//! Kills runs at random moments, and resumes them with other thread counts.
//!
//! `PRIMESCAN_KILLS=1000 cargo test --test kills -- --nocapture` makes it a soak test.
#![cfg(feature = "cli")]

mod common;

use std::{env, fs, path::Path, process::Stdio, thread, time::Duration, time::Instant};

use common::{command, run_in};
use rand_chacha::{
    ChaCha8Rng,
    rand_core::{RngCore, SeedableRng},
};

const JOBS: [&str; 12] = [
    "list 4e7 --format text",
    "list 1e9 +1e8 --format u64",
    "list 2^64-3e6 2^64-1 --format npy",
    "list 2^80 +1e6 --format bitmap",
    "count 2^70 +1e6",
    "count 1e14 3e14",
    "count 1e12 1e13 --every 2e11",
    "list safe 1e15 2e15 --first 100000",
    "list carmichael 1e11 --factors",
    "list gaps 2e8 --records",
    "count 1e9 +3e8 --every 1e4 --with last,reciprocal-sum --csv",
    "count gaps 3e8 --by gap --with first",
];

/// The position up to which the manifest says that the work is done.
fn done(folder: &Path) -> u64 {
    let Ok(text) = fs::read(folder.join("out.manifest")) else { return 0 };
    let manifest: serde_json::Value = serde_json::from_slice(&text).expect("a manifest is replaced in one step");
    manifest["done"].as_array().unwrap().last().map_or(0, |last| last["end"].as_str().unwrap().parse().unwrap())
}

#[test]
fn a_run_that_is_killed_again_and_again_ends_with_the_same_bytes() {
    let wanted_kills: usize = env::var("PRIMESCAN_KILLS").map_or(12, |kills| kills.parse().unwrap());
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for job in JOBS {
        let (folder, started) = (tempfile::tempdir().unwrap(), Instant::now());
        run_in(&folder, &format!("{job} -o whole -t 2")).ok();
        let (time, whole) = (started.elapsed(), fs::read(folder.path().join("whole")).unwrap());
        let (path, mut kills, mut runs) = (folder.path().join("out"), 0, 0);
        while kills < wanted_kills.div_ceil(JOBS.len()) {
            let mut reached = 0;
            for patient in [false, true].into_iter().cycle() {
                let mut command = command(&format!("{job} -o out --resume -q -t {}", 1 + random.next_u32() % 4));
                let mut child = command.current_dir(&folder).stdout(Stdio::null()).spawn().unwrap();
                // Every second run lives until it has saved something, which shows that each can get ahead.
                while patient && done(folder.path()) == reached && child.try_wait().unwrap().is_none() {
                    thread::sleep(Duration::from_millis(1));
                }
                thread::sleep(time.mul_f64(f64::from(random.next_u32() % 1000) / 2500.0));
                child.kill().unwrap();
                let (status, now) = (child.wait().unwrap(), done(folder.path()));
                assert!(now >= reached, "{job} went back");
                assert!(fs::read(&path).ok().is_none_or(|bytes| bytes == whole), "{job} gave other bytes");
                if let Some(code) = status.code() {
                    assert!(code == 0 && path.exists(), "{job} failed");
                    break;
                }
                (reached, kills) = (now, kills + 1);
            }
            run_in(&folder, "verify out --seconds 0").ok();
            [&path, &folder.path().join("out.manifest")].map(fs::remove_file).into_iter().for_each(Result::unwrap);
            runs += 1;
        }
        println!("{job}: {kills} kills in {runs} runs");
    }
}
