//! The maximum delays that give each endpoint its proved slack in an STA tool.

use rustc_hash::FxHashMap;

use super::names::{sdc_clock, sdc_terminal};
use crate::analysis::Solved;
use crate::analysis::paths::Trace;
use crate::analysis::result::written::{Credit, Credits, Edges, GUARD, SdcPoints};
use crate::base::error::Result;
use crate::base::pair::Pair;
use crate::base::time::Time;
use crate::design::Terminal;
use crate::design::constraints::{ClockEdge, Effect, Exception, Points};
use crate::timing::checks::{Check, CheckId};
use crate::timing::endpoints::CheckKind;
use crate::timing::starts::StartKind;

/// The paths from one clock edge to one endpoint, which one command can name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Span {
    launch: Option<ClockEdge>,
    end: Terminal,
}

/// A span whose proved lateness is below STA's.
struct Claim {
    span: Span,
    checks: Vec<CheckId>,
    is_sole_launch: bool,
    sta: Time,
    proved: Time,
}

impl Solved<'_> {
    /// A credit for each endpoint and launching edge whose proved slack is better than STA's.
    pub(in crate::analysis) fn signoff_credits(&self) -> Result<Credits> {
        let mut credits = Credits { command_unit: self.timer.constraints.time_unit, ..Credits::default() };
        let claims = self.claims();
        let needs = self.needs(&claims)?;
        for claim in &claims {
            match needs.get(&claim.span).and_then(|&need| self.credit(claim, need)) {
                Some(credit) => credits.given.push(credit),
                None => credits.withheld.push(self.timer.design.terminal_name(claim.span.end)),
            }
        }
        credits.withheld.dedup();
        Ok(credits)
    }

    fn claims(&self) -> Vec<Claim> {
        let worst = self.proved(&self.goals.all).upper;
        let launch = |id: &CheckId| self.sta.checks[*id].launch;
        let mut claims = Vec::new();
        for all in &self.goals.by_endpoint {
            let end = self.sta.endpoints[self.sta.checks[all[0]].endpoint].terminal;
            // OpenSTA may time another edge's paths faster, and then only this keeps the endpoint to its slack.
            let floor =
                if self.timer.sdf_slower_arcs.is_empty() { Time::NEVER } else { self.proved(all).upper };
            let mut all = all.clone();
            all.sort_by_key(launch);
            claims.extend(all.chunk_by(|a, b| launch(a) == launch(b)).map(|checks| Claim {
                span: Span { launch: launch(&checks[0]), end },
                checks: checks.to_vec(),
                is_sole_launch: checks.len() == all.len(),
                sta: self.bounds.figures(checks).sta,
                // An endpoint that can never switch needs only to be no worse than the rest.
                proved: self.proved(checks).upper.finite().unwrap_or(worst).max(floor),
            }));
        }
        claims.retain(|claim| !claim.proved.is_never() && claim.proved + GUARD < claim.sta);
        claims
    }

    /// For each claim that may have one, the maximum delay that would leave it no slack. That is its
    /// lateness under a maximum delay of 0, whatever terms STA counts in such a check.
    fn needs(&self, claims: &[Claim]) -> Result<FxHashMap<Span, Time>> {
        let allowed = claims
            .iter()
            .filter(|claim| self.checks_of(claim).all(|check| takes_max_delay(check, claim.span.end)));
        let mut needs: FxHashMap<Span, Time> = allowed.map(|claim| (claim.span, Time::NEVER)).collect();
        if needs.is_empty() {
            return Ok(needs);
        }
        let sta = self.timer.run_sta(&zero_max_delays(needs.keys().copied().collect()))?;
        for check in &sta.checks {
            let span = Span { launch: check.launch, end: sta.endpoints[check.endpoint].terminal };
            needs.entry(span).and_modify(|need| *need = check.lateness().max(*need));
        }
        Ok(needs)
    }

    /// `None` if SDC cannot name the claim's paths.
    fn credit(&self, claim: &Claim, need: Time) -> Option<Credit> {
        let launch = claim.span.launch?;
        let clock = sdc_clock(&self.timer.constraints, launch.clock)?;
        let endpoint = sdc_terminal(self.timer.design, claim.span.end)?;
        let whole = claim.sta - claim.proved - GUARD;
        let outputs = self.checks_of(claim).filter(|check| check.required.kind == CheckKind::Output);
        Some(Credit {
            from: SdcPoints { edges: Edges::Only(launch.edge), names: vec![clock] },
            to: SdcPoints { edges: Edges::Both, names: vec![endpoint] },
            delay: need.finite()? - claim.proved - GUARD,
            doubt: self.doubt(claim).clamp(Time::ZERO, whole),
            is_sole_launch: claim.is_sole_launch,
            output_uncertainty: outputs.map(|check| check.required.uncertainty).fold(Time::ZERO, Time::max),
            sta: claim.sta,
            proved: claim.proved,
        })
    }

    /// How much more slack than STA's OpenSTA may see without any credit. It must not be given twice.
    fn doubt(&self, claim: &Claim) -> Time {
        match self.opensta_slack(claim.span.end) {
            Some(slack) if claim.is_sole_launch => slack + claim.sta,
            _ => self.delay_in_doubt(claim),
        }
    }

    /// The delay of the arcs on a claim's worst path that OpenSTA may time faster from the same SDF.
    fn delay_in_doubt(&self, claim: &Claim) -> Time {
        let slower = &self.timer.sdf_slower_arcs;
        let worst = self.checks_of(claim).max_by_key(|check| check.lateness()).filter(|_| !slower.is_empty());
        let Some(trace) = worst.map(|check| Trace::of_sta(self.timer, self.sta, check)) else {
            return Time::ZERO;
        };
        let launching = match trace.start.kind {
            StartKind::Register { arc, .. } => Some(arc),
            _ => None,
        };
        let mut before = trace.start.latency;
        let mut doubt = Time::ZERO;
        for stage in &trace.stages {
            if stage.arc.or(launching).is_some_and(|arc| slower.binary_search(&arc).is_ok()) {
                doubt = doubt + stage.time - before;
            }
            before = stage.time;
        }
        doubt
    }

    fn checks_of(&self, claim: &Claim) -> impl Iterator<Item = &Check> {
        claim.checks.iter().map(|&id| &self.sta.checks[id])
    }
}

/// A maximum delay would override other exceptions, end borrowing, or cut paths at an inner pin.
fn takes_max_delay(check: &Check, end: Terminal) -> bool {
    let ends_paths = match check.required.kind {
        CheckKind::Setup | CheckKind::Recovery => true,
        CheckKind::Output => matches!(end, Terminal::Port(_)),
        _ => false,
    };
    ends_paths && check.effect.is_none()
}

/// One exception for each launching edge, to all of its endpoints.
fn zero_max_delays(mut spans: Vec<Span>) -> Vec<Exception> {
    spans.sort_unstable_by_key(|span| (span.launch, span.end));
    let exception = |spans: &[Span]| {
        let launch = spans[0].launch?;
        let edges = Pair::from_fn(|edge| edge == launch.edge);
        let from = Points::of_clocks(vec![launch.clock], edges);
        let terminals = spans.iter().map(|span| span.end).collect();
        let to = Points::of_terminals(terminals, Pair::both(true));
        let effect = Effect::MaxDelay { delay: Time::ZERO, ignore_latency: false };
        Some(Exception::new(effect, Some(from), Vec::new(), Some(to)))
    };
    spans.chunk_by(|a, b| a.launch == b.launch).filter_map(exception).collect()
}
