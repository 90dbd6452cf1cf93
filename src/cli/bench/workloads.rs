//! The workloads of the benchmark. Scores compare only within one version of this list.

use primescan::{Certainty, Control, ErrorKind, Machine, Method, Scan, Set, Test, number};

use crate::error::{Error, Result};

/// Raised whenever a workload or a reference time changes.
pub(super) const VERSION: u32 = 2;

/// A kind of work, with one job for each suite.
#[derive(Clone, Copy, Debug)]
pub(super) struct Workload {
    pub(super) name: &'static str,
    /// The first version whose rates compare with these. Raise it when a job or its algorithm is replaced.
    pub(super) since: u32,
    task: Task,
    quick: Job,
    full: Job,
}

/// What a job counts, and how.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Task {
    /// Primes, by the sieve and then this test.
    Sieve(Test),
    /// Primes, by the combinatorial formula.
    Formula,
    /// Primes, each with the cheapest proof.
    Prove,
    Find(Set),
}

/// A count with a known answer.
#[derive(Clone, Copy, Debug)]
pub(super) struct Job {
    start: &'static str,
    width: u64,
    /// From the source that is named beside it. It only checks the answer that is computed.
    answer: u64,
    /// The seconds that score 1000: roughly those of one core of an AMD Zen 4.
    pub(super) reference: f64,
}

const fn ten_to(exponent: u32) -> u64 {
    10u64.pow(exponent)
}

/// A full job takes one core a second or two. A longer one lengthens the run, and a shorter one makes the teams smaller.
pub(super) const WORKLOADS: [Workload; 10] = [
    Workload {
        name: "sieve-cache",
        since: 1,
        task: Task::Sieve(Test::Auto),
        // OEIS A007053, then primesieve 11.0 and primecount 7.6.
        quick: Job { start: "0", width: 1 << 32, answer: 203_280_221, reference: 0.3 },
        full: Job { start: "0", width: 25 * ten_to(9), answer: 1_091_987_405, reference: 2.1 },
    },
    Workload {
        name: "sieve-memory",
        since: 1,
        task: Task::Sieve(Test::Auto),
        // primesieve 11.0.
        quick: Job { start: "1e15", width: ten_to(9), answer: 28_946_421, reference: 0.26 },
        full: Job { start: "1e15", width: ten_to(10), answer: 289_531_946, reference: 2.7 },
    },
    Workload {
        name: "lanes-64",
        since: 1,
        task: Task::Sieve(Test::Bpsw),
        // `sieve_primes` of Math::Prime::Util::GMP 0.52, here and for the next two workloads.
        quick: Job { start: "2^64", width: 2 * ten_to(7), answer: 450_006, reference: 0.11 },
        full: Job { start: "2^64", width: 2 * ten_to(8), answer: 4_508_114, reference: 1.1 },
    },
    Workload {
        name: "lanes-256",
        since: 1,
        task: Task::Sieve(Test::Bpsw),
        quick: Job { start: "2^256", width: 2 * ten_to(6), answer: 11_101, reference: 0.085 },
        full: Job { start: "2^256", width: 2 * ten_to(7), answer: 113_054, reference: 0.76 },
    },
    Workload {
        name: "lanes-1024",
        since: 1,
        task: Task::Sieve(Test::Bpsw),
        quick: Job { start: "2^1024", width: ten_to(5), answer: 143, reference: 0.2 },
        full: Job { start: "2^1024", width: ten_to(6), answer: 1385, reference: 1.6 },
    },
    Workload {
        name: "census",
        since: 2,
        task: Task::Find(Set::Carmichael),
        // OEIS A055553.
        quick: Job { start: "0", width: ten_to(13), answer: 19_279, reference: 0.7 },
        full: Job { start: "0", width: ten_to(14), answer: 44_706, reference: 2.7 },
    },
    Workload {
        name: "aks",
        since: 1,
        task: Task::Sieve(Test::Aks),
        // `isprime` of PARI/GP 2.15.
        quick: Job { start: "2^104", width: 111, answer: 1, reference: 0.17 },
        full: Job { start: "2^104", width: 663, answer: 12, reference: 2.1 },
    },
    Workload {
        name: "pi",
        since: 2,
        task: Task::Formula,
        // OEIS A006880.
        quick: Job { start: "0", width: ten_to(14), answer: 3_204_941_750_802, reference: 0.11 },
        full: Job { start: "0", width: ten_to(16), answer: 279_238_341_033_925, reference: 1.6 },
    },
    Workload {
        name: "patterns",
        since: 2,
        task: Task::Find(Set::Sextuplets),
        // OEIS A063501, then the published count in `data/far_tuplets.tsv`.
        quick: Job { start: "0", width: ten_to(11), answer: 8626, reference: 0.07 },
        full: Job { start: "2^64-1e12", width: 2 * ten_to(12), answer: 4488, reference: 1.3 },
    },
    Workload {
        name: "proofs",
        since: 2,
        task: Task::Prove,
        // `forprime` of PARI/GP 2.15.
        quick: Job { start: "2^100", width: 2 * ten_to(5), answer: 2915, reference: 0.11 },
        full: Job { start: "2^100", width: 2 * ten_to(6), answer: 29_130, reference: 1.1 },
    },
];

