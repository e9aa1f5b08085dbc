//! Declares the longest path false, runs STA again, and repeats until a path may be true.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::Solved;
use super::bounds::CheckBounds;
use super::conflict::{Finding, Passage, Prover};
use super::names::{sdc_clock, sdc_terminal};
use super::paths::Trace;
use super::written::{FalsePath, FalsePaths, Remainder};
use crate::base::error::Result;
use crate::base::index::ids;
use crate::base::stop::Stop;
use crate::base::time::{Pair, Time};
use crate::design::constraints::{ClockEdge, Effect, Exception, Points};
use crate::design::{NetId, Terminal};
use crate::primitives::Model;
use crate::primitives::trust::{Launch, Trusts};
use crate::timing::checks::{Check, CheckId};
use crate::timing::graph::ArcId;
use crate::timing::{Sta, Timer};

/// Overlapping exceptions multiply the tags in any STA tool, so stop well before that hurts.
const MOST_TAGS: usize = 5000;

/// The false paths found so far, and the provers that found them.
struct Search<'a> {
    solved: &'a Solved<'a>,
    /// A lateness that some path really has, so that no path below it needs a look.
    floor: Time,
    most: usize,
    stop: Stop,
    domains: BTreeMap<&'a Launch, Domain<'a>>,
    exceptions: Vec<Exception>,
    found: Vec<FalsePath>,
}

/// What proves the paths of one launching edge false.
struct Domain<'a> {
    prover: Prover<'a>,
    /// The nets that no `-through` point may name.
    shared_nets: Vec<bool>,
}

/// A step's value, or why the worst path stays.
type Step<T> = std::result::Result<T, Remainder>;

impl Solved<'_> {
    /// Finds at most `most` exceptions, from the longest path down.
    pub(super) fn false_paths(&self, most: usize) -> Result<FalsePaths> {
        let mut search = Search {
            solved: self,
            floor: self.bounds.of(Model::Floating, &self.goals.all).lower,
            most,
            stop: self.stop(),
            domains: BTreeMap::new(),
            exceptions: Vec::new(),
            found: Vec::new(),
        };
        let mut retimed = None;
        loop {
            let sta: &Sta = retimed.as_ref().unwrap_or(self.sta);
            let worst = sta.checks.iter().rev().max_by_key(|check| check.lateness());
            if let Err(remainder) = search.remove(sta, worst)? {
                let lateness = worst.map_or(Time::NEVER, Check::lateness);
                return Ok(FalsePaths { paths: search.found, lateness, remainder });
            }
            retimed = Some(self.timer.analyse(&search.exceptions)?);
        }
    }
}

impl<'a> Search<'a> {
    /// Adds an exception that covers the worst path.
    fn remove(&mut self, sta: &Sta, worst: Option<&Check>) -> Result<Step<()>> {
        let Some(check) = worst.filter(|check| check.lateness() > self.floor) else {
            return Ok(Err(Remainder::Passable));
        };
        let Some(launch) = self.launch_of(check) else { return Ok(Err(Remainder::Excepted)) };
        if let Some(limit) = self.limit_reached(sta) {
            return Ok(Err(limit));
        }
        let timer = self.solved.timer;
        let original = self.solved.sta;
        let domain = self.domain(launch)?;
        let conflict = match domain.conflict(timer, &Trace::of_sta(timer, sta, check))? {
            Ok(conflict) => conflict,
            Err(remainder) => return Ok(Err(remainder)),
        };
        let exception = exception(timer, original, launch, &conflict);
        let Some(path) = named(timer, &exception, domain.prover.describe(&conflict), check.lateness()) else {
            return Ok(Err(Remainder::Excepted));
        };
        self.found.push(path);
        self.exceptions.push(exception);
        Ok(Ok(()))
    }

    /// The starts that launch with a check's, if none of them is excepted.
    fn launch_of(&self, check: &Check) -> Option<&'a Launch> {
        let mut launches = self.solved.bounds.groups.iter().map(|group| &group.launch);
        launches.find(|launch| {
            check.maskable && launch.edges.contains(&check.launch) && launch.excepted.is_empty()
        })
    }

    fn limit_reached(&self, sta: &Sta) -> Option<Remainder> {
        let most_tags = self.solved.sta.arrivals.tags.count() + MOST_TAGS;
        if self.found.len() >= self.most || sta.arrivals.tags.count() > most_tags {
            return Some(Remainder::Count);
        }
        self.stop.is_set().then_some(Remainder::Undecided)
    }

    fn domain(&mut self, launch: &'a Launch) -> Result<&mut Domain<'a>> {
        let Solved { timer, sta, request, bounds, .. } = self.solved;
        Ok(match self.domains.entry(launch) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => {
                let late = sta.checks.iter().filter(|check| check.lateness() > self.floor);
                let ends = late.map(|check| timer.design.net(sta.endpoints[check.endpoint].terminal));
                let trusts = Trusts::of(timer, sta, launch, ends);
                slot.insert(Domain {
                    prover: Prover::new(timer, trusts, request.settings.grounder, self.stop.clone())?,
                    shared_nets: reaching_exceptions(timer, sta, bounds, launch),
                })
            }
        })
    }
}

