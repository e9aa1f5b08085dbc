//! The order in which goals are solved, and how they share the time limit.

use std::time::Instant;

use super::Analysis;
use super::progress::Progress;
use crate::Encoding;
use crate::design::constraints::Mode;
use crate::error::Result;
use crate::primitives::Model;
use crate::solve::{Halt, Settings, Stop};
use crate::timing::checks::CheckId;

impl Analysis<'_> {
    /// The time at which `share` of the limit is used up.
    fn deadline(&self, share: f64) -> Option<Instant> {
        self.request.limit.map(|limit| self.request.started + limit.mul_f64(share))
    }

    pub(super) fn stop(&self) -> Stop {
        let deadline =
            if self.ledger.halt == Some(Halt::Memory) { Some(Instant::now()) } else { self.deadline(1.0) };
        Stop::new(self.request.settings.interrupt.clone(), deadline)
    }

    /// Solves each clock in both models, and then the endpoints that were asked for. The floating
    /// search leaves some time for the rest.
    pub(super) fn solve(&mut self) -> Result<()> {
        let (request, settings) = (self.request, &self.request.settings);
        let mut progress = Progress::new(request.started, self.timer.constraints.mode != Mode::Free);
        let needs_more = request.signoff == Model::Transition
            || settings.encoding != Encoding::Windowed
            || request.outputs.write_sdc.is_some();
        let clocks: Vec<&[CheckId]> = self.by_clock.iter().map(|(_, checks)| &checks[..]).collect();
        let endpoints: Vec<&[CheckId]> = self
            .by_endpoint
            .iter()
            .take(request.outputs.endpoints.unwrap_or(0))
            .map(|checks| &checks[..])
            .collect();
        let windowed = Settings { encoding: Encoding::Windowed, ..settings.clone() };
        let last = if request.outputs.write_sdc.is_some() { 0.85 } else { 0.98 };
        let mut stages = vec![
            (Model::Floating, &clocks, &windowed, if needs_more { 0.6 } else { 0.95 }),
            (Model::Transition, &clocks, settings, last),
            (Model::Floating, &endpoints, &windowed, last),
        ];
        stages.extend((request.signoff == Model::Transition).then_some((
            Model::Transition,
            &endpoints,
            &windowed,
            last,
        )));
        for (model, goals, settings, share) in stages {
            let end = self.deadline(share);
            let mut open = goals.clone();
            // Each goal first gets an equal part of the time, and then what the others left.
            for is_last in [false, true] {
                let mut halted = Vec::new();
                for (number, goal) in open.iter().enumerate() {
                    let now = Instant::now();
                    let deadline = end
                        .map(|end| now + end.saturating_duration_since(now) / (open.len() - number) as u32);
                    let halt = self.ledger.tighten(model, goal, settings, deadline, &mut progress)?;
                    if halt == Some(Halt::Time) && !is_last && open.len() > 1 {
                        halted.push(*goal);
                    } else {
                        self.ledger.halt = halt.or(self.ledger.halt);
                    }
                }
                open = halted;
            }
        }
        Ok(())
    }
}
