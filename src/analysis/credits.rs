//! The constraints that give each endpoint its proved slack in an STA tool.

use super::Solved;
use super::names::{sdc_clock, sdc_terminal};
use super::written::{Credit, CreditForm, Credits};
use crate::base::time::{FALL, RISE, Time};
use crate::design::Terminal;
use crate::design::constraints::ClockEdge;
use crate::timing::Timer;
use crate::timing::checks::Check;
use crate::timing::endpoints::CheckKind;

/// Kept back from each credit, so that another tool's rounding cannot make the slack better.
const GUARD: Time = Time(500);

impl Solved<'_> {
    pub(super) fn credits(&self) -> Credits {
        let Solved { timer, sta, .. } = *self;
        let model = self.request.signoff;
        let worst = self.bounds.of(model, &self.goals.all).upper;
        let mut credits = Credits::default();
        for ids in &self.goals.by_endpoint {
            let terminal = sta.endpoints[sta.checks[ids[0]].endpoint].terminal;
            // Versions of OpenSTA differ on whether a maximum delay to an output counts the clock's
            // latency and uncertainty. Where that matters, a shorter output delay gives the credit.
            let differs = |check: &Check| {
                check.required.kind == CheckKind::Output
                    && (check.required.latency, check.required.uncertainty) != Default::default()
            };
            let by_output_delay = ids.iter().any(|&id| differs(&sta.checks[id]));
            let mut ids = ids.clone();
            ids.sort_by_key(|&id| sta.checks[id].launch);
            for ids in ids.chunk_by(|&a, &b| by_output_delay || sta.checks[a].launch == sta.checks[b].launch)
            {
                let checks: Vec<&Check> = ids.iter().map(|&id| &sta.checks[id]).collect();
                let figures = self.bounds.figures(ids);
                // An endpoint that can never switch needs only to be no worse than the rest.
                let proved = figures.of(model).upper.finite().unwrap_or(worst);
                if proved.is_never() || proved + GUARD >= figures.sta {
                    continue;
                }
                let form = match by_output_delay {
                    true => output_delay(timer, terminal, figures.sta - proved - GUARD),
                    false => max_delay(&checks, proved + GUARD),
                };
                let credit = form.and_then(|(ClockEdge { clock, edge }, form)| {
                    Some(Credit {
                        clock: sdc_clock(&timer.constraints, clock)?,
                        edge,
                        endpoint: sdc_terminal(timer.design, terminal)?,
                        form,
                        sta: figures.sta,
                        proved,
                    })
                });
                match credit {
                    Some(credit) => credits.given.push(credit),
                    None => credits.withheld.push(timer.design.terminal_name(terminal)),
                }
            }
        }
        credits
    }
}

/// The maximum delay that leaves the checks of one launching edge at `lateness`.
fn max_delay(checks: &[&Check], lateness: Time) -> Option<(ClockEdge, CreditForm)> {
    // It would override other exceptions, end borrowing, or cut a path at a clock gate.
    let is_plain = |check: &&Check| {
        check.effect.is_none() && !matches!(check.required.kind, CheckKind::Latch | CheckKind::ClockGating)
    };
    let longest = checks.iter().map(|check| check.lateness() + check.required.relation).max()?;
    checks.iter().all(is_plain).then_some((checks[0].launch?, CreditForm::MaxDelay(longest - lateness)))
}

/// A port's output delay less `credit`, if one command can restate it.
fn output_delay(timer: &Timer, terminal: Terminal, credit: Time) -> Option<(ClockEdge, CreditForm)> {
    let Terminal::Port(port) = terminal else { return None };
    let [only] = &timer.constraints.output_delays.get(&port)?[..] else { return None };
    let is_plain = only.delay[RISE] == only.delay[FALL]
        && !only.source_latency_included
        && !only.network_latency_included;
    is_plain.then_some((only.clock?, CreditForm::OutputDelay(only.delay[RISE] - credit)))
}
