//! The claim behind the reported upper bound, as AIGER that any model checker can decide.

use super::Solved;
use super::history::part_of;
use super::result::VERSION;
use crate::base::error::{Result, Warnings};
use crate::base::limits;
use crate::base::time::Time;
use crate::primitives::aig::{Aig, Bit};
use crate::primitives::launch::Launch;
use crate::primitives::scenario::Scenario;
use crate::primitives::sequential::Machine;
use crate::solve::history::{self, Property, Question};
use crate::timing::checks::CheckId;

impl Solved<'_> {
    /// One output, which is 1 when some check is later than the bound less `margin`. Every check that
    /// STA does not clear is in it, whatever the search has proved of it.
    pub(super) fn obligation(&self, margin: Time, warnings: &mut Warnings) -> Result<Vec<u8>> {
        let never = Time::from_units(-limits::DELAY).expect("it is within the limit");
        let bound = self.proved(&self.goals.all).upper.finite().unwrap_or(never) - margin;
        let is_late = |&check: &CheckId| self.sta.checks[check].lateness() > bound;
        let mut groups = Launch::groups(self.timer, self.sta);
        groups.iter_mut().for_each(|(_, checks)| checks.retain(is_late));
        groups.retain(|(launch, checks)| launch.proves() && !checks.is_empty());

        let mut aig = Aig::default();
        aig.bad =
            Bit::TRUE.being(self.sta.checks.iter().any(|check| !check.maskable && check.lateness() > bound));
        for (done, (launch, checks)) in groups.iter().enumerate() {
            let property =
                self.property(launch, checks, bound, 1.0 / (groups.len() - done) as f64, &mut aig)?;
            aig.bad = aig.or(aig.bad, property.bad);
            if !property.is_refined {
                warnings.add("the thresholds in the AIGER file were still too coarse at a limit, so a model checker may refute it with a trace that is not real; raise --time-limit");
            }
        }
        let comment = format!(
            "Written by truedelay {VERSION}. The output is 1 if a check of {} can be more than {bound} late.",
            self.timer.design.name.escape_debug()
        );
        Ok(aig.pruned().aiger(Some(comment)))
    }

    /// Adds one group's property, in `share` of the time that is left.
    fn property(
        &self,
        launch: &Launch,
        checks: &[CheckId],
        bound: Time,
        share: f64,
        aig: &mut Aig,
    ) -> Result<Property> {
        let lookback = self.request.lookback.filter(|lookback| lookback.looks_back() && launch.witnesses());
        let machine = match lookback {
            Some(_) => Machine::build(self.timer, self.sta, launch, checks),
            None => Machine::combinational(Scenario::build(self.timer, self.sta, launch, checks)),
        };
        let question = Question {
            machine: &machine,
            upper: machine.circuit().cap(),
            floor: bound,
            only_floor: true,
            settings: &self.request.settings,
            deadline: part_of(self.request.deadline(0.98), share),
        };
        let lookback = lookback.unwrap_or_default();
        history::state_property(question, lookback.cycles, lookback.reset, aig)
    }
}
