//! Result files through the command line: formats, reading, damage, resuming and merging.
#![cfg(feature = "cli")]

mod common;

use std::{
    fs,
    os::unix::fs::FileExt,
    path::Path,
    process::{Child, Command, Stdio},
    thread,
    time::Duration,
};

use common::{BINARY, Outcome, command, run, run_in};
use rustix::process::{Pid, Signal, kill_process};
use tempfile::tempdir;

const FORMATS: [&str; 4] = ["text", "u64", "npy", "bitmap"];

fn flip_a_bit(path: &Path, offset: u64) {
    let (file, mut byte) = (fs::File::options().read(true).write(true).open(path).unwrap(), [0]);
    file.read_exact_at(&mut byte, offset).unwrap();
    file.write_all_at(&[byte[0] ^ 1], offset).unwrap();
}

fn edit(path: &Path, change: impl FnOnce(String) -> String) {
    fs::write(path, change(fs::read_to_string(path).unwrap())).unwrap();
}

fn manifest(folder: &Path) -> Option<serde_json::Value> {
    serde_json::from_slice(&fs::read(folder.join("out.manifest")).ok()?).ok()
}

/// Starts `line`, which writes `out`, and waits until a checkpoint holds some of its work.
fn running(folder: &Path, line: &str) -> Child {
    let mut child = command(line).current_dir(folder).stderr(Stdio::piped()).spawn().unwrap();
    while manifest(folder).is_none_or(|manifest| manifest["summary"]["count"] == 0) {
        assert_eq!(child.try_wait().unwrap(), None);
        thread::sleep(Duration::from_millis(2));
    }
    child
}

#[test]
fn the_binary_formats_hold_the_documented_bytes() {
    let folder = tempdir().unwrap();
    let bytes = |line: &str| {
        assert_eq!(run_in(&folder, &format!("{line} -o out --force")).ok(), "");
        fs::read(folder.path().join("out")).unwrap()
    };
    assert_eq!(bytes("count 100"), b"25\n");
    assert_eq!(bytes("list 10"), b"2\n3\n5\n7\n");
    assert_eq!(bytes("list 250 260 --format u64"), [251u64, 257].map(u64::to_le_bytes).concat());
    let mut header = b"PRIMEMAP\x01\0\0\0\x40\0\0\0\x02\0\0\0\0\0\0\x0030 35 80\n".to_vec();
    header.resize(64, 0);
    // 37 41 43 47 53 59, and then 61 67 71 73 79.
    assert_eq!(bytes("list 35 80 --format bitmap"), [&header[..], &[0b1101_1110, 0b0010_1111]].concat());
}

#[test]
fn every_format_reads_back_as_the_list_in_any_range() {
    let folder = tempdir().unwrap();
    let ranges = ["3 2000000", "0 2", "3 5", "7 7", "24 28", "99990 100020", "999983 +20", "1999990 1e30", "1e7 1e8"];
    for format in FORMATS {
        run_in(&folder, &format!("list 3 2e6 -o {format} --format {format}")).ok();
        let all = run("list 3 2e6").ok();
        assert_eq!(run_in(&folder, &format!("read {format}")).ok(), all);
        for range in ranges {
            let (start, end) = range.split_once(' ').unwrap();
            let [start, value] = [start, end].map(|word| primescan::number::parse(word).unwrap());
            let stop = if end.starts_with('+') { value + &start } else { value };
            let inside = |line: &&str| line.trim().parse::<u64>().is_ok_and(|n| start <= n && stop >= n);
            let wanted: String = all.split_inclusive('\n').filter(inside).collect();
            assert_eq!(run_in(&folder, &format!("read {format} {range}")).ok(), wanted, "{format} {range}");
        }
    }
}

#[test]
fn only_text_and_bitmap_reach_past_2_to_the_64() {
    let folder = tempdir().unwrap();
    for file in ["out.npy", "out --format u64"] {
        run_in(&folder, &format!("list 2^64-9 +1e15 -o {file}")).refused(&["2^64", "text or bitmap"]);
    }
    run_in(&folder, "count 9 -o out.npy").refused(&["'npy'", "a count is written as text"]);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    for format in ["text", "bitmap"] {
        run_in(&folder, &format!("list 2^64-1e4 +2e4 -o {format} --format {format}")).ok();
        let text = run_in(&folder, &format!("read {format} 2^64-60 2^64+13")).ok();
        assert_eq!(text, "18446744073709551557\n18446744073709551629\n");
        assert_eq!(run_in(&folder, &format!("verify {format} --all --json")).json()["share"], 1.0);
    }
}

