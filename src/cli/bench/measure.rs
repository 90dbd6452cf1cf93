//! Times the workloads, or loads the machine with them.

use std::{
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    thread,
    time::{Duration, Instant},
};

use primescan::{Control, ErrorKind, Machine};

use super::{
    record::{Record, Timing, Timings},
    workloads::{VERSION, Workload},
};
use crate::error::{Result, go_on};

/// The rounds over all numbers of threads. Taking turns spreads a noisy spell over all of them.
const REPEATS: usize = 3;
/// In the quick suite, no further round of a workload starts if it would end past this. Slow machines get fewer.
const QUICK_BUDGET: Duration = Duration::from_millis(2200);

/// 1, 2, 4 and so on, and then all.
fn thread_counts(all: usize) -> Vec<usize> {
    (0..usize::BITS).map(|power| 1 << power).take_while(|&threads| threads < all).chain([all]).collect()
}

#[cfg(target_os = "linux")]
fn cpu_name() -> String {
    let table = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let name = table.lines().find_map(|line| Some(line.strip_prefix("model name")?.split_once(':')?.1.trim()));
    name.filter(|name| !name.is_empty()).unwrap_or(std::env::consts::ARCH).to_owned()
}

#[cfg(not(target_os = "linux"))]
fn cpu_name() -> String {
    let mut system = sysinfo::System::new();
    system.refresh_cpu_list(sysinfo::CpuRefreshKind::nothing());
    let name = system.cpus().first().map(|cpu| cpu.brand().trim()).filter(|name| !name.is_empty());
    name.unwrap_or(std::env::consts::ARCH).to_owned()
}

pub(super) fn suite(workloads: &[Workload], quick: bool, machine: &Machine, control: &Control) -> Result<Record> {
    let (simd, counts) = (machine.simd(), thread_counts(machine.threads()));
    let pools = counts.iter().map(|&threads| Machine::new(Some(threads), simd, None)).collect::<Result<Vec<_>, _>>()?;
    let (mut all, mut log_score) = (Vec::new(), 0.0);
    // The bar takes each run to last its reference time over its threads.
    let whole: f64 = workloads.iter().map(|workload| workload.size(quick).reference).sum();
    let turns: f64 = counts.iter().map(|&threads| REPEATS as f64 / threads as f64).sum();
    let mut done = 0.0;
    for workload in workloads {
        let (size, started, mut times) = (workload.size(quick), Instant::now(), vec![Vec::new(); counts.len()]);
        for round in 1..=REPEATS as u32 {
            for (pool, times) in pools.iter().zip(&mut times) {
                let started = Instant::now();
                workload.run(size, pool, control)?;
                times.push(started.elapsed().as_secs_f64());
                control.set_progress(control.progress() + size.reference / whole / pool.threads() as f64 / turns);
            }
            if quick && started.elapsed() * (round + 1) / round > QUICK_BUDGET {
                break;
            }
        }
        done += size.reference / whole;
        control.set_progress(done);

        let (amount, unit) = workload.amount(size);
        let mut runs: Vec<Timing> = Vec::new();
        for (&threads, mut times) in counts.iter().zip(times) {
            times.sort_by(f64::total_cmp);
            let repeats = times.len();
            let seconds = (times[(repeats - 1) / 2] + times[repeats / 2]) / 2.0;
            let speedup = runs.first().map_or(1.0, |single| single.seconds / seconds);
            let (spread, efficiency) = ((times[repeats - 1] - times[0]) / 2.0 / seconds, speedup / threads as f64);
            runs.push(Timing { threads, repeats, seconds, throughput: amount / seconds, spread, speedup, efficiency });
        }
        log_score += runs.last().map_or(0.0, |last| (size.reference / last.seconds).ln()) / workloads.len() as f64;
        all.push(Timings { name: workload.name.to_owned(), unit: unit.to_owned(), runs });
    }
    Ok(Record {
        benchmark: VERSION,
        quick,
        primescan: env!("CARGO_PKG_VERSION").to_owned(),
        cpu: cpu_name(),
        simd: simd.to_string(),
        threads: machine.threads(),
        score: (1000.0 * log_score.exp()).round(),
        workloads: all,
    })
}

/// Has each thread go round the workloads on its own until the time is up, and returns how many answers were checked.
/// Each thread sees its first workload through, so there is always one.
pub(super) fn stress(workloads: &[Workload], duration: Duration, machine: &Machine, control: &Control) -> Result<u64> {
    let (started, checked) = (Instant::now(), AtomicU64::new(0));
    let failed = control.child();
    let over = failed.child();
    let load = |first: usize| -> Result<()> {
        let pool = Machine::new(Some(1), machine.simd(), None)?;
        for (turn, workload) in workloads.iter().cycle().skip(first).enumerate() {
            workload.run(workload.size(true), &pool, if turn == 0 { &failed } else { &over })?;
            checked.fetch_add(1, Relaxed);
        }
        Ok(())
    };
    thread::scope(|scope| {
        let (load, failed) = (&load, &failed);
        let spawn = |first| {
            scope.spawn(move || {
                load(first).err().filter(|error| error.kind() != ErrorKind::Interrupted).inspect(|_| failed.cancel())
            })
        };
        let threads: Vec<_> = (0..machine.threads()).map(spawn).collect();
        while started.elapsed() < duration && !failed.is_cancelled() {
            control.set_progress(started.elapsed().div_duration_f64(duration));
            thread::sleep(Duration::from_millis(20));
        }
        over.cancel();
        let mut errors = threads
            .into_iter()
            .filter_map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        errors.next().map_or_else(|| go_on(control), Err)
    })?;
    Ok(checked.into_inner())
}

#[cfg(test)]
mod tests {
    use primescan::Simd;

    use super::*;

    #[test]
    fn a_run_has_each_power_of_2_of_threads_and_then_all() {
        let machine = Machine::new(Some(6), Simd::Auto, None).unwrap();
        let record = suite(&[Workload::tiny(78_498)], true, &machine, &Control::new()).unwrap();
        let runs = &record.workloads[0].runs;
        assert_eq!(runs.iter().map(|point| point.threads).collect::<Vec<_>>(), [1, 2, 4, 6]);
        assert_eq!(record.score, (1000.0 / runs[3].seconds).round());
        assert!(stress(&[Workload::tiny(78_498)], Duration::ZERO, &machine, &Control::new()).unwrap() >= 6);
    }
}
