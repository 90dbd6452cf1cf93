//! What plots and summaries say of their question, and the files that an output must leave alone.
#![cfg(feature = "cli")]

mod common;

use std::{
    fs::{self, File},
    os::unix::fs::symlink,
    path::Path,
};

use common::{Outcome, command, run, run_in};

/// A plot, as the texts in it: the title, the lines of the caption, and then the labels.
struct Drawn {
    texts: Vec<String>,
    points: usize,
    summary: String,
    result: String,
    svg: String,
}

fn draw(line: &str) -> Drawn {
    draw_in(tempfile::tempdir().unwrap().path(), line)
}

fn draw_in(folder: &Path, line: &str) -> Drawn {
    let outcome = run_in(folder, &format!("{line} --plot plot.svg"));
    assert_eq!(outcome.status, Some(0), "{line}: {outcome:?}");
    let svg = fs::read_to_string(folder.join("plot.svg")).unwrap();
    let texts = svg.lines().filter(|line| !line.starts_with('<')).map(str::to_owned).collect();
    Drawn { texts, points: svg.matches("<circle").count(), summary: outcome.stderr, result: outcome.stdout, svg }
}

#[test]
fn a_caption_and_a_summary_state_the_whole_question() {
    let cases = [
        ("carmichael 1e9 --prime-factors 3", "172 Carmichael numbers with 3 prime factors", "from 0 to 10^9"),
        ("pseudoprimes 1e4", "22 Fermat pseudoprimes to base 2", "from 0 to 10000"),
        ("pseudoprimes 2e6 --kind strong --bases 2,3", "3 strong pseudoprimes to bases 2,3", "from 0 to 2000000"),
        ("pseudoprimes 6000 --kind strong-lucas", "2 strong Lucas pseudoprimes", "from 0 to 6000"),
        ("100 --modulus 4 --residue 1", "11 primes congruent to 1 modulo 4", "from 0 to 100"),
        ("tuplets 50 --pattern 0,6,12", "5 tuplets of the pattern 0,6,12", "from 0 to 50"),
        ("forms 10 --form 6k-1 --form 6k+1", "6 solutions k with 6k-1,6k+1 prime", "for k from 0 to 10"),
        ("gaps 1000 --min 14 --records", "3 record gaps of at least 14", "from 0 to 1000"),
        ("100 --test bases --bases 2", "25 primes by strong tests to base 2", "from 0 to 100"),
        ("2^100+277 +10 --prove", "1 prime", "from 2^100 + 277 to 2^100 + 277 + 10"),
    ];
    for (question, answer, range) in cases {
        let Drawn { texts, summary, .. } = draw(&format!("count {question}"));
        assert!(texts[1].starts_with(&format!("{answer} {range}, ")), "{texts:?}");
        assert!(summary.starts_with(&format!("{answer}, ")) && summary.contains(&format!("; {range}; ")), "{summary}");
    }
    let Drawn { texts, summary, .. } = draw("count carmichael 1e7 --shard 2/3");
    assert!(texts[1].contains(" in shard 2/3 of the scan from 0 to 10^7") && summary.contains(" in shard 2/3, "));
    assert!(!draw("count carmichael 1e6 --prime-factors 3").texts.contains(&"all".to_owned()));
    assert!(run("list 100 --first 3").stderr.starts_with("3 primes (the first 3 asked for), proven; "));
    assert!(run("nth 2 100 --before").stderr.contains("; before 100; "));
}

#[test]
fn every_option_of_a_set_has_a_flag_and_is_refused_by_the_other_sets() {
    let help = run("count --help").ok();
    for option in primescan::SetOption::ALL {
        assert!(help.contains(&format!("--{}", option.keyword.replace('_', "-"))), "{}", option.name);
    }
    let flags = ["--pattern 0,2", "--form k", "--modulus 4 --residue 1", "--min 2", "--min-merit 2", "--records"];
    for flag in flags.into_iter().chain(["--kind strong,lucas", "--prime-factors 3", "--factors", "--method scan"]) {
        let name = flag.split(' ').next().unwrap();
        run(&format!("list safe 100 {flag}")).refused(&[&format!("'{name}': that option is for"), "not safe"]);
    }
    for merit in ["-1", "inf", "NaN", "high"] {
        run(&format!("list gaps 100 --min-merit {merit}")).refused(&[&format!("'{merit}'")]);
    }
    assert_eq!(run("count pseudoprimes 1e4 --kind strong,strong --json").json()["kind"], "strong");
}

#[test]
fn a_merge_states_the_question_of_its_shards() {
    let folder = tempfile::tempdir().unwrap();
    run_in(&folder, "count 100 --modulus 4 --residue 3 --shard 1/2 -o a").ok();
    run_in(&folder, "count 100 --modulus 4 --residue 3 --shard 2/2 -o b").ok();
    let summary = run_in(&folder, "merge a b").stderr;
    assert!(summary.starts_with("13 primes congruent to 3 modulo 4, proven; ") && summary.contains("from 0 to 100"));
}

