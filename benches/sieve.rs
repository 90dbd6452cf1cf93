//! The sieve on one thread, for each size of sieving prime and each back end, and the encoding of a list.

#![allow(missing_docs, reason = "criterion's macros define the public items")]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use primescan::{Scan, Set, Simd};

const WIDTH: u64 = 500_000_000;

fn scan(start: u64, simd: Simd) -> Scan {
    Scan::new(start, start + WIDTH).simd(simd).threads(1)
}

fn sieve(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("sieve");
    group.sample_size(10).throughput(Throughput::Elements(WIDTH));
    for simd in Simd::available() {
        // The largest primes go in blocks, in rounds, by lists of hits, and through buckets.
        for exponent in [7, 10, 12, 15, 18] {
            let scan = scan(10u64.pow(exponent), simd).sieve_depth(u64::MAX);
            group.bench_function(BenchmarkId::new(simd.to_string(), format!("1e{exponent}")), |bencher| {
                bencher.iter(|| scan.count().unwrap())
            });
        }
        let primes = scan(1 << 32, simd);
        let twins = primes.clone().set(Set::Twins);
        group.bench_function(BenchmarkId::new(simd.to_string(), "twins"), |bencher| {
            bencher.iter(|| twins.count().unwrap())
        });
        group.bench_function(BenchmarkId::new(simd.to_string(), "text"), |bencher| {
            bencher.iter(|| primes.write(std::io::sink()).unwrap())
        });
    }
}

criterion_group!(benches, sieve);
criterion_main!(benches);
