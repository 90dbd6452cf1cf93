//! The fixed workloads of the benchmark. Scores compare only within one version of this list.

use primescan::{Control, ErrorKind, Integer, Machine, Method, Scan, Set, Test, number};

use crate::error::{Error, Result};

/// Raised whenever a workload or a reference time changes.
pub(super) const VERSION: u32 = 1;

/// A count with a known answer.
#[derive(Clone, Debug)]
pub(super) struct Workload {
    pub(super) name: &'static str,
    set: Set,
    test: Test,
    start: &'static str,
    /// For the quick suite and for the full one.
    sizes: [Size; 2],
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Size {
    width: u64,
    /// From the OEIS, primesieve, PARI/GP or Math::Prime::Util. It only checks the answer that is computed.
    pub(super) answer: u64,
    /// The seconds that score 1000: about those of one core of an AMD Zen 4.
    pub(super) reference: f64,
}

const fn workload(
    name: &'static str,
    set: Set,
    test: Test,
    start: &'static str,
    sizes: [(u64, u64, f64); 2],
) -> Workload {
    const fn size((width, answer, reference): (u64, u64, f64)) -> Size {
        Size { width, answer, reference }
    }
    Workload { name, set, test, start, sizes: [size(sizes[0]), size(sizes[1])] }
}

const fn e(exponent: u32) -> u64 {
    10u64.pow(exponent)
}

#[rustfmt::skip]
pub(super) const WORKLOADS: [Workload; 7] = [
    workload("sieve-cache", Set::Primes, Test::Auto, "0", [(1 << 32, 203_280_221, 0.3), (25 * e(9), 1_091_987_405, 2.1)]),
    workload("sieve-memory", Set::Primes, Test::Auto, "1e15", [(e(9), 28_946_421, 0.26), (e(10), 289_531_946, 2.7)]),
    workload("lanes-64", Set::Primes, Test::Bpsw, "2^64", [(2 * e(7), 450_006, 0.11), (2 * e(8), 4_508_114, 1.1)]),
    workload("lanes-256", Set::Primes, Test::Bpsw, "2^256", [(2 * e(6), 11_101, 0.085), (2 * e(7), 113_054, 0.76)]),
    workload("lanes-1024", Set::Primes, Test::Bpsw, "2^1024", [(e(5), 143, 0.2), (e(6), 1385, 1.6)]),
    workload("census", Set::Carmichael, Test::Auto, "0", [(e(13), 19_279, 0.9), (e(15), 105_212, 13.0)]),
    workload("aks", Set::Primes, Test::Aks, "2^104", [(111, 1, 0.17), (663, 12, 2.1)]),
];

impl Workload {
    pub(super) fn size(&self, quick: bool) -> Size {
        self.sizes[usize::from(!quick)]
    }

    /// How much work a size is, and in what unit.
    pub(super) fn amount(&self, size: Size) -> (f64, &'static str) {
        match (self.set, self.test) {
            (Set::Carmichael, _) => (size.answer as f64, "finds"),
            (_, Test::Aks) => (size.answer as f64, "proofs"),
            _ => (size.width as f64, "numbers"),
        }
    }

    /// Runs once, and fails if the answer is wrong.
    pub(super) fn run(&self, size: Size, machine: &Machine, control: &Control) -> Result<()> {
        let start = number::parse(self.start)?;
        let scan = Scan::new(start.clone(), Integer::from(&start + size.width)).set(self.set).test(self.test);
        let scan = scan.method(if self.set == Set::Primes { Method::Scan } else { Method::Auto });
        let count = scan.machine(machine).control(&control.child()).count()?.count;
        if count != size.answer {
            let message = format!("wrong answer in the workload {}: {count} instead of {}", self.name, size.answer);
            return Err(Error::new(ErrorKind::Inconsistent, message));
        }
        Ok(())
    }

    /// The primes up to 10^6, with `answer` for their count.
    #[cfg(test)]
    pub(super) const fn tiny(answer: u64) -> Self {
        workload("tiny", Set::Primes, Test::Auto, "0", [(e(6), answer, 1.0); 2])
    }
}