impl Workload {
    pub(super) fn job(&self, quick: bool) -> Job {
        if quick { self.quick } else { self.full }
    }

    /// How much work a job is, and in what unit.
    pub(super) fn amount(&self, quick: bool) -> (f64, &'static str) {
        let Job { width, answer, .. } = self.job(quick);
        match self.task {
            Task::Find(Set::Carmichael) => (answer as f64, "finds"),
            Task::Sieve(Test::Aks) | Task::Prove => (answer as f64, "proofs"),
            _ => (width as f64, "numbers"),
        }
    }

    /// Does a job on threads of its own, with the back end and the memory of `machine`. Fails if the answer is wrong.
    pub(super) fn run(&self, quick: bool, machine: &Machine, threads: usize, control: &Control) -> Result<()> {
        let Job { start, width, answer, .. } = self.job(quick);
        let start = number::parse(start)?;
        let scan = Scan::new(start.clone(), start + width).machine(machine).threads(threads).control(&control.child());
        let scan = match self.task {
            Task::Sieve(test) => scan.method(Method::Scan).test(test),
            Task::Formula => scan.method(Method::Combinatorial),
            Task::Prove => scan.prove(true),
            Task::Find(set) => scan.set(set),
        };
        let summary = scan.count()?;
        let fault = match summary.count {
            count if count != answer => format!("{count} instead of {answer}"),
            _ if self.task == Task::Prove && summary.certainty != Certainty::Proven => "not proven".to_owned(),
            _ => return Ok(()),
        };
        Err(Error::new(ErrorKind::Inconsistent, format_args!("wrong answer in the workload {}: {fault}", self.name)))
    }

    /// The primes up to 10^6, with `answer` for their count.
    #[cfg(test)]
    pub(super) const fn tiny(answer: u64) -> Self {
        let job = Job { start: "0", width: ten_to(6), answer, reference: 1.0 };
        Self { name: "tiny", since: 1, task: Task::Sieve(Test::Auto), quick: job, full: job }
    }
}

#[cfg(test)]
mod tests {
    use primescan::Simd;

    use super::*;

    #[test]
    fn every_quick_job_gives_the_answer_of_its_source() {
        let machine = Machine::new(None, Simd::Auto, None).unwrap();
        for workload in WORKLOADS {
            workload.run(true, &machine, 3, &Control::new()).unwrap();
        }
    }

    /// A job that has changed must have its `since` raised.
    #[test]
    fn the_workloads_that_compare_with_version_1_do_the_work_that_it_did() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v1/bench-quick.json");
        let saved = super::super::saved::read_one(path.as_ref(), true).unwrap();
        for workload in WORKLOADS.iter().filter(|workload| workload.since == 1) {
            let (series, (amount, unit)) = (saved.series(workload.name).unwrap(), workload.amount(true));
            let done = series.runs[0].throughput * series.runs[0].seconds;
            assert_eq!((done.round(), &*series.unit), (amount, unit), "{}", workload.name);
        }
    }
}
