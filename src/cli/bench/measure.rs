//! Times the workloads, and makes a record of them.

use std::{
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Instant,
};

use primescan::{Control, Machine, Stamp};

use super::{
    host::{Host, LoadMeter},
    parallel::side_by_side,
    record::{Record, Timing, Timings, geometric_mean},
    sizing::{self, Pace, Plan, Point, REPEATS},
    warnings,
    workloads::{VERSION, Workload},
};
use crate::error::Result;

pub(super) fn suite(workloads: &[Workload], quick: bool, machine: &Machine, control: &Control) -> Result<Record> {
    let (stamp, host, whole_run) = (Stamp::now(), Host::detect(), LoadMeter::start());
    let counts = sizing::thread_counts(machine.threads(), host.cores.into_iter().chain(host.hardware_threads));
    let mut all = Vec::new();
    for (index, workload) in workloads.iter().enumerate() {
        let _phase = control.enter_phase(workload.name);
        let (meter, mut done) = (LoadMeter::start(), 0.0);
        let points = sizing::sample(&counts, host.usable_cpus, Pace::of(quick), |plan| {
            control.set_progress((index as f64 + f64::min(done, 1.0)) / workloads.len() as f64);
            done += 1.0 / (REPEATS * counts.len()) as f64;
            time(plan, control, |threads, stop| workload.run(quick, machine, threads, stop))
        })?;
        all.push(timings(workload, quick, &points, meter.share_of_others()));
    }
    let score = |threads| score(workloads, quick, &all, threads);
    let mut record = Record {
        benchmark: VERSION,
        quick,
        label: None,
        primescan: stamp.version,
        date: Some(stamp.date),
        system: Some(host.system),
        memory: host.memory,
        cpu: stamp.cpu,
        simd: machine.simd().to_string(),
        threads: machine.threads(),
        cores: host.cores,
        hardware_threads: host.hardware_threads,
        score: score(machine.threads()).unwrap_or_default(),
        score_on_cores: host.cores.and_then(score),
        other_load: whole_run.share_of_others(),
        warnings: Vec::new(),
        workloads: all,
    };
    record.warnings = warnings::about(&record, host.usable_cpus);
    Ok(record)
}

/// The seconds that the teams take over the jobs of `plan`. `job` does one on that many threads.
fn time(plan: Plan, control: &Control, job: impl Fn(usize, &Control) -> Result<()> + Sync) -> Result<f64> {
    let (stop, taken, started) = (control.child(), AtomicU64::new(0), Instant::now());
    // A team takes the next job when it is free, so that one on slower cores does fewer.
    let team = |_| {
        while taken.fetch_add(1, Relaxed) < plan.jobs {
            job(plan.threads / plan.teams, &stop)?;
        }
        Ok(())
    };
    side_by_side(plan.teams, &stop, team, || ())?;
    Ok(started.elapsed().as_secs_f64())
}

/// The figures of a workload, whose first point is that of one thread.
fn timings(workload: &Workload, quick: bool, points: &[Point], other_load: Option<f64>) -> Timings {
    let (amount, unit) = workload.amount(quick);
    let timing = |point: &Point| {
        let (seconds, rate) = (point.seconds(), point.rates().median);
        let speedup = rate / points[0].rates().median;
        Timing {
            threads: point.threads,
            teams: Some(point.teams),
            jobs: point.samples.iter().map(|sample| sample.jobs).collect(),
            repeats: point.samples.len(),
            seconds: seconds.median,
            shortest: Some(seconds.least),
            throughput: amount * rate,
            spread: point.spread(),
            speedup,
            efficiency: speedup / point.threads as f64,
        }
    };
    let runs = points.iter().map(timing).collect();
    Timings { name: workload.name.to_owned(), unit: unit.to_owned(), other_load, runs }
}

/// The score on that many threads, if they were measured.
fn score(workloads: &[Workload], quick: bool, all: &[Timings], threads: usize) -> Option<f64> {
    let speed = |(workload, timings): (&Workload, &Timings)| {
        Some(timings.on(threads)?.throughput / workload.amount(quick).0 * workload.job(quick).reference)
    };
    geometric_mean(workloads.iter().zip(all).filter_map(speed)).map(|mean| (1000.0 * mean).round())
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::{super::sizing::Sample, *};

    #[test]
    fn the_teams_share_the_threads_and_do_each_job_once() {
        let sizes = Mutex::new(Vec::new());
        let job = |threads, _: &Control| {
            sizes.lock().unwrap().push(threads);
            Ok(())
        };
        time(Plan { threads: 128, teams: 16, jobs: 80 }, &Control::new(), job).unwrap();
        assert_eq!(sizes.into_inner().unwrap(), [8; 80]);
    }

    #[test]
    fn speed_up_and_score_come_from_rates_and_not_from_times() {
        let point = |threads, teams, jobs, seconds| Point { threads, teams, samples: vec![Sample { jobs, seconds }] };
        let workloads = [Workload::tiny(78_498)];
        let all = [timings(&workloads[0], false, &[point(1, 1, 1, 2.0), point(128, 16, 48, 1.0)], None)];
        let run = &all[0].runs[1];
        assert_eq!((run.throughput, run.speedup, run.efficiency), (48e6, 96.0, 0.75));
        assert_eq!(serde_json::json!(run).get("spread"), Some(&serde_json::Value::Null));
        assert_eq!([1, 64, 128].map(|threads| score(&workloads, false, &all, threads)), [Some(5e2), None, Some(48e3)]);
    }
}
