//! Tables against plain loops and published values, and their way through files.
#![cfg(feature = "cli")]

mod common;

use std::{collections::BTreeMap, fs, thread};

use common::{run, run_in};
use primescan::{
    Control, Integer, Machine, Method, Scan, Set, Simd,
    store::{Merge, Output},
    table::{Group, Grouping, Statistic, Tabulation},
};
use rand_chacha::{
    ChaCha8Rng,
    rand_core::{RngCore, SeedableRng},
};
use rug::integer::IsPrime;

/// A find as the plain loops see it: the numbers that its sums run over, and its size if it is a gap.
type Plain = (Vec<Integer>, u64);

/// The reciprocals of the plain loops are in units of 2 to minus this power.
const SCALE: u32 = 600;

fn primes(start: &Integer, stop: &Integer) -> Vec<Integer> {
    if let Some((start, stop)) = start.to_usize().zip(stop.to_usize()).filter(|&(_, stop)| stop < 1 << 44) {
        let mut is_prime = Vec::from_iter((start..=stop).map(|n| n > 1));
        for d in 2..=stop.isqrt() {
            (start.next_multiple_of(d).max(d * d)..=stop).step_by(d).for_each(|n| is_prime[n - start] = false);
        }
        return (start..=stop).filter(|n| is_prime[n - start]).map(Integer::from).collect();
    }
    let following = std::iter::successors(Some(Integer::from(start - 1)), |n| Some(n.clone().next_prime()));
    following.skip(1).take_while(|prime| prime <= stop).collect()
}

/// Each set that primes define, with its finds.
fn sets(start: &Integer, stop: &Integer) -> Vec<(Scan, Vec<Plain>)> {
    let (scan, primes) = (Scan::new(start, stop), primes(start, stop));
    let those = |keep: &dyn Fn(&Integer) -> bool| {
        Vec::from_iter(primes.iter().filter(|prime| keep(prime)).map(|prime| (vec![prime.clone()], 0)))
    };
    let tuplets = |patterns: &[&[u32]]| {
        let shifted = |prime: &Integer, pattern: &[u32]| Vec::from_iter(pattern.iter().map(|d| prime.clone() + d));
        let all = primes.iter().flat_map(|prime| patterns.iter().map(|pattern| (shifted(prime, pattern), 0)));
        Vec::from_iter(all.filter(|(members, _)| members.iter().all(|member| primes.binary_search(member).is_ok())))
    };
    let gaps = |mut least: u64, records: bool| {
        let all = primes.windows(2).map(|pair| (vec![pair[0].clone()], (pair[1].clone() - &pair[0]).to_u64().unwrap()));
        let is_wanted = |&(_, size): &Plain| {
            let is_wanted = size >= least;
            if is_wanted && records {
                least = size + 1;
            }
            is_wanted
        };
        Vec::from_iter(all.filter(is_wanted))
    };
    vec![
        (scan.clone(), those(&|_| true)),
        (scan.clone().method(Method::Scan), those(&|_| true)),
        (scan.clone().residue_class(7, 3), those(&|prime| prime.mod_u(7) == 3)),
        (
            scan.clone().set(Set::SophieGermain),
            those(&|prime| (prime.clone() * 2u32 + 1u32).is_probably_prime(25) != IsPrime::No),
        ),
        (scan.clone().set(Set::Twins), tuplets(&[&[0, 2]])),
        (scan.clone().set(Set::Triplets), tuplets(&[&[0, 2, 6], &[0, 4, 6]])),
        (scan.clone().pattern([0, 600]), tuplets(&[&[0, 600]])),
        (scan.clone().set(Set::Gaps), gaps(1, false)),
        (scan.clone().set(Set::Gaps).min_gap(12), gaps(12, false)),
        (scan.clone().set(Set::Gaps).min_gap(70), gaps(70, false)),
        (scan.set(Set::Gaps).records(true), gaps(1, true)),
    ]
}

