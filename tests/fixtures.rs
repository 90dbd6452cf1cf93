//! Files that earlier versions wrote, which every later version must open. Add to them, but never change them.
#![cfg(feature = "cli")]

mod common;

use std::{fs, path::Path};

use common::{run, run_in};
use serde_json::Value;

const VERSION_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v1");
const JOBS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/jobs");

const RAISE_THE_VERSION: &str = "If a find can now lie at another position, raise the version of the positions in \
    src/engine/layout.rs, so that the files of earlier runs are refused and not misread.";

#[test]
fn files_of_version_1_read_verify_and_merge() {
    let primes = run("list 1000").ok();
    let lists = ["primes.txt", "primes.u64", "primes.npy", "primes.bitmap"].map(|name| (name, &*primes));
    let past_a_word = ("big.bitmap", "18446744073709551629\n18446744073709551653\n");
    for (name, text) in lists.into_iter().chain([past_a_word, ("count.txt", "168\n")]) {
        assert_eq!(run_in(VERSION_1, &format!("read {name}")).ok(), text, "{name}");
        assert_eq!(run_in(VERSION_1, &format!("verify {name} --all --json")).json()["verdict"], "intact");
    }
    assert_eq!(run_in(VERSION_1, "merge shard-2.txt shard-1.txt").ok(), primes);
}

#[test]
fn an_unfinished_proof_of_version_1_resumes() {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(format!("{VERSION_1}/proof.txt.partial"), folder.path().join("proof.txt.partial")).unwrap();
    run_in(&folder, "prove 10^299+669 -o proof.txt --resume").ok();
    assert!(run_in(&folder, "verify proof.txt").ok().ends_with("669: prime, proven by its certificate\n"));
}

/// Verifying half of a construction fails if its positions have come to mean other subtrees.
#[test]
fn the_positions_and_totals_of_each_kind_of_job_stay_those_of_version_1() {
    for name in ["carmichael-half.txt", "pseudoprimes-half.txt", "record-gaps.npy", "twins.u64", "formula-part.txt"] {
        let result = run_in(VERSION_1, &format!("verify {name} --all --json")).json();
        assert_eq!(result["verdict"], "intact", "{name}");
    }
}

/// Its manifest has no layout, so it keeps the positions of the sieve, although a new run would have those of the formula.
#[test]
fn an_unfinished_count_by_the_sieve_resumes_as_it_began() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["unfinished.txt.manifest", "unfinished.txt.partial"] {
        fs::copy(format!("{VERSION_1}/{name}"), folder.path().join(name)).unwrap();
    }
    assert!(run_in(&folder, "count 3e9 -o unfinished.txt --resume").stderr.contains("sieve to the square root"));
    assert_eq!(run_in(&folder, "read unfinished.txt").ok(), "144449537\n");
}

/// A new run would take another search. The fixture's shard is the first of two.
#[test]
fn a_census_of_version_1_resumes_as_it_began_and_merges_only_with_its_own_shards() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["census-1.txt", "census-1.txt.manifest", "census-2.txt.manifest", "census-2.txt.partial"] {
        fs::copy(format!("{VERSION_1}/{name}"), folder.path().join(name)).unwrap();
    }
    run_in(&folder, "list carmichael 1e12 --prime-factors 8 --shard 2/2 -o census-2.txt --resume").ok();
    let whole = run("list carmichael 1e12 --prime-factors 8").ok();
    assert_eq!(
        (run_in(&folder, "merge census-1.txt census-2.txt --memory 1M").ok(), whole.lines().count()),
        (whole.clone(), 7)
    );
    run_in(&folder, "list carmichael 1e12 --prime-factors 8 --shard 2/2 -o new.txt").ok();
    run_in(&folder, "merge census-1.txt new.txt").refused(&[
        "new.txt",
        "census-1.txt",
        "layout",
        "largest-last",
        "one version",
    ]);
}