#[test]
fn a_long_caption_is_broken_into_lines_and_loses_nothing() {
    let pattern = Vec::from_iter((0..60).map(|index| (2 * index).to_string())).join(",");
    let texts = draw(&format!("count tuplets 1000 --pattern {pattern}")).texts;
    assert!(texts.concat().contains(&pattern) && texts.iter().all(|text| text.chars().count() <= 100), "{texts:?}");
}

#[test]
fn ticks_are_short_and_never_negative() {
    for question in ["twins 1e9", "sextuplets 1e7", "24 28", "7 7", "1e18 +1e5", "gaps 1e5", "carmichael 100"] {
        let texts = draw(&format!("count {question}")).texts;
        let ticks = Vec::from_iter(texts.iter().filter(|text| text.parse::<f64>().is_ok() || text.starts_with("10")));
        assert!(ticks.len() >= 4, "{question}: {texts:?}");
        assert!(ticks.iter().all(|tick| tick.len() <= 8 && !tick.starts_with('-')), "{question}: {ticks:?}");
    }
}

#[test]
fn a_range_of_any_width_is_drawn() {
    for range in ["1e99", "1e400", "1e400 2e400", "2^100000"] {
        let drawn = draw(&format!("count forms {range} --form k --form k+2 --form k+4"));
        assert!(drawn.points > 100 && !drawn.texts.concat().contains("NaN"), "{range}: {:?}", drawn.texts);
    }
    // The few primes of this class have a density near 10^-400, which is below the least float.
    let texts = draw("count 1e400 2e400 --modulus 1e397 --residue 1").texts.concat();
    assert!(texts.contains("(in units of 10^") && texts.contains("(primes per 10^39"), "{texts}");
}

impl Drawn {
    fn has(&self, texts: &[&str]) -> bool {
        texts.iter().all(|&text| self.texts.iter().any(|drawn| drawn == text))
    }

    /// The heights of the marked points, in pixels from the top.
    fn heights(&self) -> Vec<f64> {
        self.svg.split(" cy=\"").skip(1).map(|rest| rest.split('"').next().unwrap().parse().unwrap()).collect()
    }
}

/// Whether `heights` show `values` on a linear axis, to within the rounding to pixels.
fn shows(heights: &[f64], values: &[f64]) -> bool {
    let last = values.len() - 1;
    let scale = (heights[last] - heights[0]) / (values[last] - values[0]);
    let is_near = |(height, value): (&f64, &f64)| (heights[0] + scale * (value - values[0]) - height).abs() < 3.0;
    heights.len() == values.len() && scale < 0.0 && heights.iter().zip(values).all(is_near)
}

#[test]
fn a_race_shows_each_class_less_the_mean() {
    // Up to 100, 200, 300 and 400 there are 11, 21, 29 and 37 primes 4k + 1, and 13, 24, 32 and 40 primes 4k + 3.
    for per_row in ["", "--per-row"] {
        let race = draw(&format!("count 400 --every 100 --by residue:4 {per_row}"));
        assert!(race.has(&["Race of the primes modulo 4", "1 mod 4", "3 mod 4", "-1"]), "{:?}", race.texts);
        let leads = if per_row.is_empty() { [1.0, 1.5, 1.5, 1.5] } else { [1.0, 0.5, 0.0, 0.0] };
        let (behind, ahead) = (leads.map(|lead| -lead), Vec::from_iter(leads.into_iter().rev()));
        let mut heights = race.heights();
        heights[4..].reverse();
        assert!(
            race.texts[1].ends_with(": 2 mod 4") && shows(&heights, &[&behind[..], &ahead].concat()),
            "{heights:?}"
        );
    }
}

#[test]
fn the_distance_from_li_is_that_of_the_published_values() {
    // li(x) is 177.61, 314.81, 442.76 and 565.36, and π(x) is 168, 303, 430 and 550.
    let drawn = draw("count 4000 --every 1000 --against li");
    assert!(shows(&drawn.heights(), &[9.61, 11.81, 12.76, 15.36]), "{:?}", drawn.heights());
    assert_eq!(draw("count 1e6 --against li").result, "78498\n");
    for question in ["twins 100", "100 --by residue:4", "100 --shard 1/2"] {
        let folder = tempfile::tempdir().unwrap();
        run_in(&folder, &format!("count {question} --against li --plot p.svg")).refused(&["'--against'"]);
    }
}