/// Asserts that the table is what a plain loop makes of the finds of the range.
#[track_caller]
fn check(table: &Tabulation, finds: &[Plain], start: &Integer, stop: &Integer, what: &str) {
    let first = table.row_width().map_or(10.into(), |width| (Integer::from(start / width) * width).max(width.clone()));
    let next = |bound: &Integer| Some(table.row_width().map_or(bound.clone() * 10, |width| bound.clone() + width));
    let bounds = std::iter::successors(Some(first), next).take_while(|bound| bound < stop);
    let (mut cells, mut finds) = (table.cells(), finds.iter().peekable());
    let mut groups = BTreeMap::<Option<u64>, (Vec<&Integer>, Integer, Integer)>::new();
    for bound in bounds.filter(|bound| bound >= start).chain([stop.clone()]) {
        if table.is_per_row() {
            groups.clear();
        }
        if table.grouping().is_none() {
            groups.entry(None).or_default();
        }
        while let Some((members, size)) = finds.next_if(|(members, _)| members[0] <= bound) {
            let group = table.grouping().map(|grouping| match grouping {
                Grouping::Residue(modulus) => Integer::from(&members[0] % modulus).to_u64().unwrap(),
                _ => *size,
            });
            let (firsts, sum, reciprocals) = groups.entry(group).or_default();
            firsts.push(&members[0]);
            for member in members {
                *sum += member;
                *reciprocals += (Integer::from(1) << SCALE) / member;
            }
        }
        for (group, (firsts, sum, reciprocals)) in &groups {
            let cell = cells.next().unwrap_or_else(|| panic!("{what}: no cell at {bound}"));
            let wants = |statistic| table.statistics().contains(&statistic);
            let end = |statistic, end: Option<&&Integer>| end.filter(|_| wants(statistic)).map(|&n| n.clone());
            assert_eq!(
                (&cell.bound, cell.group, cell.count, cell.first, cell.last, cell.sum),
                (
                    &bound,
                    group.map(Group::Number),
                    firsts.len() as i128,
                    end(Statistic::First, firsts.first()),
                    end(Statistic::Last, firsts.last()),
                    wants(Statistic::Sum).then(|| sum.clone())
                ),
                "{what}"
            );
            assert_eq!(cell.reciprocal_sum.is_some(), wants(Statistic::ReciprocalSum), "{what}");
            if let Some(printed) = cell.reciprocal_sum {
                assert!(is_rounded_from(&printed.to_string(), reciprocals), "{what}: {printed} at {bound}");
            }
        }
    }
    assert_eq!(cells.next(), None, "{what}");
}

/// Whether a decimal has at least 17 significant digits, and is within half a unit of its last of the scaled sum.
fn is_rounded_from(decimal: &str, sum: &Integer) -> bool {
    let (mantissa, exponent) = decimal.split_once("e-").unwrap_or((decimal, "0"));
    let Some((whole, fraction)) = mantissa.split_once('.') else { return decimal == "0" && *sum == 0 };
    let digits: Integer = format!("{whole}{fraction}").parse().unwrap();
    let power = Integer::from(Integer::u_pow_u(10, fraction.len() as u32 + exponent.parse::<u32>().unwrap()));
    digits >= 10u64.pow(16) && (sum * power - (digits << SCALE)).abs() <= Integer::from(1) << (SCALE - 1)
}

fn pick<T: Clone>(random: &mut ChaCha8Rng, choices: &[T]) -> T {
    choices[random.next_u32() as usize % choices.len()].clone()
}

fn backends() -> Vec<Simd> {
    Vec::from_iter(Simd::ALL.iter().copied().filter(|&simd| Machine::new(Some(1), simd, None).is_ok()))
}

/// A random table of a range with this width, on a random machine.
fn random_table(mut scan: Scan, width: u64, random: &mut ChaCha8Rng) -> Scan {
    use Statistic::*;
    let is_of_gaps = serde_json::to_value(&scan).unwrap()["set"] == "gaps";
    let rows = pick(random, &[0, 0, 1, 3, 7, 60]);
    if let Some(every) = width.checked_div(rows) {
        scan = scan.every(pick(random, &[every + 1, every / 30 * 30 + 30, every / 30 * 30 + 1]));
    }
    match pick(random, &[0, 0, 0, 0, 1, 4, 6, 30, 7, 210, 1000, u64::MAX]) {
        _ if is_of_gaps && pick(random, &[true, true, false]) => scan = scan.by(Grouping::Gap),
        0 => {}
        // Cumulative rows would each repeat a cell for every find.
        u64::MAX if rows > 3 || width > 100_000 => {}
        modulus => scan = scan.by(Grouping::Residue(modulus)),
    }
    let with: [&[_]; 7] = [&[], &[], &[First], &[First, Last], &[Sum], &[ReciprocalSum], Statistic::ALL];
    let scan = scan.with(pick(random, &with).iter().copied()).per_row(pick(random, &[true, false]));
    scan.simd(pick(random, &backends())).threads(pick(random, &[1, 2, 3]))
}