#[test]
fn the_positions_of_a_construction_that_ends_with_the_largest_prime_stay_those_of_version_2() {
    for name in ["carmichael.txt", "strong.txt", "window.txt"] {
        let result = run_in(format!("{VERSION_1}/../v2"), &format!("verify {name} --all --json")).json();
        assert_eq!(result["verdict"], "intact", "{name}");
    }
}

/// A row of `jobs.tsv`, which explains the columns.
struct StoredJob {
    name: &'static str,
    shards: &'static str,
    second_crc: &'static str,
    whole_crc: &'static str,
    command: &'static str,
}

impl StoredJob {
    fn all() -> impl Iterator<Item = Self> {
        include_str!("fixtures/jobs/jobs.tsv").lines().filter(|line| !line.starts_with('#')).map(|line| {
            let [name, shards, second_crc, whole_crc, command] = Vec::from_iter(line.split('\t')).try_into().unwrap();
            Self { name, shards, second_crc, whole_crc, command }
        })
    }

    fn named(name: &str) -> Self {
        Self::all().find(|job| job.name == name).unwrap()
    }

    /// A folder with its finished shard as `1`, and its unfinished one as `2`.
    fn folder(&self) -> tempfile::TempDir {
        let folder = tempfile::tempdir().unwrap();
        for file in ["1", "1.manifest", "2.partial", "2.manifest"] {
            fs::copy(format!("{JOBS}/{}.{file}", self.name), folder.path().join(file)).unwrap();
        }
        folder
    }

    fn shard(&self, index: u32) -> String {
        format!("{} --shard {index}/{}", self.command, self.shards)
    }

    /// A new shard that fits the stored ones. Their release only scanned for a Lucas kind.
    fn joining_shard(&self, index: u32) -> String {
        self.shard(index) + if self.name == "lucas" { " --method scan" } else { "" }
    }
}

fn crc(path: &Path) -> String {
    format!("{:08x}", crc32fast::hash(&fs::read(path).unwrap()))
}

fn manifest(path: &Path) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

/// Changes a manifest, and mends its checksum.
fn rewrite(path: &Path, change: impl FnOnce(&mut Value)) {
    let mut manifest = manifest(path);
    manifest.as_object_mut().unwrap().remove("checksum");
    change(&mut manifest);
    manifest.sort_all_objects();
    manifest["checksum"] = crc32fast::hash(manifest.to_string().as_bytes()).into();
    fs::write(path, manifest.to_string()).unwrap();
}

#[test]
fn an_unfinished_run_of_every_kind_of_job_resumes_to_the_same_bytes_and_merges_with_old_and_new_shards() {
    for job in StoredJob::all() {
        let (folder, name) = (job.folder(), job.name);
        let resumed = run_in(&folder, &format!("{} -o 2 --resume", job.shard(2)));
        assert_eq!(resumed.status, Some(0), "{name}: {} {RAISE_THE_VERSION}", resumed.stderr);
        assert_eq!(crc(&folder.path().join("2")), job.second_crc, "{name}. {RAISE_THE_VERSION}");
        if job.shards == "3" {
            run_in(&folder, &format!("{} -o 3", job.joining_shard(3))).ok();
            run_in(&folder, "merge 1 2 3 -o whole").ok();
            assert_eq!(crc(&folder.path().join("whole")), job.whole_crc, "{name}. {RAISE_THE_VERSION}");
        }
    }
}

#[test]
fn a_constructed_shard_is_not_merged_with_scanned_ones_and_the_error_tells_how_to_join_them() {
    let job = StoredJob::named("lucas");
    let folder = job.folder();
    run_in(&folder, &format!("{} -o 2 --resume", job.shard(2))).ok();
    run_in(&folder, &format!("{} --method construct -o 3", job.shard(3))).ok();
    run_in(&folder, "merge 1 2 3").refused(&["'3'", "--method scan"]);
}

