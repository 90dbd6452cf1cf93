//! Files that earlier versions wrote, which every later version must open. Add to them, but never change them.
#![cfg(feature = "cli")]

mod common;

use common::{run, run_in};

const VERSION_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v1");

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
    std::fs::copy(format!("{VERSION_1}/proof.txt.partial"), folder.path().join("proof.txt.partial")).unwrap();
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

/// Its manifest has no layout, so it goes on by the sieve, although a new run would take the formula.
#[test]
fn an_unfinished_count_by_the_sieve_resumes_as_it_began() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["unfinished.txt.manifest", "unfinished.txt.partial"] {
        std::fs::copy(format!("{VERSION_1}/{name}"), folder.path().join(name)).unwrap();
    }
    assert!(run_in(&folder, "count 3e9 -o unfinished.txt --resume").stderr.contains("sieve to the square root"));
    assert_eq!(run_in(&folder, "read unfinished.txt").ok(), "144449537\n");
}

/// A new run would take another route. The fixture's shard is the first of two.
#[test]
fn a_census_of_version_1_resumes_as_it_began_and_merges_only_with_its_own_shards() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["census-1.txt", "census-1.txt.manifest", "census-2.txt.manifest", "census-2.txt.partial"] {
        std::fs::copy(format!("{VERSION_1}/{name}"), folder.path().join(name)).unwrap();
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
