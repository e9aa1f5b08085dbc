//! Static timing analysis: delays, clocks, arrivals and setup checks, as OpenSTA computes them.

pub mod allowances;
pub mod arrivals;
mod breaks;
pub mod checks;
pub mod clock_limits;
mod clock_review;
mod clocks;
mod constants;
mod delays;
pub mod endpoints;
pub mod exceptions;
pub mod followed;
pub mod graph;
mod integer_delays;
mod latches;
mod reason;
mod required;
mod sdf_match;
pub mod single_cycle;
pub mod starts;
pub mod untimed;
mod waveforms;

pub use sdf_match::Coverage;

use rustc_hash::FxHashSet;

use crate::base::error::{Result, Warnings};
use crate::base::index::ids;
use crate::base::pair::{ByEdge, EDGES, LATE};
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::design::annotation::Annotation;
use crate::design::cell::Role;
use crate::design::constraints::{ClockId, Constraints, Exception, Mode};
use crate::design::{Design, NetId, Terminal};
use arrivals::Arrivals;
use checks::{Check, PathEnd, PathEnds};
use clocks::ClockNetwork;
use endpoints::{Endpoint, EndpointId};
use exceptions::{FalsePaths, Tags};
use graph::{ArcId, Graph};
use latches::Borrowing;
use untimed::Untimed;

/// Where the delays come from.
#[derive(Clone, Copy)]
pub enum DelayModel<'a> {
    Liberty(Option<&'a Annotation>),
    Unit,
    Fanout,
    Own(&'a [ByEdge<Time>]),
}

/// Where the constraints come from.
pub enum Clocking {
    Period(Time),
    Given(Box<Constraints>),
}

/// A design with its delays and clocks worked out.
#[derive(Clone)]
pub struct Timer<'a> {
    pub design: &'a Design,
    pub constraints: Constraints,
    pub graph: Graph,
    /// Whether delays are whole units for each gate, and not times for each arc.
    pub integer_delays: bool,
    pub sdf_coverage: Option<Coverage>,
    /// The arcs that OpenSTA may time faster than we do when it reads the same SDF. Sorted.
    pub sdf_slower_arcs: Vec<ArcId>,
    clocks: ClockNetwork,
}

/// The result of STA.
pub struct Sta {
    pub arrivals: Arrivals,
    /// Every output and every pin with a check. Each has some of `checks`, or is in `untimed`.
    pub endpoints: Vec<Endpoint>,
    pub checks: Vec<Check>,
    pub waived: Vec<PathEnd>,
    pub untimed: Vec<Untimed>,
    /// Those of `untimed` for which a constraint is missing.
    pub unconstrained: Vec<EndpointId>,
    /// The endpoints whose checks here are stricter than those that the chip is signed off on.
    pub loosened: FxHashSet<Terminal>,
}

impl<'a> Timer<'a> {
    /// Builds the graph, and works out its delays and clocks.
    pub fn new(
        design: &'a Design,
        clocking: Clocking,
        model: DelayModel,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let (mut graph, mut constraints) = match clocking {
            Clocking::Given(constraints) => (Graph::build(design, &constraints, warnings)?, *constraints),
            Clocking::Period(period) => {
                let graph = Graph::build(design, &Constraints::default(), warnings)?;
                let constraints = waveforms::of_period(design, &graph, period);
                (graph, constraints)
            }
        };
        let masters_first = find_masters(design, &graph, &mut constraints)?;
        set_delays(design, &constraints, model, &mut graph)?;
        let annotation = if let DelayModel::Liberty(annotation) = model { annotation } else { None };
        let sdf_coverage = annotation
            .map(|annotation| sdf_match::coverage(design, &graph, &constraints, annotation, warnings));
        let sdf_slower_arcs = annotation
            .map(|annotation| sdf_match::slower_than_opensta(design, &graph, annotation))
            .unwrap_or_default();
        let mut clocks = ClockNetwork::trace(design, &constraints, &graph, &masters_first, warnings);
        clocks.is_blurred = annotation
            .is_some_and(|annotation| sdf_match::blurs_a_clock(design, &graph, annotation, &clocks.nets));
        let integer_delays = !matches!(model, DelayModel::Liberty(_));
        let timer =
            Timer { design, constraints, graph, integer_delays, sdf_coverage, sdf_slower_arcs, clocks };
        timer.report_assumed_clocks(warnings);
        timer.review_clocks(warnings)?;
        Ok(timer)
    }

