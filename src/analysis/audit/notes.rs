//! What the author of an exception should know beside its verdict.

use super::coverage::Coverage;
use super::result::{AuditVerdict, SafeCycles};
use super::trial::Judgement;
use crate::analysis::request::Lookback;
use crate::analysis::review::gaps::counted;
use crate::design::constraints::{Effect, Exception, ExceptionCommand, Fate, Points};
use crate::timing::Timer;

/// In sentences.
pub fn of(
    timer: &Timer,
    command: &ExceptionCommand,
    coverage: &Coverage,
    judgement: &Judgement,
    lookback: Lookback,
) -> Vec<String> {
    let exception = match command.fate {
        Fate::Applied(id) => &timer.constraints.exceptions[id],
        Fate::Dropped => {
            return vec![
                "One of its lists matches nothing that a path can start at, pass or end at.".to_owned(),
            ];
        }
        Fate::HoldOnly => {
            return vec![
                "It is for hold alone, and goes with no setup multiplier, so it is not judged.".to_owned(),
            ];
        }
    };
    if coverage.endpoints.is_empty() {
        return vec!["No path joins its points, or other exceptions override it everywhere.".to_owned()];
    }
    let notes = [
        too_broad(coverage, judgement),
        unused_captures(judgement),
        missing_hold(timer, exception),
        may_race(judgement),
        why_open(judgement, lookback),
    ];
    notes.into_iter().flatten().collect()
}

fn too_broad(coverage: &Coverage, judgement: &Judgement) -> Option<String> {
    let inner = judgement.verdicts.len();
    (coverage.leaves_its_clock && inner > 0).then(|| {
        let endpoints = counted(inner, "endpoint", "endpoints");
        format!("It covers paths of a port or a clock crossing, and also paths within one clock, to {endpoints}. If it is meant for just one kind, narrow it.")
    })
}

fn unused_captures(judgement: &Judgement) -> Option<String> {
    let note = "Some of its captures are not shown to be in time. They are proved only by --until-used: no value of theirs is ever used.";
    judgement.rests_on_use.then(|| note.to_owned())
}

fn may_race(judgement: &Judgement) -> Option<String> {
    let note = "Its setup side is proved. But it waives hold too, and a start may change at an edge at which its end captures; add -setup, or let OpenSTA check hold with --cross-check.";
    judgement.may_race.then(|| note.to_owned())
}

/// Whether a command is the hold multiplier of N - 1 for just the paths of a setup multiplier of N.
pub fn is_hold_of(hold: &ExceptionCommand, setup: &Exception) -> bool {
    hold.hold_paths.as_ref().is_some_and(|hold| match (hold.effect, setup.effect) {
        (Effect::Multicycle { cycles: back, .. }, Effect::Multicycle { cycles, .. }) => {
            back == cycles - 1 && covers(hold, setup) && covers(setup, hold)
        }
        _ => false,
    })
}

/// What the flow does with each pattern that names RTL registers, and what the command's variables held.
pub fn of_spelling(command: &ExceptionCommand) -> Vec<String> {
    let ignored = command.rtl_patterns.iter().map(|it| {
        format!("The flow will ignore `{}`, since it matches RTL registers but no instance. It is judged as it was meant. Write `{}`.", it.pattern, it.spelling)
    });
    ignored
        .chain(command.filled_in.iter().map(|text| format!("With its variables filled in, it is `{text}`.")))
        .collect()
}

pub fn of_multiplier(safe: SafeCycles) -> String {
    match safe {
        SafeCycles::Exactly(1) => "No multiplier above 1 is proved for its paths.".to_owned(),
        SafeCycles::Exactly(cycles) => {
            format!("The largest multiplier that is proved for its paths is {cycles}.")
        }
        SafeCycles::AtLeast(cycles) => format!(
            "A multiplier of {cycles} is proved for its paths, and the search for a larger one ended at a limit."
        ),
        SafeCycles::Any => "Its paths may take any number of cycles.".to_owned(),
    }
}

/// A setup multiplier of N moves the hold check too, and a hold multiplier of N - 1 moves it back.
fn missing_hold(timer: &Timer, setup: &Exception) -> Option<String> {
    let Effect::Multicycle { cycles: cycles @ 2.., .. } = setup.effect else { return None };
    let restores = |command: &ExceptionCommand| {
        let hold = command.hold_paths.as_ref().filter(|hold| covers(hold, setup));
        hold.is_some_and(
            |hold| !matches!(hold.effect, Effect::Multicycle { cycles: back, .. } if back != cycles - 1),
        )
    };
    (!timer.constraints.exception_commands.iter().any(restores)).then(|| {
        format!("It has no matching hold multiplier, so the hold check moves with it; add the same command with -hold {}.", cycles - 1)
    })
}

/// Whether one exception names every path that another does.
fn covers(wide: &Exception, narrow: &Exception) -> bool {
    let includes = |wide: &Points, narrow: &Points| {
        narrow.terminals.iter().all(|terminal| wide.terminals.binary_search(terminal).is_ok())
            && narrow.clocks.iter().all(|clock| wide.clocks.contains(clock))
    };
    let end_covers = |wide: &Option<Points>, narrow: &Option<Points>| {
        wide.as_ref().is_none_or(|wide| narrow.as_ref().is_some_and(|narrow| includes(wide, narrow)))
    };
    end_covers(&wide.from, &narrow.from)
        && end_covers(&wide.to, &narrow.to)
        && (wide.through.is_empty() || wide.through == narrow.through)
}

fn why_open(judgement: &Judgement, lookback: Lookback) -> Option<String> {
    let note = match (judgement.is_cut_short, lookback.reset) {
        _ if judgement.verdicts.values().all(|&verdict| verdict != AuditVerdict::Open) => return None,
        _ if judgement.verdicts.values().any(|&verdict| verdict == AuditVerdict::Refuted) => {
            "Once it was refuted, its other endpoints got only a short search."
        }
        _ if judgement.is_disputed => {
            "Our own delays prove nothing where OpenSTA is worse, or where an input is in doubt."
        }
        _ if judgement.has_edges => {
            "A trace from reset fails if both edges of each path may take as long as either. Some exception is for one edge, so it may not be real."
        }
        _ if judgement.has_harmless_taint => {
            "A failed capture can unsettle a place of use, but no trace shows a wrong value there. It may glitch."
        }
        _ if judgement.has_unreal_trace => {
            "A trace from reset fails, but it rests on a register, a clock pulse or a signal that the model leaves free, so it may not be real. `analyze --reset` says why each register is not tracked."
        }
        (false, None) => {
            "A check can fail from an arbitrary state, which may be unreachable; --reset decides that."
        }
        _ => "The search ended at a limit; raise --time-limit.",
    };
    Some(note.to_owned())
}
