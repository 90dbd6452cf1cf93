//! `primescan check` and `primescan factor` on files as people save them.
#![cfg(feature = "cli")]

mod common;

use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    path::Path,
    process::Stdio,
};

use common::{Outcome, command, run, run_in, run_with_input};
use primescan::number::parse;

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
        ("```csv\nid,n\n1,A\n2,B\n3,C\n```\n", "--column n"),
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
    let conversations = [
        ("", ["7", "9", "2"]),
        ("", ["Candidates\n7", "9", "2"]),
        ("", ["1 7", "2 9", "3 2"]),
        ("", ["[7,", "9,", "2]"]),
        ("", ["ABC $a+1\n6", "8", "1"]),
        ("--all", ["7,", "9;", "2"]),
    ];
    for (options, lines) in conversations {
        let mut child =
            command(&format!("check -q {options}")).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut stdin, mut answers) =
            (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
        for (line, answer) in lines.iter().zip(["7: prime", "9: composite", "2: prime"]) {
            stdin.write_all(format!("{line}\n").as_bytes()).unwrap();
            assert!(answers.next().unwrap().unwrap().starts_with(answer), "{line}");
        }
        drop(stdin);
        assert_eq!(child.wait().unwrap().code(), Some(1));
    }
}

#[test]
fn a_pipe_that_stays_open_is_refused_all_the_same() {
    let mut child = command("check").stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(b"5 7 11\n").unwrap();
    Outcome::from(child.wait_with_output().unwrap()).refused(&["--all", "--column"]);
}

/// Asserts that just the values of the expressions in `numbers` are answered, in their order.
#[track_caller]
fn assert_answers(outcome: &Outcome, numbers: &str, input: &str) {
    let expected: Vec<_> = numbers.split_whitespace().map(|n| parse(n).unwrap().to_string()).collect();
    let answered: Vec<_> = outcome.stdout.lines().map(|line| line.split([':', ' ']).next().unwrap()).collect();
    assert_eq!(answered, expected, "{input:?}: {}", outcome.stderr);
}

/// Asserts that each text gives its numbers and no bad row.
#[track_caller]
fn assert_read(options: &str, cases: &[(&str, &str)]) {
    for (text, numbers) in cases {
        let outcome = run_with_input(&format!("check {options}"), text);
        assert_answers(&outcome, numbers, text);
        assert!(matches!(outcome.status, Some(0 | 1)), "{text:?}: {outcome:?}");
    }
}

/// Asserts that each text gives its numbers, and one complaint, which holds the phrase.
#[track_caller]
fn assert_faulted(options: &str, cases: &[(&str, &str, &str)]) {
    for (text, numbers, phrase) in cases {
        let outcome = run_with_input(&format!("check {options}"), text);
        assert_answers(&outcome, numbers, text);
        let complaints: Vec<_> = outcome.stderr.lines().filter(|line| line.starts_with("primescan: ")).collect();
        assert!(matches!(complaints[..], [only] if only.contains(phrase)), "{text:?}: {outcome:?}");
        assert_eq!(outcome.status, Some(2), "{text:?}");
    }
}

#[test]
fn the_sample_files_give_their_expected_numbers() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/inputs");
    for row in include_str!("inputs/expected.tsv").lines().filter(|row| !row.starts_with('#')).skip(1) {
        let [arguments, status, numbers, says] = Vec::from_iter(row.split('\t'))[..] else { panic!("{row}") };
        let outcome = run_in(&folder, arguments);
        assert_answers(&outcome, numbers, row);
        assert!(says.split_whitespace().all(|word| outcome.stderr.contains(word)), "{row}: {outcome:?}");
        outcome.exits(status.parse().unwrap());
    }
}