impl Domain<'_> {
    /// The widest conflict on a path, among the pins that an exception may name.
    fn conflict(&mut self, timer: &Timer, trace: &Trace) -> Result<Step<Vec<Passage>>> {
        let design = timer.design;
        let usable = |id: ArcId| {
            let arc = &timer.graph.arcs[id];
            !self.shared_nets[design.pins[arc.to].net]
                && [arc.from, arc.to].iter().all(|&pin| sdc_terminal(design, Terminal::Pin(pin)).is_some())
        };
        Ok(match self.prover.examine(trace, usable)? {
            Finding::Conflict(mut conflict) => {
                self.prover.widen(&mut conflict, usable)?;
                Ok(conflict)
            }
            Finding::Passable if trace.stages.iter().filter_map(|stage| stage.arc).all(usable) => {
                Err(Remainder::Passable)
            }
            Finding::Passable => Err(Remainder::Excepted),
            Finding::Undecided => Err(Remainder::Undecided),
        })
    }
}

/// An exception in the names of SDC, unless one of its clocks has none.
fn named(timer: &Timer, exception: &Exception, conflict: String, lateness: Time) -> Option<FalsePath> {
    let clocks = exception.from.iter().flat_map(|from| &from.clocks);
    let clocks = clocks.map(|&clock| sdc_clock(&timer.constraints, clock)).collect::<Option<Vec<_>>>()?;
    let edge = |points: &Points| (points.edges != Pair::both(true)).then_some(points.edges[true]);
    let pins = |points: &Points| {
        (edge(points), points.terminals.iter().filter_map(|&pin| sdc_terminal(timer.design, pin)).collect())
    };
    Some(FalsePath {
        from: exception.from.as_ref().and_then(edge).map(|edge| (edge, clocks)),
        through: exception.through.iter().map(pins).collect(),
        conflict,
        lateness,
    })
}

/// The nets that lead to a check for which this launch's values do not all hold: a multicycle
/// path, or one from a start that is excepted there. A `-through` point would cover those too.
fn reaching_exceptions(timer: &Timer, sta: &Sta, bounds: &CheckBounds, launch: &Launch) -> Vec<bool> {
    let checks = ids::<CheckId>(sta.checks.len())
        .zip(&sta.checks)
        .filter(|(_, check)| launch.edges.contains(&check.launch));
    let others = checks.filter(|&(id, _)| bounds.group_of(id).is_none_or(|group| group.launch != *launch));
    timer.graph.reaching(
        timer.design,
        others.map(|(_, check)| timer.design.net(sta.endpoints[check.endpoint].terminal)),
    )
}

fn exception(timer: &Timer, sta: &Sta, launch: &Launch, conflict: &[Passage]) -> Exception {
    let (design, graph) = (timer.design, &timer.graph);
    let points = |mut terminals: Vec<Terminal>, edge: Option<bool>| {
        terminals.sort_unstable();
        Points { terminals, clocks: Vec::new(), edges: Pair::from_fn(|each| edge != Some(!each)) }
    };
    let mut through = Vec::new();
    for passage in conflict {
        through.push(points(
            passage.arcs.iter().map(|&arc| Terminal::Pin(graph.arcs[arc].from)).collect(),
            passage.input_edge,
        ));
        let output = graph.arcs[passage.arcs[0]].to;
        let outputs =
            design.cell(design.pins[output].instance).pins.iter().filter(|pin| pin.direction.is_output());
        if passage.output_edge.is_some() || outputs.count() > 1 {
            through.push(points(vec![Terminal::Pin(output)], passage.output_edge));
        }
    }
    // The proof says nothing of other clocks' paths, so if any pass here it names its own.
    let is_shared = |net: NetId| {
        sta.arrivals.on(net).any(|(_, event)| !launch.edges.contains(&sta.arrivals.tags.tag(event.tag).clock))
    };
    let edges: Vec<ClockEdge> = launch.edges.iter().flatten().copied().collect();
    let from = edges.first().filter(|_| through[0].terminals.iter().any(|&pin| is_shared(design.net(pin))));
    let from = from.map(|first| Points {
        clocks: edges.iter().map(|edge| edge.clock).collect(),
        ..points(Vec::new(), Some(first.edge))
    });
    Exception::new(Effect::False, from, through, None)
}