#[test]
fn a_result_is_overwritten_only_by_force() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("out");
    fs::write(&path, "notes").unwrap();
    run_in(&folder, "list 9 -o out").refused(&["'out' exists", "--force"]);
    run_in(&folder, "list 9 -o out --resume").refused(&["'out.manifest' is missing"]);
    run_in(&folder, "list 9 1 -o out --force").refused(&["START is above STOP"]);
    run_in(&folder, "list 9 -o out --force --resume").refused(&["not both"]);
    assert_eq!(fs::read(&path).unwrap(), b"notes");
    run_in(&folder, "list 9 -o out --force").ok();
    let written = fs::metadata(&path).unwrap().modified().unwrap();
    assert_eq!(run_in(&folder, "list 9 -o out --resume --json").json()["count"], 4);
    assert_eq!(fs::metadata(&path).unwrap().modified().unwrap(), written);
    // Deleting a result frees its name, though its manifest is still there.
    fs::remove_file(&path).unwrap();
    run_in(&folder, "count 9 -o out").ok();
    assert_eq!(fs::read(&path).unwrap(), b"4\n");
}

#[test]
fn a_place_that_cannot_hold_a_result_is_refused() {
    let folder = tempdir().unwrap();
    run_in(&folder, "list 9 -o no/such").refused(&["'no/such'", "there is no folder 'no'"]);
    fs::create_dir(folder.path().join("folder")).unwrap();
    std::os::unix::fs::symlink("elsewhere", folder.path().join("link")).unwrap();
    for place in [".", "folder", "new/", "link"] {
        run_in(&folder, &format!("list 9 -o {place} --force")).refused(&["regular file"]);
    }
}

#[test]
fn an_unfinished_run_is_guarded_and_keeps_its_work() {
    const RUN: &str = "list 2^200 +1e12 --sieve-depth 1000 -o out -t 1";
    let folder = tempdir().unwrap();
    let child = running(folder.path(), RUN);
    for option in ["", "--resume", "--force"] {
        run_in(&folder, &format!("{RUN} {option}")).refused(&["'out' is locked"]);
    }
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    let outcome = Outcome::from(child.wait_with_output().unwrap());
    assert!(outcome.stderr.contains("--resume continues it"), "{outcome:?}");
    outcome.exits(130);

    let (partial, saved) = (folder.path().join("out.partial"), manifest(folder.path()));
    run_in(&folder, RUN).refused(&["unfinished", "--resume", "--force"]);
    run_in(&folder, "read out").refused(&["unfinished"]);
    run_in(&folder, "merge out").refused(&["'out' is unfinished"]);
    let others =
        [("--test bpsw", "its test is 'auto', not 'bpsw'"), ("--shard 1/2", "'1/2'"), ("--format bitmap", "format")];
    for (option, phrase) in others {
        run_in(&folder, &format!("{RUN} --resume {option}")).refused(&["other arguments", phrase]);
    }
    run_in(&folder, "count 2^200 +1e11 -o out --resume").refused(&["its command is 'list'", "its stop"]);
    flip_a_bit(&partial, 9);
    run_in(&folder, &format!("{RUN} --resume")).refused(&["'out.partial' is damaged: bytes 0 to"]);
    fs::write(&partial, "16").unwrap();
    run_in(&folder, &format!("{RUN} --resume")).refused(&["cut off at byte 2"]);
    fs::remove_file(&partial).unwrap();
    run_in(&folder, &format!("{RUN} --resume")).refused(&["'out.partial' is missing"]);
    assert_eq!(manifest(folder.path()), saved);
}

#[test]
fn a_run_that_meets_a_file_size_limit_resumes_without_it() {
    let folder = tempdir().unwrap();
    let limited = ["-c", "ulimit -f 4096 && exec \"$0\" list 2e7 -o out", BINARY];
    Outcome::of(Command::new("sh").args(limited).current_dir(&folder)).refused(&["File too large", "--resume"]);
    run_in(&folder, "list 2e7 -o out --resume").ok();
    assert!(fs::read_to_string(folder.path().join("out")).unwrap() == run("list 2e7").ok());
}

#[test]
fn damage_is_located_and_never_printed() {
    let folder = tempdir().unwrap();
    for format in FORMATS {
        let path = folder.path().join(format);
        let damage = |phrase: &str| {
            let said = run_in(&folder, &format!("verify {format}")).exits(1);
            assert!(said.contains(phrase), "{said}");
        };
        run_in(&folder, &format!("list 5e6 -o {format} --format {format}")).ok();
        let (length, header) = (fs::metadata(&path).unwrap().len(), [("npy", 128), ("bitmap", 64)]);
        let header = header.iter().find(|(name, _)| *name == format).map_or(0, |(_, bytes)| *bytes);
        flip_a_bit(&path, 70_000);
        damage(&format!("bytes {} to {}", header + 65_536, header + 131_071));
        run_in(&folder, &format!("read {format}")).refused(&["damaged"]);
        run_in(&folder, &format!("merge {format}")).refused(&["damaged"]);
        assert_eq!(run_in(&folder, &format!("read {format} 4999990 5e6")).ok(), "4999999\n");
        if header > 0 {
            flip_a_bit(&path, 20);
            damage("header is altered at byte 20");
        }
        let file = fs::File::options().write(true).open(&path).unwrap();
        file.set_len(length + 1).unwrap();
        damage(&format!("should end at byte {length}"));
        file.set_len(1000).unwrap();
        damage("cut off at byte 1000");
    }
}