#[test]
fn tables_of_random_ranges_are_those_of_plain_loops_however_the_work_is_divided() {
    let mut random = ChaCha8Rng::seed_from_u64(22);
    let power = |bits: u32| Integer::from(1) << bits;
    let small = [(0, 0), (2, 0), (0, 7), (3, 2), (5, 26), (24, 4), (0, 1000), (100, 900), (0, 300_000)];
    let mut ranges = Vec::from_iter(small.map(|(start, width)| (Integer::from(start), width)));
    for (middle, width) in [(power(24), 99_999), (power(31), 400_000), (power(40), 400_000), (power(64), 20_000)] {
        ranges.push((middle - random.next_u64() % width, width));
    }
    ranges.extend([(Integer::from(Integer::u_pow_u(10, 30)) - 4000, 9000), (power(200) - 2000, 5000)]);
    for (start, width) in ranges {
        let stop = start.clone() + width;
        for (set, finds) in sets(&start, &stop) {
            for round in 0..if stop < 1u64 << 50 { 3 } else { 1 } {
                let scan = random_table(set.clone(), width, &mut random);
                let (summary, what) = (scan.count().unwrap(), format!("{scan:?}"));
                check(summary.tabulation().unwrap(), &finds, &start, &stop, &what);
                assert_eq!(summary.count, finds.len() as u64, "{what}");
                if round == 0 {
                    assert_eq!(scan.visit(|_| Ok(())).unwrap().tabulation(), summary.tabulation(), "{what}");
                }
                if round == 0 && pick(&mut random, &[true, false, false]) {
                    let (folder, shards) = (tempfile::tempdir().unwrap(), pick(&mut random, &[2, 3]));
                    let path = |index: u32| folder.path().join(index.to_string());
                    for index in 1..=shards {
                        Output::new(path(index)).count(&scan.clone().shard(index, shards)).unwrap();
                    }
                    let merged = Merge::open((1..=shards).map(path)).unwrap().write(Vec::new()).unwrap();
                    assert_eq!(merged.tabulation(), summary.tabulation(), "{what}");
                }
            }
        }
    }
}

#[test]
fn a_find_of_forms_is_its_k() {
    let is_prime = |n: u64| Integer::from(n).is_probably_prime(25) != IsPrime::No;
    let finds = (1..=5000).filter(|k| is_prime(6 * k + 1) && is_prime(12 * k + 1)).map(|k| (vec![k.into()], 0));
    let (finds, mut random) = (Vec::from_iter(finds), ChaCha8Rng::seed_from_u64(1));
    for _ in 0..8 {
        let scan = random_table(Scan::new(0, 5000).forms(["6*k+1", "12*k+1"]), 5000, &mut random);
        check(scan.count().unwrap().tabulation().unwrap(), &finds, &0.into(), &5000.into(), &format!("{scan:?}"));
    }
    run("count forms 10 --form k+2 --with reciprocal-sum").refused(&["--with", "0 is a find"]);
}

/// Rows this wide are counted class by class.
#[test]
fn counts_from_the_classes_of_either_sieve_are_those_of_the_listed_finds() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    for (start, modulus, every) in [(0, 30, 600_011), (4999, 4, 1 << 20), (1 << 33, 16, 4_200_000), (7, 1, 10_000_000)]
    {
        let range = Scan::new(start, start + 9_000_000 + random.next_u64() % 1000);
        let sets = [
            range.clone().method(Method::Scan),
            range.clone().residue_class(10, 7),
            range.clone().set(Set::Safe),
            range.set(Set::Triplets),
        ];
        for set in sets {
            let scan =
                set.every(every).by(Grouping::Residue(modulus)).per_row(true).simd(pick(&mut random, &backends()));
            let mut listed = BTreeMap::new();
            for n in scan.clone().table(false).iter::<u64>().unwrap().map(Result::unwrap) {
                *listed.entry((n.div_ceil(every), n % modulus)).or_insert(0) += 1;
            }
            let summary = scan.count().unwrap();
            let cells = summary.tabulation().unwrap().cells();
            let cells =
                cells.map(|cell| (cell.bound.to_u64().unwrap().div_ceil(every), cell.group.unwrap(), cell.count));
            assert!(cells.eq(listed.into_iter().map(|((row, r), count)| (row, Group::Number(r), count))), "{scan:?}");
        }
    }
}