#[test]
fn a_table_of_many_groups_is_a_histogram_and_one_of_many_rows_is_thinned() {
    let bars = |line: &str| draw(line).svg.matches("<rect").count() - 1;
    // The gaps up to 1000 are 1, the even numbers up to 14, 18 and 20.
    assert_eq!((bars("count gaps 1000 --by gap"), bars("count 1e4 --by residue:100")), (10, 42));
    assert!(draw("count 1e5 --every 5 --by residue:4 --csv").svg.len() < 50_000);
    for line in ["24 28 --by residue:4", "gaps 24 28 --by gap", "carmichael 100 --by prime-factors", "0 --every 1"] {
        assert!(!draw(&format!("count {line}")).svg.contains("NaN"), "{line}");
    }
}

#[test]
fn a_file_gives_the_plot_of_its_run() {
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        ("2e5", ""),
        ("gaps 2e5", ""),
        ("twins 2e5 --shard 2/3", ""),
        ("carmichael 1e6", ""),
        ("2e5", "--by residue:3"),
    ];
    for (question, table) in cases {
        let Drawn { svg, result, .. } = draw(&format!("count {question} {table}"));
        assert_eq!(result, run(&format!("count {question} {table}")).ok());
        let listed = draw_in(folder.path(), &format!("list {question} -o all --force"));
        assert!(draw_in(folder.path(), &format!("read all {table}")).svg == svg, "{question}");
        assert!(!table.is_empty() || (listed.svg == svg && draw(&format!("list {question}")).svg == svg), "{question}");
    }
    let svg = draw_in(folder.path(), "count 1e4 --every 100 -o table").svg;
    assert!(draw_in(folder.path(), "read table").svg == svg);
    run_in(&folder, "count 100 -o bare --plot plot.svg").refused(&["ask for a table"]);
}

fn names_in(folder: &Path) -> Vec<String> {
    let mut names = Vec::from_iter(fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name()));
    names.sort();
    names.into_iter().map(|name| name.into_string().unwrap()).collect()
}

#[test]
fn a_plot_on_a_file_of_the_result_is_refused_before_any_work() {
    let folder = tempfile::tempdir().unwrap();
    let links = [("here", "."), ("link.svg", "out"), ("manifest.svg", "out.manifest"), ("partial.svg", "out.partial")];
    for (link, target) in links {
        symlink(target, folder.path().join(link)).unwrap();
    }
    for files in ["a.svg --plot a.svg", "a.svg --plot ./here/a.svg", "out --plot link.svg"] {
        run_in(&folder, &format!("list 100 -o {files}")).refused(&["would write over"]);
    }
    for plot in ["manifest.svg", "partial.svg"] {
        run_in(&folder, &format!("count carmichael 1e4 -o out --plot {plot}")).refused(&["would write over", plot]);
    }
    assert_eq!(names_in(folder.path()), links.map(|(link, _)| link));

    run_in(&folder, "list 10 -o out").ok();
    fs::hard_link(folder.path().join("out"), folder.path().join("hard.svg")).unwrap();
    run_in(&folder, "list 10 -o out --resume --plot hard.svg").refused(&["'hard.svg'", "'out'"]);
    run_in(&folder, "count 100 --plot link.svg").refused(&["destroy the result"]);
    assert_eq!(run_in(&folder, "read out").ok(), "2\n3\n5\n7\n");
    run_in(&folder, "list 10 -o out --resume --plot other.svg").ok();
}

#[test]
fn no_output_lands_on_an_input_or_on_standard_output() {
    let folder = tempfile::tempdir().unwrap();
    run_in(&folder, "count 100 --shard 1/2 -o all.partial").ok();
    run_in(&folder, "count 100 --shard 2/2 -o b").ok();
    for output in ["all", "./b", "b.manifest", "b.partial"] {
        run_in(&folder, &format!("merge all.partial b.manifest -o {output} --force")).refused(&["one of the shards"]);
    }
    let saved = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v1/bench-quick.json");
    fs::copy(saved, folder.path().join("saved.svg")).unwrap();
    run_in(&folder, "bench --quick --compare saved.svg --plot ./saved.svg").refused(&["would write over"]);

    for (line, file) in [
        ("merge all.partial b", "b"),
        ("read b", "b.manifest"),
        ("list 100 --plot p.svg", "p.svg"),
        ("bench --quick --json --plot p.svg", "p.svg"),
        ("bench --quick --compare saved.svg", "saved.svg"),
    ] {
        let appended = File::options().append(true).create(true).open(folder.path().join(file)).unwrap();
        Outcome::of(command(line).current_dir(&folder).stdout(appended)).refused(&["standard output", file]);
    }
    assert_eq!(run_in(&folder, "merge all.partial b").ok(), "25\n");
    assert_eq!(fs::read(folder.path().join("saved.svg")).unwrap(), fs::read(saved).unwrap());
}
