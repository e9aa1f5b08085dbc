//! The audit of false paths and multicycle paths: can a register that one covers capture a value that
//! has not settled? `docs/audit.md` defines the verdicts.

mod coverage;
mod notes;
pub mod result;
mod trial;

use std::time::{Duration, Instant};

use super::budget::{LAST_SEARCH, part_of};
use super::request::{Lookback, Request};
use super::result::{CrossCheck, Provenance};
use super::review::{self, cross_check};
use crate::base::error::{Result, Warnings};
use crate::base::stop::Stop;
use crate::design::constraints::{Effect, ExceptionCommand, Fate, Relief};
use crate::formats::opensta::Slacks;
use crate::timing::Timer;
use crate::timing::exceptions::FalsePaths;
use crate::timing::single_cycle::SingleCycle;
use coverage::{Coverage, Governed};
use result::{Audit, AuditVerdict, Audited, Count};
use trial::{Judgement, Trials};

/// The cycles of history that an audit takes at least, and at most, unless it is told.
const FEWEST_CYCLES: usize = 2;
const MOST_CYCLES: usize = 64;

/// How long after the time limit the verdicts that need no search are still given.
const GRACE: Duration = Duration::from_secs(1);

/// The history that shows a multicycle path to be safe is as deep as its multiplier.
pub fn default_cycles(timer: &Timer) -> usize {
    let multipliers = timer.constraints.exceptions.iter().filter_map(|exception| match exception.effect {
        Effect::Multicycle { cycles, .. } => usize::try_from(cycles).ok(),
        _ => None,
    });
    multipliers.max().unwrap_or(0).clamp(FEWEST_CYCLES, MOST_CYCLES)
}

/// Gives each command a verdict. They share the time limit evenly. `opensta` has the slacks without any
/// false or multicycle path.
pub fn audit(
    timer: &Timer,
    request: &Request,
    lookback: Lookback,
    opensta: Option<&Slacks>,
    provenance: Provenance,
    mut warnings: Warnings,
) -> Result<Audit> {
    let commands = &timer.constraints.exception_commands;
    let commands: Vec<_> = commands.iter().filter(|command| command.effect.is_waiver()).collect();
    let deadline = request.deadline(1.0).map(|deadline| deadline.max(Instant::now()) + GRACE);
    let stop = Stop::new(request.settings.interrupt.clone(), deadline);
    let mut paths = timer.governed(&stop)?;
    let mut single = SingleCycle::new(timer, Some(&mut paths), &stop)?;
    let mut governed = Governed::new(timer, paths);
    let cross_check = opensta.map(|slacks| compare_with_opensta(timer, slacks, &stop)).transpose()?;
    if let Some(slacks) = opensta {
        keep_real_races(timer, &mut single, slacks);
        let disputes = cross_check::disputes(cross_check.as_ref(), opensta);
        single.dispute(&disputes.setup, &disputes.hold);
    }
    let mut trials = Trials::new(timer, single, lookback, &request.settings, cross_check.as_ref());
    if lookback.reset.is_some() && !stop.is_set() {
        trials.review_resets(&mut warnings);
    }
    let mut searches = commands.iter().filter(|command| matches!(command.fate, Fate::Applied(_))).count();
    let mut exceptions = Vec::new();
    for command in commands {
        let coverage = match command.fate {
            Fate::Applied(exception) if stop.is_set() => {
                trials.halt = stop.cause();
                exceptions.push(passed_over(command, governed.endpoint_count(exception)));
                continue;
            }
            Fate::Applied(exception) => governed.coverage(exception),
            Fate::Dropped | Fate::HoldOnly => Coverage::default(),
        };
        let mut judgement = trials.judge(
            &coverage,
            command.waives_hold,
            part_of(request.deadline(LAST_SEARCH), 1.0 / searches.max(1) as f64),
        )?;
        searches -= usize::from(matches!(command.fate, Fate::Applied(_)));
        log::info!("audited {}:{}", command.place.file, command.place.line);
        if !warnings.doubts.is_empty() {
            judgement.doubt_all();
        }
        let notes = notes::of(timer, command, &coverage, &judgement, lookback);
        exceptions.push(audited(command, &coverage, judgement, notes));
    }
    Ok(Audit {
        design: timer.design.name.clone(),
        cells: timer.design.instances.len(),
        provenance,
        lookback,
        resets: request.resets.clone(),
        exceptions,
        assumptions: review::assumptions(
            timer,
            trials.sta(),
            &Request { lookback: Some(lookback), ..request.clone() },
        ),
        cross_check,
        open_causes: warnings.doubts,
        warnings: warnings.messages,
        halt: trials.halt,
        seconds: request.started.elapsed().as_secs_f64(),
    })
}

/// Both timers leave out the false and multicycle paths, so that they compare the paths on trial.
fn compare_with_opensta(timer: &Timer, slacks: &Slacks, stop: &Stop) -> Result<CrossCheck> {
    let limits = timer.constraints.exceptions.iter().filter(|exception| !exception.effect.is_waiver());
    let mut sta = timer.run_sta_until(&Vec::from_iter(limits.cloned()), FalsePaths::Cut, stop)?;
    Ok(cross_check::apply(timer, &mut sta, slacks).summary)
}

/// OpenSTA has checked hold without the false and multicycle paths, but with any other relief.
fn keep_real_races(timer: &Timer, single: &mut SingleCycle, slacks: &Slacks) {
    if timer.constraints.hold_reliefs.iter().all(|relief| relief.kind != Relief::Shortened) {
        single.races.retain(|end, _| slacks.meets_hold.get(end) != Some(&true));
    }
}

/// A command that the time did not reach.
fn passed_over(command: &ExceptionCommand, endpoints: usize) -> Audited {
    let mut audited = audited(command, &Coverage::default(), Judgement::default(), Vec::new());
    if endpoints > 0 {
        audited.verdict = AuditVerdict::Open;
        audited.endpoints = endpoints;
        for count in audited.counts.iter_mut().filter(|count| count.verdict == AuditVerdict::Open) {
            count.endpoints = endpoints;
        }
        audited.notes.push("The run ended before it came to this one; raise --time-limit.".to_owned());
    }
    audited
}

fn audited(
    command: &ExceptionCommand,
    coverage: &Coverage,
    judgement: Judgement,
    notes: Vec<String>,
) -> Audited {
    let count = |verdict: AuditVerdict| {
        let inner =
            judgement.verdicts.iter().filter(|&(_, &other)| other == verdict).map(|(endpoint, _)| endpoint);
        let endpoints = match verdict {
            AuditVerdict::Assumed => {
                coverage.assumed.len() + inner.filter(|end| !coverage.assumed.contains(end)).count()
            }
            _ => inner.count(),
        };
        Count { verdict, endpoints }
    };
    let counts: Vec<Count> =
        AuditVerdict::ALL.into_iter().filter(|&verdict| verdict != AuditVerdict::Unused).map(count).collect();
    let uncovered =
        if matches!(command.fate, Fate::HoldOnly) { AuditVerdict::Assumed } else { AuditVerdict::Unused };
    Audited {
        file: command.place.file.to_string(),
        line: command.place.line,
        command: command.text.clone(),
        verdict: counts.iter().find(|count| count.endpoints > 0).map_or(uncovered, |count| count.verdict),
        starts: coverage.starts.len(),
        endpoints: coverage.endpoints.len(),
        counts,
        notes,
        trace: judgement.trace,
    }
}