#[test]
fn a_bfile_gives_its_terms() {
    assert_read(
        "",
        &[
            ("0 101\n1 103\n", "101 103"),
            ("-2 101\n-1 103\n0 107\n1 109\n", "101 103 107 109"),
            ("998 101\n999 103\n1000 107\n", "101 103 107"),
            ("# A000040\r\n\r\n1\t2\r\n2\t3 # odd\r\n\r\n# end\r\n", "2 3"),
            ("n a(n)\n  9   170141183460469231731687303715884105727\n 10   2^61 - 1\n", "2^127-1 2^61-1"),
            ("1 10\\\n09\n2 1013\n", "1009 1013"),
            ("1 1009\n", "1009"),
            ("1 009\n2 003\n", "1009 2003"),
        ],
    );
    assert_faulted(
        "",
        &[
            ("1 101\n2 -1\n3 107\n", "101 107", "line 2: '-1': the value is negative"),
            ("1 101\n2 103\n107\n4 109\n", "101 103 109", "line 3: '107': not an index and a term"),
            ("1 101\n2 103\n3 107 109\n4 113\n", "101 103 113", "not an index and a term"),
            ("1 101\n2 103\n7 919\n8 929\n", "101 103 929", "the index should be 3"),
            ("2 3\n3 5\n5 7\n", "", "--all"),
        ],
    );
    assert_answers(&check_file("b000040.txt", "26 101\n", ""), "101", "one row");
    assert_read("--all", &[("1 101\n2 103\n", "1 101 2 103")]);
}

#[test]
fn a_formula_is_filled_from_each_row() {
    assert_read(
        "",
        &[
            ("ABC $a*2^$b$c // {number_primes,$a,1}\n3 5 +1\n3 6 -1 // last\n", "97 191"),
            ("// sieved\nabc ($a^$b-1)/($a-1)\n10 19\n\n3\t7\n", "(10^19-1)/9 1093"),
            ("ABC ($a)^2-$b\n-3 -2\n", "11"),
            ("ABC $a*$b+$c\n-3 -4 -1\n", "11"),
            ("ABC $a^(2^$b)+($a^2)^$b\n2 3\n", "320"),
            ("ABC 2^$a$b^2\n5 -1\n", "31"),
            ("ABC $a!$b$c\n7 2 +2\n", "107"),
            ("ABC $a!$b\n3 +1\n", "7"),
            ("ABC phi($a,$b)*R(2)/11\n3 100\n", "10101"),
            ("ABC $b#+$A\n1 7\n", "211"),
            ("ABCD $a*2^$b+1 [3 5]\n2 0\n-2 +1\nABCD 5*2^$a-1 [2] // next\n2\n", "97 161 193 19 79"),
            ("ABCD 2^$a$b [5 -1]\n0 -2\n", "31 29"),
            ("ABC $a\n7\nABC 2*$a+1\n5\n", "7 11"),
            ("1000:M:1:3:258\n2 3\n4 5\n", "53 971"),
            ("1000:P:0:10:1\n1 2\n1000:M:0:2:2\n1 7\n", "101 127"),
            ("ABC conjecture\n7\n", "7"),
        ],
    );
    assert_read("--all", &[("ABC 2^$a-1\n5\n7\n", "31 127")]);
    assert_read("--column 2", &[("ABC $a*2^$b+1\n3 189\n", "189"), ("1000:P:1:2:257\n3 189\n", "189")]);
    assert_faulted(
        "",
        &[
            ("ABC $a*2^$b+1\n3\n3 5\n", "97", "line 2: '3': the formula needs 2 integers"),
            ("ABC $a*2^$b$c\n3 5 1\n", "", "needs a sign"),
            ("ABCD 2^$a-1 [3]\n2\nx\n2\n", "7 31", "line 3: 'x': the formula needs 1 integer, and the later rows"),
            ("ABCD 2^$a-1\n2\n", "", "square brackets"),
        ],
    );
}

#[test]
fn a_variant_that_is_not_read_is_refused_by_name() {
    let headers = [
        ("ABC2 $a*2^$b+1", "ABC2"),
        ("ABCZ", "ABCZ"),
        ("ABC $a*2^$b+1 & $a*2^$b-1", "'&'"),
        ("ABCD $a*2^9+1 | $a*2^9-1 [3]", "'|'"),
        ("ABC primU($a,$b,5)", "'primU'"),
        ("ABC $a,$b", "','"),
        ("1000:T:0:2:3", "twins"),
        ("1000:S:0:2:10", "Sophie Germain"),
        ("1000:1:3:2:42", "Cunningham chains"),
        ("1000:P:0:2:65", "primorials"),
        ("1000:P:0:2:4097", "Sophie Germain"),
        ("1000:M:0:2:32770", "b^n-k"),
        ("1000:P:0:2:2", "disagree"),
        ("pmin=1000\n3*2^n+1", "srsieve"),
    ];
    for (header, name) in headers {
        assert_faulted("", &[(&format!("{header}\n3 189\n"), "", name)]);
    }
}

