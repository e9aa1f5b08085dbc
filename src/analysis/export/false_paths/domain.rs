//! Proves the paths of one launching edge false, by the pins that an exception may name.

use super::Step;
use crate::analysis::Solved;
use crate::analysis::export::names::sdc_terminal;
use crate::analysis::paths::Trace;
use crate::analysis::paths::conflict::{Finding, Naming, Passage, Prover};
use crate::analysis::result::written::Remainder;
use crate::base::error::Result;
use crate::base::index::ids;
use crate::base::pair::EDGES;
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::design::cell::Role;
use crate::design::{NetId, Terminal};
use crate::lower::trust::{LaunchGroup, Trusts};
use crate::timing::Timer;
use crate::timing::checks::{Check, CheckId};
use crate::timing::graph::{Arc, ArcId};

/// A prover for one launching edge.
pub struct Domain<'a> {
    pub prover: Prover<'a>,
    rules: Rules<'a>,
}

/// Where a `-through` point may stand. Both lists are by net.
struct Rules<'a> {
    timer: &'a Timer<'a>,
    /// It leads to a check that the launch's proofs say nothing of.
    is_shared: Vec<bool>,
    /// It leads to a glitch that STA covers only by the path of the other edge.
    edges_stand_in: Vec<bool>,
}

impl<'a> Domain<'a> {
    /// The prover knows the logic before the checks that are later than `floor`.
    pub fn new(solved: &'a Solved<'a>, launch: &LaunchGroup, floor: Time, stop: Stop) -> Result<Domain<'a>> {
        let Solved { timer, sta, request, .. } = *solved;
        let late = sta.checks.iter().filter(|check| check.lateness() > floor);
        let trusts = Trusts::of(timer, sta, launch, late.map(|check| end_of(solved, check)));
        let glitching = timer.graph.arcs.iter().filter(|arc| lacks_an_edge_pair(timer, arc));
        let glitching = glitching.map(|arc| timer.design.pins[arc.from].net);
        let rules = Rules {
            timer,
            is_shared: timer.graph.reaching(timer.design, foreign_ends(solved, launch)),
            edges_stand_in: timer.graph.reaching(timer.design, glitching),
        };
        Ok(Domain { prover: Prover::new(timer, trusts, request.settings.grounder, stop)?, rules })
    }

    /// The widest conflict on a path.
    pub fn conflict(&mut self, trace: &Trace) -> Result<Step<Vec<Passage>>> {
        let naming = |arc| self.rules.naming(arc);
        let mut arcs = trace.stages.iter().filter_map(|stage| stage.arc);
        Ok(match self.prover.examine(trace, naming)? {
            Finding::Conflict(mut conflict) => {
                self.prover.widen(&mut conflict, naming)?;
                Ok(conflict)
            }
            Finding::Passable if arcs.all(|arc| naming(arc) != Naming::Never) => Err(Remainder::Passable),
            Finding::Passable => Err(Remainder::Excepted),
            Finding::Undecided => Err(Remainder::Undecided),
        })
    }
}

impl Rules<'_> {
    fn naming(&self, id: ArcId) -> Naming {
        let design = self.timer.design;
        let arc = &self.timer.graph.arcs[id];
        let has_names =
            [arc.from, arc.to].iter().all(|&pin| sdc_terminal(design, Terminal::Pin(pin)).is_some());
        if !has_names || self.is_shared[design.pins[arc.to].net] {
            Naming::Never
        } else if self.edges_stand_in[design.pins[arc.from].net] {
            Naming::BothEdges
        } else {
            Naming::EachEdge
        }
    }
}

fn end_of(solved: &Solved, check: &Check) -> NetId {
    solved.timer.design.net(solved.sta.endpoints[check.endpoint].terminal)
}

/// The nets of the checks on the same edge that trust less than `launch` does, such as multicycle
/// paths. A `-through` point would cover those too.
fn foreign_ends(solved: &Solved, launch: &LaunchGroup) -> impl Iterator<Item = NetId> {
    let is_foreign = move |&id: &CheckId| {
        launch.edges.contains(&solved.sta.checks[id].launch)
            && solved.bounds.group_of(id).is_none_or(|group| !launch.covers(&group.launch))
    };
    ids(solved.sta.checks.len()).filter(is_foreign).map(|id| end_of(solved, &solved.sta.checks[id]))
}

/// Whether an output may follow a pin either way, while STA has only some of the four pairs of
/// edges. The select of a multiplexer with a tied input is such a pin.
fn lacks_an_edge_pair(timer: &Timer, arc: &Arc) -> bool {
    let design = timer.design;
    let cover = (arc.role == Role::Through).then(|| timer.graph.constants.cover(design, arc.to)).flatten();
    let is_binate = cover.is_some_and(|cover| {
        cover
            .pins
            .iter()
            .any(|&(pin, follows)| pin == design.pin_index(arc.from) && follows[true] && follows[false])
    });
    is_binate && {
        let delays = timer.graph.data_delays(&timer.constraints, arc);
        EDGES.into_iter().any(|from| EDGES.into_iter().any(|to| delays[from][to].is_never()))
    }
}
