//! The audit of false paths and multicycle paths: can a register that one covers capture a value that
//! has not settled? `docs/audit.md` defines the verdicts.

mod coverage;
mod notes;
pub mod result;
mod trial;

use super::history::part_of;
use super::request::{Lookback, Request};
use super::result::Provenance;
use super::review;
use crate::base::error::{Result, Warnings};
use crate::design::constraints::{Effect, ExceptionCommand, Fate};
use crate::timing::Timer;
use coverage::{Coverage, Governed};
use result::{Audit, Audited, Count, Standing};
use trial::{Judgement, Trials};

/// The cycles of history that an audit takes at least, and at most, unless it is told.
const FEWEST_CYCLES: usize = 2;
const MOST_CYCLES: usize = 64;

/// The history that shows a multicycle path to be safe is as deep as its multiplier.
pub fn default_cycles(timer: &Timer) -> usize {
    let multipliers = timer.constraints.exceptions.iter().filter_map(|exception| match exception.effect {
        Effect::Multicycle { cycles, .. } => usize::try_from(cycles).ok(),
        _ => None,
    });
    multipliers.max().unwrap_or(0).clamp(FEWEST_CYCLES, MOST_CYCLES)
}

/// Gives each command a verdict. They share the time limit evenly.
pub fn audit(
    timer: &Timer,
    request: &Request,
    lookback: Lookback,
    provenance: Provenance,
    mut warnings: Warnings,
) -> Result<Audit> {
    let commands = &timer.constraints.exception_commands;
    let commands: Vec<_> =
        commands.iter().filter(|command| !matches!(command.effect, Effect::MaxDelay { .. })).collect();
    let mut governed = Governed::new(timer)?;
    let mut trials = Trials::new(timer, lookback, &request.settings)?;
    if lookback.reset.is_some() {
        trials.review_resets(&mut warnings);
    }
    let mut exceptions = Vec::new();
    for (done, command) in commands.iter().enumerate() {
        let coverage = match command.fate {
            Fate::Applied(exception) => governed.coverage(exception),
            Fate::Dropped | Fate::HoldOnly => Coverage::default(),
        };
        let searches =
            commands[done..].iter().filter(|command| matches!(command.fate, Fate::Applied(_))).count();
        let judgement =
            trials.judge(&coverage, part_of(request.deadline(0.98), 1.0 / searches.max(1) as f64))?;
        log::info!("audited {}:{}", command.place.file, command.place.line);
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
        warnings: warnings.messages,
        halt: trials.halt,
        seconds: request.started.elapsed().as_secs_f64(),
    })
}

fn audited(
    command: &ExceptionCommand,
    coverage: &Coverage,
    judgement: Judgement,
    notes: Vec<String>,
) -> Audited {
    let count = |standing: Standing| {
        let inner =
            judgement.standings.iter().filter(|&(_, &other)| other == standing).map(|(endpoint, _)| endpoint);
        let endpoints = match standing {
            Standing::Assumed => {
                coverage.assumed.len() + inner.filter(|end| !coverage.assumed.contains(end)).count()
            }
            _ => inner.count(),
        };
        Count { standing, endpoints }
    };
    let counts: Vec<Count> =
        Standing::ALL.into_iter().filter(|&standing| standing != Standing::Unused).map(count).collect();
    let uncovered = if matches!(command.fate, Fate::HoldOnly) { Standing::Assumed } else { Standing::Unused };
    Audited {
        file: command.place.file.to_string(),
        line: command.place.line,
        command: command.text.clone(),
        verdict: counts.iter().find(|count| count.endpoints > 0).map_or(uncovered, |count| count.standing),
        starts: coverage.starts.len(),
        endpoints: coverage.endpoints.len(),
        counts,
        notes,
        trace: judgement.trace,
    }
}