#[test]
fn a_bracketed_list_gives_its_items() {
    assert_read(
        "",
        &[
            ("[101,103,107]", "101 103 107"),
            ("[[3, 5], [5, 7],\n [(11, 13)]]\n", "3 5 5 7 11 13"),
            ("{2, 3, 10\\\n09, 2^61 - \n 1}\n", "2 3 1009 2^61-1"),
            ("Out[1]= {2, 10\\\n \n>    09}\n", "2 1009"),
            ("? primes(3)\n%1 = [2, 3, 5]\n%2 = [7, 11]~\n%3 = [2, 3; 5, 7]\n%4 = 13\n", "2 3 5 7 11 2 3 5 7 13"),
            ("%1 = Vecsmall([2, 3])\n", "2 3"),
            ("\x1b[0;35m[2, 3]\x1b[0m\n\x1b[0;35m\n[5 7]\n\n\x1b[0m\n", "2 3 5 7"),
            ("[\"1009\", \"2^61 - 1\",\n'1,013']", "1009 2^61-1 1013"),
            ("(5, 7, 11)\n(7, 11, 13)\n", "5 7 11 7 11 13"),
            ("(\n  7,\n  11, # a twin\n)\n(13,)\n", "7 11 13"),
            ("(10^23-1)/9\n(7)\n(1,009-2)*3\n(1,123+2)\n", "(10^23-1)/9 7 3021 1125"),
            ("((10^23-1)/9, (2+3)*(1+2), 5 # + 1)\n", "(10^23-1)/9 15 31"),
            ("[101 103\n 107 109]\n", "101 103 107 109"),
            ("array([2, 3], dtype=uint64)\n[np.int64(5), mpz(7)]\n", "2 3 5 7"),
            ("The first 2 primes\nprimes = [2, 3]\nTook 5 ms.\n", "2 3"),
            ("range = [1, 100]\n2\n3\n", "2 3"),
            ("[Primes]\n(the 1,000th is left out)\n2\n", "2"),
            ("[1,000,003, 7]", "1000003 7"),
            (r#"{"count": 2, "note": "a \"[\" # b", "primes": [2, 3]}"#, "2 3"),
            ("{\"n\": 7, \"ok\": true}\n{\"n\": 9, \"ok\": false}\n", "7 9"),
        ],
    );
    assert_read("--column 2", &[("(5, 7, 11)\n(7, 11, 13)\n", "7 11")]);
    assert_read("--column p", &[(r#"[{"id": 1, "p": 7}, {"id": 2, "p": 9}]"#, "7 9")]);
    assert_faulted(
        "",
        &[
            ("[1009, 1013, 10", "1009 1013", "'10': the file ends here with a bracket that is never closed"),
            ("[1009,\n1013,\n", "1009 1013", "line 1: '[': the bracket is never closed"),
            ("7\n(1,5\n13\n", "7 13", "line 2"),
            ("[7, 11)\n", "7", "a ')' closes the '['"),
            ("[7, 101\n103, 11]", "7 11", "an operator is missing"),
            ("[7, Mod(3, 5), 11]", "7 11", "'Mod(3, 5)'"),
            ("{7, Prime[3]}", "7", "'Prime[3]'"),
            ("[2, 3, ..., 97]", "2 3 97", "'...'"),
            (r#"[{"id": 1, "p": 7}]"#, "", "'id', 'p'; choose one with --column"),
            (&"[".repeat(100), "", "64 levels"),
        ],
    );
}

#[test]
fn what_list_prints_is_read_or_refused_with_advice() {
    let list = |arguments: &str| run(&format!("list {arguments}")).ok();
    let (twins, gaps, factors) = ("twins 100 110", "gaps 310 --min 14", "carmichael 1200 --factors");
    for (arguments, numbers) in
        [("100 105", "101 103"), (twins, "101 103 107 109"), (gaps, "113 293"), (factors, "561 1105")]
    {
        assert_read("", &[(&list(&format!("{arguments} --json")), numbers)]);
    }
    assert_faulted("", &[(&list("24 28 --json"), "", "no numbers")]);
    for arguments in ["twins 200", "twins 100 1100", gaps, factors] {
        assert_faulted("", &[(&list(arguments), "", "--column, or read them all with --all")]);
    }
    assert_read("--column 1", &[(&list(twins), "101 107"), (&list(gaps), "113 293"), (&list(factors), "561 1105")]);
    assert_read("--all", &[(&list(twins), "101 103 107 109"), (&list(factors), "561 3 11 17 1105 5 13 17")]);
}

#[test]
fn a_backslash_continues_a_number_but_not_a_comment() {
    assert_read(
        "",
        &[("10\\\r\n0\\ \r\n  9\r\n7\r\n", "1009 7"), ("From C:\\data\\\n# in d\\\n7 # or 8\\\n11\n", "7 11")],
    );
    assert_faulted("", &[("7\n10\\\n09\\\n", "7", "line 2: '1009\\': a backslash"), ("7\\", "", "a backslash")]);
}

#[test]
fn a_title_is_never_data_and_data_is_never_a_heading() {
    assert_read(
        "",
        &[
            ("Primes;2024\n7\n11\n", "7 11"),
            ("64-bit primes\n2024-03-01\n7\n", "7"),
            ("The first 1,000 primes\n1,009\n1,013\n", "1009 1013"),
            ("Report,2024\nname,n\na,7\nb,11\n", "7 11"),
            ("a,7\nb,11\n", "7 11"),
            ("7,twin\n23\n37,\n", "7 23 37"),
            ("[100 primes]\n(2 pages, sorted)\n7\n", "7"),
            ("7,prime\n9,composite\n", "7 9"),
        ],
    );
    assert_read("--column 2", &[("Top 10 primes\n1 7\n2 11\n", "7 11"), ("Primes, 2024\n1,7\n2,11\n", "7 11")]);
    for options in ["", "--all"] {
        assert_faulted(
            options,
            &[
                ("1,000 primes\n7\n11\n", "7 11", "line 1: '1,000 primes': starts like data"),
                ("1009abc\n7\n", "7", "line 1: '1009abc'"),
            ],
        );
    }
}

#[test]
fn two_readings_are_mentioned_once_unless_an_option_settles_them() {
    for text in ["101 103\n107 109\n", "101,103\n107,109\n"] {
        let outcome = run_with_input("check -q", text);
        assert_answers(&outcome, "101103 107109", text);
        assert!(outcome.stderr.lines().count() == 1 && outcome.stderr.contains("--all"), "{outcome:?}");
        for (options, numbers) in [("--all", "101 103 107 109"), ("--column 1", "101 107"), ("--column 2", "103 109")] {
            let outcome = run_with_input(&format!("check -q {options}"), text);
            assert_answers(&outcome, numbers, text);
            assert_eq!(outcome.stderr, "");
        }
    }
    assert_eq!(run_with_input("check -q", "2,147,483,647\n1,000,003\n").stderr, "");
}

#[test]
fn all_reads_every_number_whatever_separates_them() {
    assert_read(
        "--all",
        &[
            ("2,3;5|7\t11 13: 17.\n", "2 3 5 7 11 13 17"),
            ("2^61 - 1, (10^23-1)/9 6 * 7 # + 67 # a gap of 34\n", "2^61-1 (10^23-1)/9 1327"),
            ("n,found\n\"2,147,483,647\",2024-03-01\n1,000,003,never\n", "2147483647 1000003"),
            ("Page 1 of 2\n2 3\n5 7\nPage 2 of 2\n11\nCount: 5\n", "2 3 5 7 11"),
            ("Keys of 2024\np = 101, q = 103\np = 107, q = 109\n", "101 103 107 109"),
            ("name,n\n,91\nb,97\nc,7\n", "91 97 7"),
            ("[1] 2 3\n[3] 5\n", "2 3 5"),
            ("1 009, 1 013\n", "1009 1013"),
            ("[2, 3]\n5 7\n", "2 3 5 7"),
            ("{2: 3, 5: 1}", "2 3 5 1"),
        ],
    );
    assert_faulted("--all", &[("2 4.73 5\n", "2 5", "'4.73': a fraction")]);
    run("check --all --column 1").refused(&["--all", "--column"]);
}

#[test]
fn hex_makes_bare_digits_hexadecimal() {
    assert_read("--hex", &[("key\nff\n0x11\n11\n1e3\n0b1\nabc\n", "255 17 17 483 177 2748"), ("[ff, 11]", "255 17")]);
    assert_read("--hex --all", &[("C5 65, 3E5\n", "197 101 997")]);
    assert_read("--hex --column n", &[("id,n\n1,FFF1\n", "65521")]);
    assert_answers(&run("check --hex FFF1 2^10+1"), "65521 65537", "arguments");
    assert_faulted("--hex", &[("11\n1g\n", "17", "'1g': 'g' is not a digit in base 16")]);
    assert_faulted(
        "",
        &[
            ("65\nC5\nFFF1\n", "", "--hex"),
            ("FFF1\n65\n61\n", "", "--hex"),
            ("C5\n65\n61\n", "", "--hex"),
            ("3E5\n65\nFFF1\n", "", "--hex"),
            ("7\n1f\n11\n", "7 11", "--hex"),
        ],
    );
    assert_read("", &[("A000040\n2\n3E5\n", "2 300000")]);
}

#[test]
fn a_hash_after_a_number_is_a_primorial_wherever_it_can_be() {
    assert_read(
        "",
        &[
            ("7 # + 1 # Euclid\n7 #-1\n(5 #) + 1\n5 #\n5 # # thirty\n", "211 209 31 30 30"),
            ("97 # 25th prime\n97 # - the 25th\n97 ## last\n97 # (odd)\n", "97 97 97 97"),
        ],
    );
    assert_read("--column 1", &[("7 # + 1 5\n5 # 7\n2^61 -1 3\n1 << 4 2\n", "211 30 2^61-1 16")]);
    assert_read("--column start", &[("# gap merit start\n34 4.73 6 * 7# + 67\n", "1327")]);
    assert_faulted("", &[("(10**23 - 1) // 9\n", "", "expected a number")]);
}

#[test]
fn a_list_on_one_line_may_be_longer_than_a_line_is_held() {
    let numbers: Vec<_> = (0..250_000u64).map(|n| (10u64.pow(18) + 2 * n).to_string()).collect();
    for (text, options) in [
        (format!("[{}]", numbers.join(", ")), ""),
        (format!("[{}]", numbers.join(" ")), ""),
        (numbers.join(" "), "--all"),
    ] {
        let answers = check_file("n.txt", text, options).exits(1);
        assert!(answers.lines().map(|line| line.split(':').next().unwrap()).eq(&numbers));
    }
    check_file("n.txt", numbers.join(","), "").refused(&["line 1", "--all", "--column"]);
}

#[test]
fn a_formula_that_means_another_number_in_pfgw_is_refused() {
    assert_faulted(
        "",
        &[
            ("ABC $a^2^$b+1\n2 4\n2 5\n", "", "line 2: '2^2^4+1': PFGW groups '^' from the left"),
            ("ABCD 2 ^ (1+1) ^ $a+1 [3]\n1\n", "", "from the left"),
            ("ABC F(2^$a^2)\n3\n", "", "from the left"),
            ("ABC 2^$a!2+1\n5\n", "", "from the left"),
            ("ABC $a##+1\n5\n", "", "doubled"),
            ("ABC $a! !+1\n3\n", "", "doubled"),
            ("ABC $a^2+$b\n-3 20\n3 2\n", "11", "line 2: '-3 20': PFGW pastes a negative value"),
            ("ABCD $a^2+20 [3]\n-6\n", "29", "line 2: '-6': PFGW pastes a negative value"),
            ("ABC 100+24/$a*2\n-3\n", "", "minus sign"),
            ("ABC 100+4*$a/2\n-3\n", "", "minus sign"),
            ("ABCD 2^$a$b [5 -1]\n0 2\n", "31", "runs the digits together"),
            ("ABCD $a!$b [6 1]\n", "", "needs a sign"),
        ],
    );
}

#[test]
fn a_cell_that_begins_with_a_hash_is_no_comment() {
    for error in ["#N/A", "#DIV/0!", "#NAME?", "#VALUE!", "#NV", "#¡REF!", "#Н/Д", "#YOK", "#Num!"] {
        let with = |text: &str| text.replace('E', error);
        assert_faulted("", &[(&with("7\nE\n11\n"), "7 11", error), (&with("E\n11\n"), "11", error)]);
        assert_faulted("--column 1", &[(&with("n,x\n7,a\nE,b\n"), "7", "line 3")]);
        assert_faulted("--all", &[(&with("7, E, 11\n"), "7 11", error)]);
        assert_read("--column 2", &[(&with("E,7\nE,11\n"), "7 11")]);
    }
    for options in ["", "--column 2", "--column n"] {
        assert_read(options, &[("id,n\n#1,91\n#2,97\n# 3,5\n#2024-03-01, by hand\n#b,7\n", "91 97 7")]);
    }
    assert_read("--column 2", &[("#1,91\n2,97\n", "91 97"), ("1 7\n#2 91\n#3 pages\n", "7 91")]);
    assert_read("", &[("id,n\na,7\n#b c,91\n#d,R(2)\n#e,(2^5-1)\n#id,2^p-1\n#saved,2024-03-01\n", "7 91 11 31")]);
    assert_faulted("", &[("id,n\na,7\n#b,#N/A\n", "7", "line 3"), ("id,n\na,7\n#b,-5\n", "7", "line 3")]);
    assert_faulted("--column 1", &[("7;a\n#1;91\n", "7", "line 2: '#1'")]);
    assert_faulted("--all", &[("2,7\n#1,91\n", "2 7", "a row or a comment")]);
    assert_read("", &[("#1,009\n#TODO\n####\n#!sort\n7\n#9\n#1,013\n11\n", "7 11"), ("1 2\n#2 4\n2 3\n", "2 3")]);
}

#[test]
fn a_row_that_would_be_bad_further_down_is_bad_at_the_top() {
    for row in [
        "Foo(23)",
        "Foo(23",
        "C(10,5)",
        "Sm(4, 13)+2",
        "M61",
        "F5",
        "$97",
        "k*2^5+1",
        "p = 97",
        "NaN",
        "n/a",
        "Err:502",
    ] {
        for text in [format!("{row}\n7\n"), format!("n\n{row}\n7\n"), format!("7\n{row}\n")] {
            assert_faulted("", &[(&text, "7", row)]);
        }
    }
    for cell in ["", "#N/A", "Err:502", "NULL", "-", "M61", "O97", "U(5)", "12abc", "2024-03-01"] {
        for options in ["", "--column 2"] {
            for header in ["", "Report,\nname,n\n"] {
                assert_faulted(options, &[(&format!("{header}first,{cell}\nsecond,7\nthird,11\n"), "7 11", cell)]);
            }
        }
    }
    assert_faulted("--column 1", &[("n,name\n,first\n7,second\n", "7", "line 2")]);
    assert_faulted("", &[("name,n,note\nfirst,\nsecond,7,x\nthird,11,y\n", "7 11", "line 2")]);
    assert_faulted("", &[("name,n\nfirst,about 97\nsecond,7\nthird,11\n", "7 11", "line 2")]);
    assert_faulted("--column 2", &[("x,91\n2,97\n", "97", "line 1")]);
    assert_faulted("", &[("id,n\n1,\n2,101\n", "", "--column")]);
    assert_faulted("", &[("name,n\na,\nb,pending\nc,7\nd,11\n", "7 11", "line 2")]);
    assert_faulted("", &[("name,n\na,####\nb,7\nc,11\n", "7 11", "line 2")]);
    assert_faulted("--column 2", &[("a M61\nb 7\n", "7", "line 1")]);
    assert_faulted("--column 1", &[(",first\n7,second\n", "7", "line 1")]);
}

#[test]
fn a_heading_that_is_plainly_words_is_passed_over() {
    let names = ["p1", "p_n", "x_12", "a(n)", "pi(10^n)", "n (decimal)", "Sheet1", "-----", "素数100", "표 1"];
    for heading in names.iter().chain(&["Primes below 1000", "Table 1: results", "No. 1", "n < 1000", "p <= 10^6"]) {
        assert_read("", &[(&format!("{heading}\n7\n"), "7")]);
    }
    for header in ["p,2^p-1", "p-1,p+1", "V1,V2", "V9,V10", ",n", "Report,", "Author,Jo\nDate,2024-03-01\nk,n"] {
        assert_read("--column 2", &[(&format!("{header}\n3,7\n"), "7")]);
    }
    assert_read("--column 1", &[(",n\n3,7\n", "3")]);
    assert_read("--column 2", &[("n F(n)\n4 3\n", "3"), ("Saved 2024-03-01\n4 3\n", "3"), ("Version 1.2\n4 3\n", "3")]);
}

#[test]
fn what_surrounds_a_number_is_taken_off() {
    let cells = ["30 ", "\"30\"", "'30", "=\"30\"", "30,,", "30 # thirty", "30.0", "3.0E+01", "3e1"];
    assert_read("", &[(&cells.join("\n"), &"30 ".repeat(cells.len()))]);
}

#[test]
fn a_float_that_may_have_lost_digits_is_refused() {
    for cell in ["1.23457E+17", "1,23457E+17", "1E+17", "1.2E17", "1.2345678901234568e16", "9007199254740993.0"] {
        assert_faulted("", &[(&format!("7\n{cell}\n"), "7", "rounded")]);
    }
    let exact = "2.5e10\n1e100\n1E6\n1e17+3\n123456789012345678901\n";
    assert_read("", &[(exact, exact)]);
}

#[test]
fn the_comma_of_a_function_separates_no_cells() {
    let value = "9090909091";
    assert_answers(&check_file("n.csv", "Phi(22,10)\nPhi(3,100)\n", ""), "9090909091 10101", "a list named .csv");
    assert_read("", &[("R(2)\n7\n", "11 7"), ("[Phi(22, 10), 7!2]", "9090909091 105"), ("[Phi(22, 10)]", value)]);
    assert_read("", &[("a,Phi(22,10)\n", value), ("a(1),2\na(2),3\n", "2 3"), ("5 # + F(1)\n", "31")]);
    assert_read(
        "--column 2",
        &[("1,Phi(22,10),x\n", value), ("1,\"Phi(22,10)\"\n", value), ("1 Phi(22, 10) 5\n", value)],
    );
    assert_read("--all", &[("Phi(22, 10),R(2) + 2 5! 2\n", "9090909091 13 120 2"), ("a(1) = 2\na(2) = 3\n", "2 3")]);
    assert_read("--hex", &[("F(10)+F\n", "1002")]);
}

#[test]
fn the_first_column_of_a_log_holds_its_numbers() {
    let logs = [
        ("5*2^13+1 is prime! Time: 0.1 s.\n5*2^14+1 is not prime. RES64: 00A1, time: 0.1 s.\n", "40961 81921"),
        ("PFGW Version 4.0.1 [GWNUM 29.8]\n\n7# -11 is 3-PRP! (0.1s+0.0s)\nR(3) has factors: 3\n", "199 111"),
        ("Primality testing 7!2+2 [N-1, Pocklington]\n7!2+2 is prime! (0.1s)\nDone.\n", "107"),
        ("[Sun Jun  8 12:29:43 2025]\nPhi(3,2) is prime!\n[Sun Jun  8 12:29:44 2025] (2^5+1)/3 is prime!\n", "7 11"),
        ("91: composite, factor 7\n97: prime, proven by BPSW\n", "91 97"),
        ("3 | 5*2^14+1\n7 | 5*2^5+1\n", "3 7"),
    ];
    assert_read("--column 1", &logs);
    assert_read("--column 2", &[(logs[5].0, "81921 161")]);
    assert_faulted(
        "--column 1",
        &[
            ("M61 is prime!\n7 is prime!\n", "7", "'M61'"),
            ("U(5) is prime!\n7 is prime!\n", "7", "the function 'U'"),
            ("7 is prime!\nUID: me, 11 is prime!\n", "7", "not in column 1"),
            ("2 tests\n5 is prime!\n7 is prime!\n", "5 7", "no result"),
        ],
    );
}

#[test]
fn strict_reads_one_expression_a_line_and_nothing_else() {
    assert_read("--strict", &[("\u{feff}7\r\n\r\n  2^61 - 1\t\n1,000,003\nPhi(3,2)\n5 #", "7 2^61-1 1000003 7 30")]);
    let rows =
        ["n", "# note", "5 # note", "\"5\"", "5,", "[5]", "1 5", "101 103", "ABC $a", "10\\", ",,", "1.23457E+17"];
    for row in rows {
        assert_faulted("--strict", &[(&format!("{row}\n7\n"), "7", "line 1")]);
    }
    run("check --strict --all").refused(&["--strict", "--all"]);
}

/// Sends `first`, waits for an answer, and only then sends `rest`.
fn run_with_pause(line: &str, first: &str, rest: &str) -> Outcome {
    let mut child = command(line).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut stdin, mut stdout) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    let mut answers = String::new();
    stdin.write_all(first.as_bytes()).unwrap();
    stdout.read_line(&mut answers).unwrap();
    stdin.write_all(rest.as_bytes()).unwrap();
    drop(stdin);
    stdout.read_to_string(&mut answers).unwrap();
    Outcome { stdout: answers, ..child.wait_with_output().unwrap().into() }
}

#[test]
fn a_pause_in_a_pipe_changes_no_answer_without_an_error() {
    let long = "11\n".repeat(2000);
    let cases = [
        ("check", "1 101\n", "2 103\n3 107\n", false),
        ("factor", "101 103\n", "1009 1013\n", false),
        ("check", "65\n", "C5\nFFF1\n", false),
        ("check", "Primes,2024\n", &long, false),
        ("check", "7\n", &long, true),
        ("factor", "name,n\na,91\n", "b,97\n", true),
    ];
    std::thread::scope(|scope| {
        for (line, first, rest, is_same) in cases {
            scope.spawn(move || {
                let slow = run_with_pause(line, first, rest);
                if is_same {
                    let fast = run_with_input(line, format!("{first}{rest}"));
                    assert_eq!((slow.status, slow.stdout), (fast.status, fast.stdout));
                } else {
                    assert!(slow.stderr.contains("came slowly") && slow.status == Some(2), "{first}: {slow:?}");
                }
            });
        }
    });
}

#[test]
fn factor_reads_what_check_reads() {
    let factor = |options: &str, text: &str| run_with_input(&format!("factor {options}"), text);
    let expected = "91 = 7 * 13\n111 = 3 * 37\n";
    for (options, text) in
        [("", "n\n91\nR(3)\n"), ("-", "[91, 111]"), ("--column n", "id,n\n1,91\n2,111\n"), ("--all --hex", "5b 6f")]
    {
        assert_eq!(factor(options, text).ok(), expected);
    }
    let outcome = factor("--strict", "91\n0\nx\n111\n");
    assert!(
        ["line 2: '0'", "line 3: 'x'", "2 refused"].iter().all(|part| outcome.stderr.contains(part)),
        "{outcome:?}"
    );
    assert_eq!(outcome.exits(2), expected);
    factor("", "").refused(&["no numbers"]);

    let hard = "(2^127-1)*(2^107-1)\n91\n";
    assert_eq!(factor("--effort 0", hard).exits(3).lines().count(), 2);
    factor("--effort 0", &format!("{hard}1.5\n")).exits(2);
    factor("--effort 0 --factor 2^107-1", hard).ok();
    assert!(factor("--factor 5", "91\n").stderr.contains("'5': --factor"));
}
