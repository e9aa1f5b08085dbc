//! The maximum delays that give each endpoint its proved slack in an STA tool.

use super::bounds::Ledger;
use super::names::{sdc_clock, sdc_terminal};
use crate::primitives::Model;
use crate::report::{Credit, Credits};
use crate::time::Time;
use crate::timing::checks::CheckId;
use crate::timing::endpoints::CheckKind;
use crate::timing::{Sta, Timer};

/// Kept back from each credit, so that another tool's rounding cannot make the slack better.
const GUARD: Time = Time(500);

/// `worst` is the design's proved lateness.
pub fn credits(
    timer: &Timer,
    sta: &Sta,
    ledger: &Ledger,
    model: Model,
    by_endpoint: &[Vec<CheckId>],
    worst: Time,
) -> Credits {
    let mut credits = Credits::default();
    for checks in by_endpoint {
        let mut checks = checks.clone();
        checks.sort_by_key(|&id| sta.checks[id].launch);
        for checks in checks.chunk_by(|&a, &b| sta.checks[a].launch == sta.checks[b].launch) {
            let (first, figures) = (&sta.checks[checks[0]], ledger.figures(checks));
            // An endpoint that can never switch needs only to be no worse than the rest.
            let proved = figures.of(model).upper.finite().unwrap_or(worst);
            if proved.is_never() || proved + GUARD >= figures.sta {
                continue;
            }
            let terminal = sta.endpoints[first.endpoint].terminal;
            // A maximum delay would override other exceptions, end borrowing, or cut a clock gate.
            let plain = checks.iter().map(|&id| &sta.checks[id]).all(|check| {
                check.effect.is_none()
                    && !matches!(check.required.kind, CheckKind::Latch | CheckKind::ClockGating)
            });
            let names = first.launch.filter(|_| plain).and_then(|launch| {
                Some((
                    sdc_clock(&timer.constraints, launch.clock)?,
                    launch.edge,
                    sdc_terminal(timer.design, terminal)?,
                ))
            });
            let Some((clock, edge, endpoint)) = names else {
                credits.withheld.push(timer.design.terminal_name(terminal));
                continue;
            };
            let longest = checks
                .iter()
                .map(|&id| sta.checks[id].lateness() + sta.checks[id].required.relation)
                .max()
                .unwrap_or_default();
            credits.given.push(Credit {
                clock,
                edge,
                endpoint,
                delay: longest - proved - GUARD,
                sta: figures.sta,
                proved,
            });
        }
    }
    credits
}
