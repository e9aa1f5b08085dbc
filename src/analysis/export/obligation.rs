//! The claim behind the reported upper bound, as AIGER that any model checker can decide.

use rustc_hash::FxHashSet;

use crate::analysis::Solved;
use crate::analysis::budget::{LAST_SEARCH, part_of};
use crate::analysis::history::plan::Group;
use crate::analysis::request::Lookback;
use crate::analysis::result::VERSION;
use crate::base::error::{Result, Warnings};
use crate::base::limits;
use crate::base::time::Time;
use crate::circuit::Model;
use crate::circuit::aig::{Aig, Bit};
use crate::circuit::machine::Machine;
use crate::lower::launch::LaunchGroup;
use crate::lower::net_circuit::NetCircuit;
use crate::solve::history::{self, Property, Question};
use crate::timing::checks::CheckId;

impl Solved<'_> {
    /// One output, which is 1 when some check is later than the bound less `margin`. Every check that
    /// STA does not clear is in it, whatever the search has proved of it.
    pub(in crate::analysis) fn obligation(&self, margin: Time, warnings: &mut Warnings) -> Result<Vec<u8>> {
        let never = Time::from_units(-limits::DELAY).expect("it is within the limit");
        let bound = self.proved(&self.goals.all).upper.finite().unwrap_or(never) - margin;
        let is_late = |check: CheckId| self.sta.checks[check].lateness() > bound;
        // A check that is safe from any state is stated so.
        let needs_history = |check| is_late(check) && self.bounds.of(Model::Floating, &[check]).upper > bound;
        let plan = self.history.as_ref().and_then(|history| history.plan.as_ref());
        let sequential: Vec<Group> = plan
            .iter()
            .flat_map(|plan| &plan.groups)
            .filter_map(|group| group.with_only(needs_history))
            .collect();
        let is_sequential: FxHashSet<CheckId> =
            sequential.iter().flat_map(|group| group.checks.clone()).collect();
        let mut floating = LaunchGroup::groups(self.timer, self.sta);
        for (_, checks) in &mut floating {
            checks.retain(|check| is_late(*check) && !is_sequential.contains(check));
        }
        floating.retain(|(launch, checks)| launch.proves() && !checks.is_empty());

        let mut aig = Aig::default();
        let is_late_by_sta = |check: CheckId| match plan.filter(|_| is_sequential.contains(&check)) {
            Some(plan) => plan.floor(check) > bound,
            None => !self.sta.checks[check].maskable && is_late(check),
        };
        aig.bad = Bit::TRUE.being(self.goals.all.iter().copied().any(is_late_by_sta));
        let count = floating.len() + sequential.len();
        let floating = floating.iter().map(|(launch, checks)| {
            (
                Machine::combinational(NetCircuit::build(self.timer, self.sta, launch, checks).circuit),
                Lookback::default(),
            )
        });
        let lookback = self.request.lookback.unwrap_or_default();
        let sequential =
            sequential.iter().filter_map(|group| Some((plan?.machine(self.timer, group).machine, lookback)));
        for (done, (machine, lookback)) in floating.chain(sequential).enumerate() {
            let property = self.property(&machine, lookback, bound, 1.0 / (count - done) as f64, &mut aig)?;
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
        machine: &Machine,
        lookback: Lookback,
        bound: Time,
        share: f64,
        aig: &mut Aig,
    ) -> Result<Property> {
        let question = Question {
            machine,

            floor: bound,
            only_floor: true,
            settings: &self.request.settings,
            deadline: part_of(self.request.deadline(LAST_SEARCH), share),
        };
        history::state_property(question, lookback.cycles, lookback.reset, aig)
    }
}
