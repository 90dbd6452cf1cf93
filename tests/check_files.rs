//! `primescan check` on files as people save them.
#![cfg(feature = "cli")]

mod common;

use std::{
    fs,
    io::{BufRead, BufReader, Write},
    process::Stdio,
};

use common::{Outcome, command, run, run_in, run_with_input};

const CLEAN: &str = "1000003\n91\n18446744073709551629\n";

fn check_file(name: &str, content: impl AsRef<[u8]>, options: &str) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), content).unwrap();
    run_in(&folder, &format!("check --file {name} {options}"))
}

fn clean_answers() -> String {
    run(&format!("check {CLEAN}")).exits(1)
}

#[test]
fn every_encoding_and_line_ending_gives_the_same_answers() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{}", CLEAN.replace('\n', "\r\n"));
    let files = [
        CLEAN.trim_end().into(),
        CLEAN.replace('\n', "\r").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        utf16(CLEAN, u16::to_be_bytes),
        marked.into_bytes(),
        b"Num\xe9ro\n1\xa0000\xa0003\n7\xb713\n18446744073709551629\n\x1a".to_vec(),
    ];
    let expected = clean_answers();
    for file in files {
        assert_eq!(check_file("n.txt", &file, "").exits(1), expected, "{file:?}");
        assert_eq!(run_with_input("check", &file).exits(1), expected, "{file:?}");
    }
}

#[test]
fn every_layout_gives_the_same_answers() {
    let files = [
        ("# mine\n\nA\n  \nB # twice seven\n// last\n,,\nC\n", ""),
        ("Candidates, 2024\n\nn\nA\nB\nC\n", ""),
        ("n\n1,000,003\n\"B\"\n'C\n", "--column n"),
        ("n\n1,000,003\nB\nC\n", "--column 1"),
        ("\"1,000,003\"\n=\"B\"\n2^64+13\n", ""),
        ("Report,,\nid,N,note\n1,\"1,000,003\",\"a, b\"\n,,\n2,B,\"two\nlines\"\n3,C,\n", "--column n"),
        ("Report,,\nid,N,note\n1,A,x\n2,B,y\n3,C,z\n", "--column 2"),
        ("id;n;share\n1;1.000.003;0,5\n2;B;0,25\n3;C;1\n", "--column n"),
        ("sep=:\nid:n\n1:A\n2:B\n3:C\n", "--column n"),
        ("1\tA\n2\tB\n3\tC\n", "--column 2"),
        ("# id,n\n1,A\n2,B\n3,C\n", "--column n"),
        ("name,found,n\nfirst,2024-03-01,A\nsecond,,B\nthird,,C\n", ""),
        ("A 17 4\nB 7 13\nC 1 1\n", "--column 1"),
    ];
    let expected = clean_answers();
    for (layout, options) in files {
        let file = layout.replace("Candidates", "Some").replace('A', "1000003").replace('B', "91");
        let file = file.replace('C', "18446744073709551629");
        assert_eq!(check_file("n.csv", &file, options).exits(1), expected, "{file}");
    }
}

#[test]
fn a_bad_row_is_reported_by_its_line_and_the_rest_are_answered() {
    let rows =
        ["id,n", "1,1000003", "2,1.23457E+17", "3,", "4,1,009", "5,91", "6,\"7", "7,1.000", "8,2^64+13", "Total,9"];
    let outcome = check_file("n.csv", rows.join("\r\n"), "--column n");
    let complaints = [
        "n.csv, line 3: '1.23457E+17': a spreadsheet",
        "line 4: '3,': nothing in column 2",
        "line 5: '4,1,009': more cells",
        "line 7: '6,\"7': a quote is never closed",
        "line 8: '1.000': ambiguous",
        "line 10: 'Total,9': a row of totals",
    ];
    assert!(complaints.iter().all(|complaint| outcome.stderr.contains(complaint)), "{outcome:?}");
    assert_eq!(outcome.exits(2), clean_answers());
}

#[test]
fn a_file_that_is_ambiguous_or_no_list_is_refused_with_the_cause() {
    check_file("n.txt", "id,n\n2,101\n", "").refused(&["line 2", "1 (id), 2 (n)", "--column"]);
    check_file("n.csv", "2,101\n", "").refused(&["line 1", "--column"]);
    check_file("n.csv", "1,23457E+17\n", "").refused(&["line 1", "rounded"]);
    check_file("n.csv", "id,n\n2,101\n", "--column value").refused(&["no column is named 'value'", "'id,n'"]);
    check_file("n.csv", "n,n\n2,101\n", "--column n").refused(&["several columns"]);
    check_file("n.csv", "2,101\n", "--column 3").refused(&["column 3 holds no number"]);
    check_file("n.txt", "seven\n", "").refused(&["no number", "'seven'"]);
    check_file("n.txt", "", "").refused(&["n.txt: no numbers"]);
    check_file("n.xlsx", b"PK\x03\x04", "").refused(&["n.xlsx", "workbook"]);
    check_file("n.txt", "7".repeat(5 << 20), "").refused(&["line 1", "longer than"]);
    run("check --file /nonexistent").refused(&["cannot read '/nonexistent'"]);
}

#[test]
fn a_long_list_keeps_its_order_and_its_line_numbers() {
    let list: String = (0..100_000).map(|n| format!("{n}\r\n")).chain(["x".to_owned()]).collect();
    let outcome = check_file("n.txt", list, "-t 3");
    assert!(outcome.stderr.contains("line 100001: 'x'") && outcome.stderr.contains("9592 prime"), "{}", outcome.stderr);
    assert!(outcome.stdout.lines().map(|line| line.split(':').next().unwrap().parse::<u32>().unwrap()).eq(0..100_000));
}

#[test]
fn each_line_of_a_slow_pipe_is_answered_before_the_next_is_sent() {
    let mut child = command("check -q").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut stdin, mut answers) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (n, verdict) in [("7", "prime"), ("9", "composite"), ("2", "prime")] {
        stdin.write_all(format!("{n}\n").as_bytes()).unwrap();
        assert!(answers.next().unwrap().unwrap().starts_with(&format!("{n}: {verdict}")));
    }
    drop(stdin);
    assert_eq!(child.wait().unwrap().code(), Some(1));
}
