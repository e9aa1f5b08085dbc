//! Solves many endpoints at once: those that share logic share their search, and each thread takes the
//! next such batch.

use std::cmp::Reverse;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Instant;

use super::{CheckBounds, GroupId, Timed};
use crate::base::error::Result;
use crate::base::index::ids;
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::circuit::{Circuit, Model, Output, Signal, Vector, Witness};
use crate::solve::sweep::{Goal, Sweep};
use crate::solve::{self, Settings, Statistics};
use crate::timing::checks::CheckId;

/// The endpoints that are simulated together. More would share more, but each run pays for them all.
const BATCH: usize = 128;
/// A larger cone is left to the full search, which can be abandoned at any moment.
const MOST_GATES: usize = 200_000;

/// The latest witnesses of a group that a batch starts from.
const MOST_SEEDS: usize = 1024;

/// The checks of one endpoint that are in one group.
#[derive(Clone)]
struct Part<'a> {
    endpoint: &'a [CheckId],
    checks: Vec<CheckId>,
}

/// Parts of one group that are solved together.
struct Batch<'a> {
    group: GroupId,
    parts: Vec<Part<'a>>,
}

/// Tightens the floating bounds of each endpoint as far as that is easy, and no lower than `floor`.
pub fn sweep(
    bounds: &mut CheckBounds,
    endpoints: &[&[CheckId]],
    floor: Time,
    settings: &Settings,
    deadline: Option<Instant>,
) -> Result<()> {
    let batches = batches(bounds, endpoints, floor, settings.gap);
    let threads = settings.threads.min(batches.len());
    log::info!("floating: {} endpoints in {} batches", endpoints.len(), batches.len());
    let waiting = Mutex::new(batches.into_iter());
    let seeds: Vec<Mutex<Vec<Arc<Vector>>>> = bounds.groups.iter().map(|_| Mutex::default()).collect();
    let bounds = Mutex::new(bounds);
    let stop = Stop::new(settings.interrupt.clone(), deadline);
    let take = || lock(&waiting).next().filter(|_| solve::limit_reached(settings, deadline).is_none());
    let work = || {
        while let Some(batch) = take() {
            let mut sweep = batch.question(&lock(&bounds), floor, settings.gap);
            if sweep.circuit.gates.len() <= MOST_GATES {
                let latest: Vec<_> =
                    lock(&seeds[batch.group]).iter().rev().take(MOST_SEEDS).cloned().collect();
                match sweep.run(&latest, &stop) {
                    // The full search reports this as a limit.
                    Err(error) if error.is_out_of_memory() => break,
                    result => result?,
                }
                batch.record(&sweep, &bounds)?;
                lock(&seeds[batch.group]).extend(best_vectors(&sweep).into_iter().cloned().map(Arc::new));
            }
        }
        Ok(())
    };
    thread::scope(|scope| {
        let workers: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
        workers
            .into_iter()
            .try_for_each(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The open checks in batches, with the worst endpoint's first.
fn batches<'a>(bounds: &CheckBounds, endpoints: &[&'a [CheckId]], floor: Time, gap: Time) -> Vec<Batch<'a>> {
    let upper = |checks: &[CheckId]| bounds.of(Model::Floating, checks).upper;
    let mut by_group: Vec<Vec<Part>> = vec![Vec::new(); bounds.groups.len()];
    for &endpoint in endpoints {
        let beaten = bounds.of(Model::Floating, endpoint).lower.max(floor) + gap;
        for &check in endpoint.iter().filter(|&&check| upper(&[check]) > beaten) {
            let Some(group) = bounds.sole_group(check) else { continue };
            match by_group[group].last_mut().filter(|part| part.endpoint == endpoint) {
                Some(part) => part.checks.push(check),
                None => by_group[group].push(Part { endpoint, checks: vec![check] }),
            }
        }
    }
    let mut batches = Vec::new();
    for (group, mut parts) in
        ids::<GroupId>(by_group.len()).zip(by_group).filter(|(_, parts)| !parts.is_empty())
    {
        let ranks = ranks_by_longest_path(&bounds.lowered(group).circuit);
        parts.sort_by_key(|part| bounds.output(part.checks[0]).map(|output| ranks[output.signal]));
        batches.extend(parts.chunks(BATCH).map(|parts| Batch { group, parts: parts.to_vec() }));
    }
    batches.sort_by_cached_key(|batch| Reverse(batch.parts.iter().map(|part| upper(&part.checks)).max()));
    batches
}

/// Numbers the signals so that those whose longest paths part late are close: in preorder of the
/// forest in which each signal hangs from its deepest input.
fn ranks_by_longest_path(circuit: &Circuit) -> Vec<usize> {
    let mut depths: Vec<Time> = Vec::with_capacity(circuit.gates.len());
    let mut parents: Vec<Option<Signal>> = Vec::with_capacity(circuit.gates.len());
    for signal in circuit.signals() {
        let parent = circuit.inputs(signal).iter().copied().max_by_key(|&input| depths[input]);
        depths.push(parent.map_or(Time::ZERO, |parent| depths[parent]) + circuit.gates[signal].delay.max());
        parents.push(parent);
    }
    let mut sizes = vec![1; parents.len()];
    for signal in circuit.signals().rev() {
        if let Some(parent) = parents[signal] {
            sizes[parent] += sizes[signal];
        }
    }
    // Each signal hands out the ranks after its own to its children's subtrees.
    let mut ranks = vec![0; parents.len()];
    let mut unused = vec![0; parents.len()];
    let mut unused_by_roots = 0;
    for signal in circuit.signals() {
        let next = parents[signal].map_or(&mut unused_by_roots, |parent| &mut unused[parent]);
        ranks[signal] = *next;
        *next += sizes[signal];
        unused[signal] = ranks[signal] + 1;
    }
    ranks
}

impl Batch<'_> {
    fn question(&self, bounds: &CheckBounds, floor: Time, tolerance: Time) -> Sweep {
        let mut outputs: Vec<Output> = Vec::new();
        let mut goals = Vec::new();
        for part in &self.parts {
            let first = outputs.len();
            outputs.extend(part.checks.iter().filter_map(|&check| {
                Some(Output { cap: bounds.of(Model::Floating, &[check]).upper, ..bounds.output(check)? })
            }));
            goals.push(Goal {
                outputs: first..outputs.len(),
                lower: bounds.of(Model::Floating, part.endpoint).lower.max(floor),
                cap: bounds.of(Model::Floating, &part.checks).upper,
                vector: None,
            });
        }
        let circuit = bounds.lowered(self.group).circuit.cone(outputs);
        Sweep { circuit, goals, tolerance, statistics: Statistics::default(), proofs: Vec::new() }
    }

    fn record(&self, sweep: &Sweep, shared: &Mutex<&mut CheckBounds>) -> Result<()> {
        let checks: Vec<CheckId> = self.parts.iter().flat_map(|part| &part.checks).copied().collect();
        for second in best_vectors(sweep) {
            let witness =
                Witness { first: second.iter().map(|value| !value).collect(), second: second.clone() };
            let witness = {
                let bounds = lock(shared);
                let lowered = bounds.lowered(self.group);
                lowered.nets.watch.allowed(&lowered.circuit, witness)
            };
            let timed = Timed::on(&sweep.circuit, witness);
            lock(shared).record_timed(&checks, timed)?;
        }
        let mut bounds = lock(shared);
        bounds.statistics += sweep.statistics;
        for &(part, proof) in &sweep.proofs {
            bounds.record_proof(self.group, Model::Floating, &self.parts[part].checks, proof)?;
        }
        Ok(())
    }
}

/// The vectors that are the best for some goal, each once.
fn best_vectors(sweep: &Sweep) -> Vec<&Vector> {
    let mut vectors: Vec<&Vector> = sweep.goals.iter().filter_map(|goal| goal.vector.as_ref()).collect();
    vectors.sort_unstable();
    vectors.dedup();
    vectors
}