#[test]
fn a_manifest_may_be_laid_out_anew_but_not_changed() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("out.manifest");
    run_in(&folder, "list 10 -o out").ok();
    edit(&path, |text| format!("\u{feff}{}", text.replace('\n', "\r\n").replace("\":", "\" : ")));
    assert_eq!(run_in(&folder, "read out").ok(), "2\n3\n5\n7\n");
    edit(&path, |text| text.replace("\"10\"", "\"11\""));
    run_in(&folder, "read out").refused(&["'out.manifest' is damaged", "checksum"]);
    edit(&path, |text| text.replace("\"version\" :  1", "\"version\": 99"));
    run_in(&folder, "verify out").refused(&["version 99", "newer"]);
    edit(&path, |text| text[..100].into());
    run_in(&folder, "list 10 -o out --resume").refused(&["'out.manifest' is damaged", "JSON"]);
    assert_eq!(run_in(&folder, "verify out --json").exits(1).matches("\"verdict\":\"damaged\"").count(), 1);
    fs::remove_file(&path).unwrap();
    run_in(&folder, "read out").refused(&["'out.manifest' is missing"]);
    run_in(&folder, "verify out").refused(&["'out'", "no manifest"]);
}

#[test]
fn shards_merge_in_any_order_even_when_there_are_more_than_numbers() {
    let lists = FORMATS.map(|format| ("list", format));
    for (verb, format) in lists.into_iter().chain([("count", "text")]) {
        for range in ["2 4", "1e6+3 +1e4"] {
            let folder = tempdir().unwrap();
            let job = format!("{verb} {range} --format {format}");
            for index in 1..=5 {
                run_in(&folder, &format!("{job} --shard {index}/5 -t {index} -o {index}")).ok();
            }
            assert_eq!(run_in(&folder, "merge 4 2 5 1 3").ok(), run(&format!("{verb} {range}")).ok());
            run_in(&folder, "merge 3 3.manifest 5.manifest 1 2 4 -o merged").ok();
            run_in(&folder, &format!("{job} -o whole")).ok();
            let [merged, whole] = ["merged", "whole"].map(|name| fs::read(folder.path().join(name)).unwrap());
            assert_eq!(merged, whole, "{job}");
            assert_eq!(run_in(&folder, "verify merged --all --json").json()["verdict"], "intact");
        }
    }
}

#[test]
fn a_missing_doubled_or_foreign_shard_is_refused_by_name() {
    let folder = tempdir().unwrap();
    for (name, job) in [("a", "999 --shard 1/3"), ("b", "999 --shard 2/3"), ("c", "999 --shard 3/3")]
        .into_iter()
        .chain([("again", "999 --shard 2/3"), ("longer", "1000 --shard 3/3"), ("finer", "999 --shard 3/4")])
    {
        run_in(&folder, &format!("list {job} -o {name}")).ok();
    }
    run_in(&folder, "merge a c").refused(&["shard 2/3 is missing"]);
    run_in(&folder, "merge b").refused(&["shards 1/3, 3/3 are missing"]);
    run_in(&folder, "merge a b again c").refused(&["'again' doubles 'b'"]);
    run_in(&folder, "merge a b c c").refused(&["'c' doubles 'c'"]);
    run_in(&folder, "merge longer a b").refused(&["'longer' belongs to another job", "its stop is '1000', not '999'"]);
    run_in(&folder, "merge a finer b").refused(&["'finer' belongs to another job", "number of shards"]);
    run_in(&folder, "merge a b absent").refused(&["'absent'", "No such file"]);
    run_in(&folder, "merge a b c -o ./b --force").refused(&["one of the shards"]);
    run_in(&folder, "merge a b c -o all.npy").refused(&["format, text"]);
    run_in(&folder, "merge a b c -o finer").refused(&["'finer' exists"]);
    assert_eq!(run_in(&folder, "merge a b c --json").json()["finds"].as_array().unwrap().len(), 168);
}

#[test]
fn shards_may_differ_in_their_seeds_and_a_resumed_run_keeps_its_own() {
    const JOB: &str = "count 2^100 +1000 --test rabin --json";
    let folder = tempdir().unwrap();
    let first = run_in(&folder, &format!("{JOB} --shard 1/2 -o a")).json();
    assert_eq!(run_in(&folder, &format!("{JOB} --shard 1/2 -o a --resume")).json()["seed"], first["seed"]);
    run_in(&folder, &format!("{JOB} --shard 2/2 -o b --seed 5")).ok();
    assert_eq!(run_in(&folder, "merge a b").json()["count"], 12);
}
