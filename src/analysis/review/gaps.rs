//! What a run has not timed, and what that means for the verdict.

use crate::analysis::registers::Registers;
use crate::analysis::result::{CrossCheck, Gaps, UntimedEndpoint};
use crate::base::error::{Warnings, some_of};
use crate::base::time::Time;
use crate::timing::untimed::{Doubts, Untimed};
use crate::timing::{Sta, Timer};

/// Gathers the untimed endpoints, and the doubts that bear on the verdict or on `--strict`.
pub fn gaps(
    timer: &Timer,
    sta: &Sta,
    registers: &Registers,
    cross_check: Option<&CrossCheck>,
    warnings: &Warnings,
) -> Gaps {
    let doubts = timer.doubts();
    let listed = |untimed: &Untimed| UntimedEndpoint {
        pin: registers.describe(sta.endpoints[untimed.endpoint].terminal),
        reason: untimed.reason,
    };
    let hold_slack = cross_check.and_then(|found| found.hold_slack);
    Gaps {
        untimed: sta.untimed.iter().map(listed).collect(),
        open_causes: [open_causes(sta, &doubts), warnings.doubts.clone()].concat(),
        strict_causes: strict_causes(timer, sta, &doubts),
        violates_hold: hold_slack.is_some_and(|slack| slack < Time::ZERO),
    }
}

/// Why no slack would show that timing is met.
fn open_causes(sta: &Sta, doubts: &Doubts) -> Vec<String> {
    let mut causes = Vec::new();
    if sta.checks.is_empty() {
        causes.push("the constraints time no path".to_owned());
    }
    if !doubts.sourceless_clocks.is_empty() && !doubts.unclocked_registers.is_empty() {
        causes.push(format!(
            "the source of {} matched nothing, which leaves {} without a clock",
            some_of(&doubts.sourceless_clocks, 3),
            counted(doubts.unclocked_registers.len(), "register", "registers")
        ));
    }
    causes
}

/// What `--strict` does not let pass, apart from hold.
fn strict_causes(timer: &Timer, sta: &Sta, doubts: &Doubts) -> Vec<String> {
    let coverage = timer.sdf_coverage;
    let missing_arcs = coverage.map_or(0, |coverage| coverage.arcs - coverage.annotated_arcs);
    let bare_nets = coverage.map_or(0, |coverage| coverage.bare_nets);
    let unapplied = coverage.map_or(0, |coverage| coverage.unapplied);
    let counts = [
        (sta.unconstrained.len(), "unconstrained endpoint", "unconstrained endpoints"),
        (doubts.unmatched_patterns.len(), "pattern that matches nothing", "patterns that match nothing"),
        (doubts.broken_arcs.len(), "arc cut to break a loop", "arcs cut to break loops"),
        (missing_arcs, "arc with an estimated delay", "arcs with estimated delays"),
        (bare_nets, "net without parasitics", "nets without parasitics"),
        (unapplied, "annotation that fits nothing", "annotations that fit nothing"),
    ];
    let found = counts.into_iter().filter(|&(count, ..)| count > 0);
    found.map(|(count, one, several)| counted(count, one, several)).collect()
}

/// A number with its noun.
pub fn counted(count: usize, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}