#[test]
fn a_shard_of_every_kind_of_job_has_the_positions_and_the_finds_that_it_had() {
    for job in StoredJob::all() {
        let (folder, name) = (job.folder(), job.name);
        // The tables of this job take seconds, and its resumed shard has shown the same.
        if name == "base-2-past-2-64" {
            run_in(&folder, "verify 1 --seconds 0").ok();
            continue;
        }
        run_in(&folder, &format!("{} -o again", job.joining_shard(1))).ok();
        let [old, new] = ["1.manifest", "again.manifest"].map(|file| manifest(&folder.path().join(file)));
        for field in ["extent", "span_start", "span_end", "numbers", "data"] {
            assert_eq!(new[field], old[field], "the {field} of {name}. {RAISE_THE_VERSION}");
        }
        assert_eq!(new["layout"]["version"], 1, "{name}");
        // The release that wrote the fixtures reads up to version 2, and the one before it would miss the layout.
        assert_eq!(new["version"], 2, "{name}");
    }
}

#[test]
fn positions_of_another_version_are_neither_resumed_nor_merged_nor_verified() {
    for job in ["primes", "prime-count", "forms", "formula", "carmichael-7", "scanned-window"].map(StoredJob::named) {
        let folder = job.folder();
        let run = |line: &str| run_in(&folder, line);
        run(&format!("{} -o 3", job.shard(3))).ok();
        let mut layout = manifest(&folder.path().join("3.manifest"))["layout"].take();
        layout["version"] = 2.into();
        let raise = |file: &str| rewrite(&folder.path().join(file), |manifest| manifest["layout"] = layout.clone());
        let phrases = ["divides this job differently", "positions have version 2, not 1"];

        raise("2.manifest");
        let before = ["2.manifest", "2.partial"].map(|file| crc(&folder.path().join(file)));
        run(&format!("{} -o 2 --resume", job.shard(2))).refused(&phrases);
        assert_eq!(["2.manifest", "2.partial"].map(|file| crc(&folder.path().join(file))), before);

        run(&format!("{} -o 2 --force", job.shard(2))).ok();
        raise("2.manifest");
        run("merge 1 2 3").refused(&["'2'", "layout", "version:2", "one version of primescan"]);
        run("verify 2").refused(&phrases);
        run("read 2").ok();
        raise("1.manifest");
        raise("3.manifest");
        run("merge 1 2 3").refused(&phrases);
    }
}

#[test]
fn a_finished_whole_result_has_a_layout_and_the_version_that_every_release_reads() {
    let folder = tempfile::tempdir().unwrap();
    for line in ["list 100", "count 100", "count 1e10", "list safe 100", "count carmichael 1e6"] {
        run_in(&folder, &format!("{line} -o out --force")).ok();
        let manifest = manifest(&folder.path().join("out.manifest"));
        assert_eq!((&manifest["version"], &manifest["layout"]["version"]), (&1.into(), &1.into()), "{line}");
    }
}

/// The numbers in a source file outside its comments and tests, or the orders that the table has rows for.
fn figures(path: &str) -> Vec<String> {
    let text = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap();
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let comment = if path.ends_with(".tsv") { "\t" } else { "//" };
    let lines = code.lines().filter(|line| !line.starts_with('#')).map(|line| line.split(comment).next().unwrap());
    let words = lines.flat_map(|line| line.split(|c: char| !c.is_ascii_alphanumeric() && c != '_'));
    words.filter(|word| word.starts_with(|c: char| c.is_ascii_digit())).map(|word| word.replace('_', "")).collect()
}

/// No stored job can show every such change: a row for the order 683 keeps the extent of a census, and moves a few finds of
/// a very long one. So the figures themselves are pinned.
#[test]
fn the_figures_that_fix_positions_are_those_of_their_version() {
    let mut changed = Vec::new();
    for row in include_str!("fixtures/jobs/figures.tsv").lines().filter(|line| !line.starts_with('#')) {
        let (path, pinned) = row.split_once('\t').unwrap();
        let found = format!("{:08x}", crc32fast::hash(figures(path).join(" ").as_bytes()));
        if found != pinned {
            changed.push(format!("{path}\t{found}\n"));
        }
    }
    assert!(
        changed.is_empty(),
        "Figures have changed. {RAISE_THE_VERSION} Only then put these rows in tests/fixtures/jobs/figures.tsv:\n{}",
        changed.concat()
    );
}
