//! Decides many endpoints in the history or the reset model: it asks whether any can fail, takes out all that
//! the answer fails, and asks again.

use std::time::Instant;

use rustc_hash::FxHashSet;

use super::{Domain, History, Witness};
use crate::analysis::bounds::CheckBounds;
use crate::analysis::budget::{Stage, part_of};
use crate::analysis::request::Request;
use crate::base::error::Result;
use crate::base::index::ids;
use crate::base::time::Time;
use crate::circuit::Model;
use crate::circuit::machine::Run;
use crate::solve::history::{self, Past, Question};
use crate::solve::limit_reached;
use crate::timing::checks::CheckId;

/// A failing run is tried at this many longer periods, to see by how much each check misses.
const PERIODS_TRIED: i64 = 16;

impl History {
    /// Takes in what the floating search has found since this one began.
    pub fn adopt(&mut self, floating: &CheckBounds) {
        for check in ids::<CheckId>(self.bounds.len()) {
            let (own, other) = (&mut self.bounds[check], floating.of(Model::Floating, &[check]));
            own.upper = own.upper.min(other.upper);
            own.lower = if self.keeps_floating[check] { other.lower } else { own.lower.min(own.upper) };
        }
    }

    /// Shows each of `endpoints` to fail or to meet, until `deadline`.
    pub fn decide_each(
        &mut self,
        endpoints: &[Vec<CheckId>],
        request: &Request,
        deadline: Option<Instant>,
    ) -> Result<()> {
        let count = self.domains.len();
        for domain in 0..count {
            let deadline = part_of(deadline, 1.0 / (count - domain) as f64);
            if let Some(known) = self.witness().filter(|witness| witness.domain == domain) {
                self.record_failures(domain, &known.run.choices());
            }
            for stage in Stage::all(self.lookback).into_iter().filter(|stage| stage.past != Past::Cycles(0)) {
                self.sort(domain, endpoints, request, stage, stage.end(deadline))?;
            }
        }
        Ok(())
    }

    fn sort(
        &mut self,
        domain: usize,
        endpoints: &[Vec<CheckId>],
        request: &Request,
        stage: Stage,
        deadline: Option<Instant>,
    ) -> Result<()> {
        // Those that fail in a model before the last, which therefore cannot prove them.
        let mut passed_over = FxHashSet::default();
        while limit_reached(&request.settings, deadline).is_none() {
            let undecided = endpoints.iter().filter(|checks| self.of(checks).lower <= Time::ZERO).flatten();
            let is_asked = |&check: &CheckId| {
                self.domain_of[check] == Some(domain)
                    && self.bounds[check].upper > Time::ZERO
                    && !passed_over.contains(&check)
            };
            let mut checks: Vec<CheckId> = undecided.copied().filter(is_asked).collect();
            if checks.is_empty() {
                break;
            }
            checks.sort_unstable();
            let machine = &self.aimed_at(domain, &checks);
            let question = Question {
                machine,
                floor: Time::ZERO,
                only_floor: true,
                settings: &request.settings,
                deadline,
            };
            let finding = history::bound(question, stage.past, None)?;
            self.statistics += finding.statistics;
            let Some(run) = finding.run else {
                self.record_proof(&checks, finding.proof);
                break;
            };
            if stage.is_final {
                self.record_failures(domain, &run.choices());
            }
            passed_over.extend(machine.failing(&run).into_iter().map(|at| self.domains[domain].checks[at]));
        }
        Ok(())
    }

    /// Raises the lower bound of each check that these choices fail, at the real period or at a longer one.
    fn record_failures(&mut self, domain: usize, choices: &crate::circuit::machine::Choices) {
        let Domain { checks, .. } = &self.domains[domain];
        let machine = self.aimed_at(domain, checks);
        let first = machine.replay(choices, Time::TICK);
        let worst = first.last().lateness.max(Time::TICK);
        let goals = (1..=PERIODS_TRIED)
            .rev()
            .map(|step| Time(worst.0 * step / PERIODS_TRIED))
            .filter(|&goal| goal > Time::TICK);
        for run in goals.map(|goal| machine.replay(choices, goal)).chain([first]) {
            self.record_run(domain, &machine.failing(&run), run);
        }
    }

    fn record_run(&mut self, domain: usize, outputs: &[usize], run: Run) {
        let run = std::sync::Arc::new(run);
        for &output in outputs {
            let check = self.domains[domain].checks[output];
            if run.goal > self.bounds[check].lower {
                self.bounds[check].lower = run.goal;
                let is_capped = run.goal >= self.bounds[check].upper;
                self.witnesses.insert(check, Witness { domain, run: run.clone(), output, is_capped });
            }
        }
    }
}
