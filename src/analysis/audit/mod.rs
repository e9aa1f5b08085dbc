//! The audit of false paths and multicycle paths: can a register that one covers capture a value that
//! has not settled? `docs/audit.md` defines the verdicts.

mod coverage;
mod hearing;
mod multiplier;
mod notes;
pub mod result;
mod trial;
mod until_used;

use std::time::{Duration, Instant};

use super::request::{Lookback, Request};
use super::result::Provenance;
use super::review::{self, cross_check};
use crate::base::error::{Result, Warnings};
use crate::base::stop::Stop;
use crate::design::constraints::{Effect, Relief};
use crate::formats::opensta::Slacks;
use crate::timing::Timer;
use crate::timing::allowances::Allowances;
use crate::timing::single_cycle::SingleCycle;
use coverage::Governed;
use hearing::Hearing;
use result::Audit;
use trial::Trials;

/// The cycles of history that an audit takes at least, and at most, unless it is told.
const FEWEST_CYCLES: usize = 2;
/// For any delays, as many as `discover` takes.
pub const FEWEST_CYCLES_FOR_ANY_DELAYS: usize = 3;
const MOST_CYCLES: usize = 64;

/// What a proof for any delays assumes, beside what any proof over cycles does.
pub const ANY_DELAYS: &str = "Every path will meet its constraint, and every hold check that is not waived will be met. A reset that nothing times takes no more cycles than it does now. The logic is not synthesised again.";
const UNTIL_USED: &str = "A register whose capture fails settles on some value before the next edge. Only output ports, latches, macros, untracked registers, clock gates and asynchronous pins use a value.";

/// How long after the time limit the verdicts that need no search are still given.
const GRACE: Duration = Duration::from_secs(1);

/// The model that exceptions are judged in.
#[derive(Clone, Copy)]
pub struct Terms {
    pub lookback: Lookback,
    pub any_delays: bool,
    /// Whether a failed capture counts only if its value is used. That needs a reset.
    pub until_used: bool,
    /// Whether the user has said how deep history is.
    pub is_depth_given: bool,
}

impl Terms {
    /// What an audit would take if a command had this multiplier.
    fn for_multiplier(self, multiplier: u32) -> Lookback {
        let deepest = self.lookback.reset.unwrap_or(usize::MAX).min(MOST_CYCLES);
        let needed = if self.is_depth_given { 0 } else { deepest.min(multiplier as usize) };
        Lookback { cycles: self.lookback.cycles.max(needed), ..self.lookback }
    }
}

/// The history that shows a multicycle path to be safe is as deep as its multiplier.
pub fn default_cycles(timer: &Timer, any_delays: bool) -> usize {
    let multipliers = timer.constraints.exceptions.iter().filter_map(|exception| match exception.effect {
        Effect::Multicycle { cycles, .. } => usize::try_from(cycles).ok(),
        _ => None,
    });
    multipliers
        .max()
        .unwrap_or(0)
        .clamp(if any_delays { FEWEST_CYCLES_FOR_ANY_DELAYS } else { FEWEST_CYCLES }, MOST_CYCLES)
}

/// Gives each command a verdict. `opensta` has the slacks without any
/// false or multicycle path.
pub fn audit(
    timer: &Timer,
    request: &Request,
    terms: Terms,
    opensta: Option<&Slacks>,
    provenance: Provenance,
    mut warnings: Warnings,
) -> Result<Audit> {
    let lookback = terms.lookback;
    let commands = &timer.constraints.exception_commands;
    let commands: Vec<_> = commands.iter().filter(|command| command.effect.is_waiver()).collect();
    let deadline = request.deadline(1.0).map(|deadline| deadline.max(Instant::now()) + GRACE);
    let stop = Stop::new(request.settings.interrupt.clone(), deadline);
    let mut paths = timer.governed(&stop)?;
    let mut single = SingleCycle::new(timer, Some(&mut paths), &stop)?;
    let allowances = terms.any_delays.then(|| Allowances::of(timer, &mut paths));
    let governed = Governed::new(timer, paths);
    let cross_check = opensta.map(|slacks| cross_check::without_waivers(timer, slacks, &stop)).transpose()?;
    if let Some(slacks) = opensta {
        if !terms.any_delays {
            keep_real_races(timer, &mut single, slacks);
        }
        let disputes = cross_check::disputes(cross_check.as_ref(), opensta);
        single.dispute(&disputes.setup, &disputes.hold);
    }
    let trials = Trials::new(timer, single, terms, allowances, &request.settings, cross_check.as_ref());
    if lookback.reset.is_some() && !stop.is_set() {
        trials.review_resets(&mut warnings);
    }
    let has_doubts = !warnings.doubts.is_empty();
    let mut hearing = Hearing { timer, request, terms, governed, trials, stop, has_doubts };
    let exceptions = hearing.judge_all(&commands)?;
    let proved = Vec::from_iter(
        commands
            .iter()
            .zip(&exceptions)
            .filter(|(_, it)| it.verdict == result::AuditVerdict::Proved)
            .map(|it| *it.0),
    );
    let covered = hearing.covered_registers(&proved);
    let trials = hearing.trials;
    super::assumed::warn_of_frozen(
        timer,
        &trials.single,
        request,
        lookback,
        covered.into_iter(),
        &mut warnings,
    )?;
    let mut assumptions =
        review::assumptions(timer, trials.sta(), &Request { lookback: Some(lookback), ..request.clone() });
    assumptions.extend(terms.any_delays.then(|| ANY_DELAYS.to_owned()));
    assumptions.extend(terms.until_used.then(|| UNTIL_USED.to_owned()));
    Ok(Audit {
        until_used: terms.until_used,
        assumed: request.assumed.clone(),
        design: timer.design.name.clone(),
        cells: timer.design.instances.len(),
        provenance,
        lookback,
        any_delays: terms.any_delays,
        resets: request.resets.clone(),
        exceptions,
        assumptions,
        cross_check,
        open_causes: warnings.doubts,
        warnings: warnings.messages,
        halt: trials.halt,
        seconds: request.started.elapsed().as_secs_f64(),
    })
}

/// OpenSTA has checked hold without the false and multicycle paths, but with any other relief.
fn keep_real_races(timer: &Timer, single: &mut SingleCycle, slacks: &Slacks) {
    if timer.constraints.hold_reliefs.iter().all(|relief| relief.kind != Relief::Shortened) {
        single.races.retain(|end, _| slacks.meets_hold.get(end) != Some(&true));
    }
}