    /// The same delays and constraints, with each clock's period and waveform `factor` times as long.
    pub fn with_clocks_scaled(&self, factor: f64) -> Result<Timer<'a>> {
        let mut timer = self.clone();
        for clock in &mut timer.constraints.clocks {
            clock.period = clock.period.scaled(factor).max(Time::TICK);
            clock.waveform = clock.waveform.map(|time| time.scaled(factor));
        }
        waveforms::resolve_generated(self.design, &self.clocks, &mut timer.constraints)?;
        Ok(timer)
    }

    /// Runs STA under the constraints' exceptions and `more`.
    pub fn run_sta(&self, more: &[Exception]) -> Result<Sta> {
        self.run_sta_until(&[&self.constraints.exceptions, more].concat(), FalsePaths::Cut, &Stop::default())
    }

    /// Runs STA under `exceptions` alone, and fails at `stop`. An `ExceptionId` in the result is a position
    /// among them.
    pub fn run_sta_until(
        &self,
        exceptions: &[Exception],
        false_paths: FalsePaths,
        stop: &Stop,
    ) -> Result<Sta> {
        let breaks = self.constraints.path_breaks.as_slice();
        self.run_sta_with_breaks(exceptions, breaks, false_paths, stop)
    }

    fn run_sta_with_breaks(
        &self,
        exceptions: &[Exception],
        breaks: &[Terminal],
        false_paths: FalsePaths,
        stop: &Stop,
    ) -> Result<Sta> {
        let exceptions =
            [exceptions, &self.constraints.path_margins, &breaks::as_false_path(breaks)].concat();
        self.run_sta_exactly(&exceptions, false_paths, stop)
    }

    /// STA with no path margin or break but those among `exceptions`.
    fn run_sta_exactly(&self, exceptions: &[Exception], false_paths: FalsePaths, stop: &Stop) -> Result<Sta> {
        let starts = self.starts(LATE);
        let mut endpoints = self.endpoints(&starts);
        let fixed_endpoints = endpoints.len();
        let mut borrowing = Borrowing::default();
        let mut saturated = Vec::new();
        for round in 0.. {
            let starts = [starts.as_slice(), &self.latch_starts(&borrowing)].concat();
            let mut arrivals = self.arrivals(starts, Tags::new(exceptions, false_paths), stop)?;
            endpoints.truncate(fixed_endpoints);
            endpoints.extend(self.dead_ends(&endpoints, &mut arrivals));
            let mut ends = self.checks(&endpoints, &mut arrivals, &saturated);
            let moved = borrowing.absorb(std::mem::take(&mut ends.borrowing), round);
            if moved.is_empty() {
                return Ok(self.conclude(endpoints, arrivals, ends));
            } else if round == latches::LAST_PLAIN_ROUND {
                saturated = self.nets_behind(&moved);
            }
        }
        unreachable!("latches settle after a bounded number of rounds")
    }

    fn conclude(&self, endpoints: Vec<Endpoint>, arrivals: Arrivals, ends: PathEnds) -> Sta {
        let untimed = self.untimed(&endpoints, &arrivals, &ends);
        let unconstrained = untimed.iter().filter(|end| end.reason.is_unconstrained());
        let unconstrained = unconstrained.map(|end| end.endpoint).collect();
        Sta {
            arrivals,
            endpoints,
            checks: ends.checks,
            waived: ends.waived,
            untimed,
            unconstrained,
            loosened: FxHashSet::default(),
        }
    }

    /// Whether any clock reaches, or is defined on, any terminal of the net.
    pub fn is_clock_net(&self, net: NetId) -> bool {
        self.clocks.nets.contains(&net)
    }

    fn report_assumed_clocks(&self, warnings: &mut Warnings) {
        let wired = self
            .clocks
            .assumed
            .iter()
            .filter(|&&pin| !self.graph.drivers.get(self.design.pins[pin].net).is_empty());
        let names: Vec<String> = wired.map(|&pin| self.design.terminal_name(Terminal::Pin(pin))).collect();
        warnings.list("--period is taken to clock these pins directly, although no port reaches them through buffers alone", &names);
        let launches = |edge| {
            self.graph
                .arcs
                .iter()
                .any(|arc| arc.role == Role::Launch && !arc.delay[LATE][edge].max().is_never())
        };
        if self.constraints.mode == Mode::Free && EDGES.into_iter().all(launches) {
            warnings.add("registers or latches use both clock edges, but with no constraints all launch at 0; give --period or --sdc to time half cycles");
        }
    }
}

/// Gives each generated clock its master and waveform. Returns all clocks, each after its master.
fn find_masters(design: &Design, graph: &Graph, constraints: &mut Constraints) -> Result<Vec<ClockId>> {
    let all: Vec<ClockId> = ids(constraints.clocks.len()).collect();
    if constraints.clocks.iter().all(|clock| clock.generated.is_none()) {
        return Ok(all);
    }
    let reach = ClockNetwork::trace(design, constraints, graph, &all, &mut Warnings::muted());
    waveforms::resolve_generated(design, &reach, constraints)
}

fn set_delays(
    design: &Design,
    constraints: &Constraints,
    model: DelayModel,
    graph: &mut Graph,
) -> Result<()> {
    match model {
        DelayModel::Liberty(annotation) => delays::from_liberty(design, constraints, annotation, graph)?,
        DelayModel::Unit => integer_delays::unit(graph),
        DelayModel::Fanout => integer_delays::fanout(design, graph),
        DelayModel::Own(delays) => integer_delays::own(design, delays, graph),
    }
    Ok(())
}