#[test]
fn a_stopped_run_keeps_its_earlier_rows_out_of_the_manifest_and_resumes_to_the_same_table() {
    let folder = tempfile::tempdir().unwrap();
    let (output, control) = (Output::new(folder.path().join("out")).resume(true), Control::new());
    let scan = Scan::new(0, 400_000_000).every(10_000).with([Statistic::Last]).threads(1);
    let size = |name: &str| fs::metadata(folder.path().join(name)).map_or(0, |found| found.len());
    thread::scope(|scope| {
        let run = scope.spawn(|| output.count(&scan.clone().control(&control)));
        while size("out.partial") == 0 && !run.is_finished() {
            thread::yield_now();
        }
        control.cancel();
        // On a busy machine the run may end before it is stopped.
        assert!(run.join().unwrap().is_ok() || (size("out.partial") > 10_000 && size("out.manifest") < 50_000));
    });
    assert_eq!(output.count(&scan).unwrap().tabulation(), scan.count().unwrap().tabulation());
}

#[test]
fn verify_finds_a_wrong_cell_even_where_the_counts_are_right() {
    let folder = tempfile::tempdir().unwrap();
    run_in(&folder, "count 1e5 --every 1e4 --with first -o right").ok();
    run_in(&folder, "count 1e5 --every 1e4 --with last -o wrong").ok();
    let path = folder.path().join("wrong.manifest");
    let mut manifest: serde_json::Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    manifest["job"]["table"]["with"][0] = "first".into();
    manifest.as_object_mut().unwrap().remove("checksum");
    manifest["checksum"] = crc32fast::hash(manifest.to_string().as_bytes()).into();
    fs::write(&path, manifest.to_string()).unwrap();
    run_in(&folder, "verify right --all").ok();
    assert!(run_in(&folder, "verify wrong --all").exits(1).contains("in the row up to '10000'"));
}

fn last_line(line: &str) -> String {
    run(line).ok().lines().last().unwrap().to_owned()
}

#[test]
fn the_sums_of_brun_and_of_the_primes_have_their_known_values() {
    assert_eq!(last_line("count twins 1e9 --with reciprocal-sum --csv"), "1000000000,3424506,1.77473595763853680");
    assert_eq!(last_line("count 1e8 --with sum --csv"), "100000000,5761455,279209790387276");
}

#[test]
fn the_class_1_modulo_4_first_leads_at_26861() {
    let table = Scan::new(0, 27_000).every(1).by(Grouping::Residue(4)).count().unwrap();
    let table = table.tabulation().unwrap().by_columns(3).unwrap();
    assert_eq!(table.columns, ["1", "2", "3", "all"]);
    assert_eq!(table.rows.iter().find(|(_, counts)| counts[0] > counts[2]).unwrap().0, 26_861);
}

#[test]
fn there_are_8169_twins_to_1e6_however_the_rows_fall() {
    for every in [30, 1000, 4002, 999_999] {
        let summary = Scan::new(0, 1_000_000).set(Set::Twins).every(every).per_row(true).count().unwrap();
        assert_eq!(summary.tabulation().unwrap().cells().map(|cell| cell.count).sum::<i128>(), 8169);
    }
}

#[test]
fn of_the_pseudoprimes_to_25e9_9582_have_two_prime_factors() {
    let table = run("count pseudoprimes 25e9 --every 25e9 --by prime-factors --csv").ok();
    assert!(table.starts_with("bound,group,count\n25000000000,2,9582\n"), "{table}");
    // A prime counts as often as it divides.
    let square = run("count pseudoprimes 1093^2 +0 --by prime-factors --with first --csv").ok();
    assert_eq!(square, "bound,group,count,first\n1194649,2,1,1194649\n");
}

#[test]
fn a_census_is_split_as_its_own_table_is() {
    for (set, by) in [("pseudoprimes", "kind"), ("pseudoprimes --kind lucas", "kind"), ("carmichael", "prime-factors")]
    {
        let own = run(&format!("count {set} 500 2e5 --table")).ok();
        assert_eq!(run(&format!("count {set} 500 2e5 --by {by}")).ok(), own);
    }
    let by_method = ["scan", "construct"].map(|method| {
        run(&format!("count pseudoprimes 1e6 --every 3e5 --by kind --with first,last,sum --csv --method {method}")).ok()
    });
    assert_eq!(by_method[0], by_method[1]);
    assert!(by_method[0].contains("\n1000000,strong,46,2047,983401,"), "{}", by_method[0]);
}

