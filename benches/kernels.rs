//! Each kernel on one thread, for each size and back end.
//!
//! A shallow sieve leaves the tests nearly all the work, and the throughput counts the numbers that took one.

#![allow(missing_docs, reason = "criterion's macros define the public items")]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use primescan::{Integer, Scan, Set, Simd, Test};

fn measure(criterion: &mut Criterion, kernel: &str, size: &str, scan: &Scan) {
    let mut group = criterion.benchmark_group(kernel);
    group.sample_size(10).throughput(Throughput::Elements(scan.count().unwrap().tested));
    for simd in Simd::available() {
        let scan = scan.clone().simd(simd).threads(1);
        group
            .bench_function(BenchmarkId::new(simd.to_string(), size), |bencher| bencher.iter(|| scan.count().unwrap()));
    }
}

fn tests(criterion: &mut Criterion) {
    for bits in [48u32, 64, 100, 128, 256, 512, 1024, 2048] {
        let start = Integer::from(3) << (bits - 2);
        let width = (4_000_000_000 / u64::from(bits).pow(2) / u64::from(bits / 256 + 1)).max(4000);
        let window = Scan::new(start.clone(), start + width).sieve_depth(1000).threads(1).seed(1);
        let kernels = [
            ("strong-base-2", window.clone().test(Test::Bases).bases([2])),
            ("strong-base-3", window.clone().test(Test::Bases).bases([3])),
            ("strong-random-base", window.clone().test(Test::Rabin).rounds(1)),
            // Its excess over base 2 is the Lucas test of the primes.
            ("bpsw", window.test(Test::Bpsw)),
        ];
        for (kernel, scan) in kernels {
            measure(criterion, kernel, &bits.to_string(), &scan);
        }
    }
}

fn others(criterion: &mut Criterion) {
    for (bits, prime) in [("64", (1u128 << 64) - 59), ("89", (1 << 89) - 1)] {
        measure(criterion, "aks", bits, &Scan::new(prime, prime).test(Test::Aks));
    }
    measure(criterion, "carmichael", "1e12", &Scan::new(0, 10u64.pow(12)).set(Set::Carmichael));
    measure(criterion, "pseudoprimes", "1e11", &Scan::new(0, 10u64.pow(11)).set(Set::Pseudoprimes));
}

criterion_group!(benches, tests, others);
criterion_main!(benches);
