//! The status of a job from those of its shards.

use std::ops::RangeInclusive;

use super::{State, Status, Subject};
use crate::store::{Stint, paths::Paths};

/// Which shards of a job are in which state. The ranges ascend.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shards {
    /// How many the job is cut into.
    pub count: u32,
    /// How many of them are finished.
    pub finished: u32,
    /// Those that are running.
    pub running: Vec<RangeInclusive<u32>>,
    /// Those that wait to be resumed.
    pub stopped: Vec<RangeInclusive<u32>>,
    /// Those of which no file was found, or none that can be read.
    pub missing: Vec<RangeInclusive<u32>>,
}

impl Shards {
    /// For distinct shards in ascending order.
    fn of(members: &[Status], count: u32) -> Self {
        let (mut shards, mut previous) = (Self { count, ..Self::default() }, 0);
        for member in members {
            let index = member.shard_index();
            if index - 1 > previous {
                shards.missing.push(previous + 1..=index - 1);
            }
            match member.state {
                State::Finished => shards.finished += 1,
                State::Running => extend(&mut shards.running, index),
                State::Stopped => extend(&mut shards.stopped, index),
            }
            previous = index;
        }
        if previous < count {
            shards.missing.push(previous + 1..=count);
        }
        shards
    }
}

fn extend(ranges: &mut Vec<RangeInclusive<u32>>, index: u32) {
    match ranges.last_mut() {
        Some(last) if *last.end() == index - 1 => *last = *last.start()..=index,
        _ => ranges.push(index..=index),
    }
}

/// Joins one or more distinct shards of a job. They all take equal work.
pub(super) fn together(mut members: Vec<Status>) -> Status {
    members.sort_by_key(Status::shard_index);
    let (mut subject, mut count, mut has_records) = (members[0].subject.clone(), 1, false);
    if let Subject::Count(scan) | Subject::List(scan) = &mut subject {
        (count, has_records) = (scan.shard.count, scan.spec.options.records);
        *scan = scan.clone().shard(1, 1);
    }
    let shards = Shards::of(&members, count);
    let running = members.iter().filter(|member| member.state == State::Running).count();
    let state = match running {
        _ if shards.finished == count => State::Finished,
        0 => State::Stopped,
        _ => State::Running,
    };
    let sum = |value: fn(&Status) -> Option<f64>| members.iter().filter_map(value).reduce(|all, next| all + next);
    let done = sum(|member| member.share).unwrap_or(0.0);
    let left = |spent, left| match state {
        State::Finished => Some(0.0),
        _ => Some(seconds_of_shard(&members, spent, left)? * (f64::from(count) - done)),
    };
    // The sums of a formula are a count only together, and only a merge tells which records of the shards are outdone.
    let certainties: Option<Vec<_>> = members.iter().map(|member| member.certainty).collect();
    let has_count = !has_records && (certainties.is_some() || state == State::Finished);
    let total = members.iter().fold(0i128, |total, member| total.saturating_add(member.sum));
    Status {
        path: Paths::new(&members[0].path).folder().to_owned(),
        subject,
        state,
        share: Some(done / f64::from(count)),
        count: has_count.then(|| total.into()),
        sum: total,
        certainty: has_count.then(|| certainties.into_iter().flatten().min().unwrap_or(crate::Certainty::Proven)),
        seconds: sum(|member| member.seconds),
        cpu_seconds: sum(|member| member.cpu_seconds),
        seconds_left: left(|member| member.seconds, |member| member.seconds_left)
            .map(|all| all / running.max(1) as f64),
        cpu_seconds_left: left(|member| member.cpu_seconds, |member| member.cpu_seconds_left),
        shards: Some(shards),
        has_unrecorded_work: members.iter().any(|member| member.has_unrecorded_work),
        stints: Stint::bounded(members.into_iter().flat_map(|member| member.stints).collect()),
    }
}

type Seconds = fn(&Status) -> Option<f64>;

/// The mean time of a whole shard, in which each counts by the share of it that is done.
fn seconds_of_shard(members: &[Status], spent: Seconds, left: Seconds) -> Option<f64> {
    let (mut weighted, mut weight) = (0.0, 0.0);
    for member in members.iter().filter(|member| !member.has_unrecorded_work) {
        if let (Some(share), Some(spent), Some(left)) = (member.share, spent(member), left(member)) {
            weighted += share * (spent + left);
            weight += share;
        }
    }
    (weight > 0.0).then(|| weighted / weight)
}