#[test]
fn a_table_is_printed_as_text_as_csv_and_as_json() {
    assert_eq!(run("count 150 --table").ok(), "bound  count\n 10^1      4\n 10^2     25\n  150     35\n");
    assert_eq!(
        run("count 20 --every 10 --by residue:4").ok(),
        "bound  1  2  3  all\n   10  1  1  2    4\n   20  3  1  4    8\n"
    );
    assert_eq!(
        run("count 23 28 --every 5 --per-row --with reciprocal-sum,last --csv").ok(),
        "bound,count,last,reciprocal_sum\n25,1,23,0.0434782608695652174\n28,0,,0\n"
    );
    let object = run("count gaps 10 --by gap --with first --json").json();
    let cells = serde_json::json!([
        { "bound": "10", "group": 1, "count": 1, "first": "2" },
        { "bound": "10", "group": 2, "count": 2, "first": "3" },
    ]);
    assert_eq!((&object["table"], &object["count"], &object["by"]), (&cells, &3.into(), &"gap".into()));
    assert_eq!(run("count 1e100 +0 --every 1e200 --by residue:4 --csv").ok(), "bound,group,count\n");
}

#[test]
fn a_table_that_makes_no_sense_or_is_too_large_is_refused_at_once() {
    let refusals: [(&str, &[&str]); 15] = [
        ("count 1e18 --every 1", &["'1'", "1000000000000000000 rows", "50 million cells"]),
        ("count 1e18 --by residue:1e12", &["residue:1000000000000", "50 million cells", "a smaller modulus"]),
        ("count 1e18 --by residue:1e7", &["residue:10000000", "further apart with --every"]),
        ("count gaps 1e15 --every 1e9 --by gap", &["1000000 rows of up to", "50 million cells"]),
        ("count 100 --every 0", &["'0'", "at least 1 apart"]),
        ("count 100 --by residue:0", &["'residue:0'", "at least 1"]),
        ("count 100 --by residue:2^64", &["below 2^64"]),
        ("count 100 --by size", &["'size'", "residue:M"]),
        ("count 100 --with mean", &["'mean'", "reciprocal-sum"]),
        ("count twins 100 --by gap", &["'gap'", "for gaps, not twins"]),
        ("count carmichael 100 --by kind", &["'kind'", "not carmichael"]),
        ("count 100 --by prime-factors", &["'prime-factors'", "not primes"]),
        ("count 100 --csv --json", &["--csv", "--json"]),
        ("count 100 10 --table", &["START is above STOP"]),
        ("list 100 --every 10", &["--every", "primescan count 100 --every 10"]),
    ];
    for (line, phrases) in refusals {
        run(line).refused(phrases);
    }
    assert_eq!(Scan::new(0, 100).table(true).write(Vec::new()).unwrap_err().setting(), Some("table"));
    assert_eq!(Scan::new(0, 100).table(true).first(3).count().unwrap_err().setting(), Some("first"));
}

#[test]
fn shards_merge_into_the_table_as_it_was_asked_for() {
    let folder = tempfile::tempdir().unwrap();
    for job in ["gaps 1e5 --records --with last --csv", "carmichael 1e8 --by prime-factors --with reciprocal-sum"] {
        for index in 1..=3 {
            run_in(&folder, &format!("count {job} --shard {index}/3 -o part-{index} --force")).ok();
        }
        let whole = run(&format!("count {job}")).ok();
        assert_eq!(run_in(&folder, "merge part-1 part-2 part-3").ok(), whole);
        run_in(&folder, "merge part-1 part-2 part-3 -o all --force").ok();
        assert_eq!(fs::read_to_string(folder.path().join("all")).unwrap(), whole);
        run_in(&folder, "verify all --all").ok();
    }
    // An earlier release must not take it for a plain count.
    assert!(fs::read_to_string(folder.path().join("all.manifest")).unwrap().contains("\"version\": 4"));
    run_in(&folder, "count 1000 --every 10 -o rows").ok();
    run_in(&folder, "count 1000 --every 20 -o rows --resume").refused(&["other arguments", "table"]);
    run_in(&folder, "count 1000 -o rows --resume").refused(&["other arguments", "table"]);
}
