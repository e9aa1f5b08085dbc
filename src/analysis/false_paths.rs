//! Declares the longest path false, runs STA again, and repeats until a path may be true.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::Request;
use super::bounds::Ledger;
use super::conflict::{Finding, Passage, Prover};
use super::names::{sdc_clock, sdc_terminal};
use super::paths::Trace;
use crate::design::constraints::{ClockEdge, Effect, Exception, Points};
use crate::design::{NetId, Terminal};
use crate::error::Result;
use crate::index::ids;
use crate::primitives::trust::{Launch, Trusts};
use crate::report::{FalsePath, FalsePaths, Remainder};
use crate::solve::Stop;
use crate::time::{Pair, Time};
use crate::timing::checks::CheckId;
use crate::timing::graph::ArcId;
use crate::timing::{Sta, Timer};

/// Overlapping exceptions multiply the tags in any STA tool, so stop well before that hurts.
const MOST_TAGS: usize = 5000;

/// `floor` is a lateness that some path really has, so no path below it needs a look.
pub fn find(
    timer: &Timer,
    sta: &Sta,
    ledger: &Ledger,
    floor: Time,
    request: &Request,
    stop: &Stop,
) -> Result<FalsePaths> {
    let (design, graph) = (timer.design, &timer.graph);
    let (most, grounder) = (request.outputs.max_false_paths, request.settings.grounder);
    let mut provers: BTreeMap<&Launch, (Prover, Vec<bool>)> = BTreeMap::new();
    let (mut exceptions, mut found, mut again) = (Vec::new(), Vec::new(), None);
    loop {
        let current: &Sta = again.as_ref().unwrap_or(sta);
        let worst = current.checks.iter().rev().max_by_key(|check| check.lateness());
        let lateness = worst.map_or(Time::NEVER, |check| check.lateness());
        let end = |remainder| Ok(FalsePaths { paths: found.clone(), lateness, remainder });
        let Some(check) = worst.filter(|_| lateness > floor) else { return end(Remainder::Passable) };
        let own = ledger
            .groups
            .iter()
            .map(|group| &group.launch)
            .find(|launch| launch.edges.contains(&check.launch) && launch.excepted.is_empty());
        let Some(launch) = own.filter(|_| check.maskable) else { return end(Remainder::Excepted) };
        if found.len() >= most || current.arrivals.tags.count() > sta.arrivals.tags.count() + MOST_TAGS {
            return end(Remainder::Count);
        } else if stop.is_set() {
            return end(Remainder::Undecided);
        }
        let (prover, unsafe_nets) = match provers.entry(launch) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => {
                let ends = sta
                    .checks
                    .iter()
                    .filter(|check| check.lateness() > floor)
                    .map(|check| design.net(sta.endpoints[check.endpoint].terminal));
                slot.insert((
                    Prover::new(timer, Trusts::of(timer, sta, launch, ends), grounder, stop.clone())?,
                    reaching_exceptions(timer, sta, ledger, launch),
                ))
            }
        };
        let usable = |id: ArcId| {
            let arc = &graph.arcs[id];
            !unsafe_nets[design.pins[arc.to].net]
                && [arc.from, arc.to].iter().all(|&pin| sdc_terminal(design, Terminal::Pin(pin)).is_some())
        };
        let trace = Trace::of_sta(timer, current, check);
        let mut conflict = match prover.examine(&trace, usable)? {
            Finding::Conflict(conflict) => conflict,
            Finding::Passable if trace.stages.iter().filter_map(|stage| stage.arc).all(usable) => {
                return end(Remainder::Passable);
            }
            Finding::Passable => return end(Remainder::Excepted),
            Finding::Undecided => return end(Remainder::Undecided),
        };
        prover.widen(&mut conflict, usable)?;
        let exception = exception(timer, sta, launch, &conflict);
        let clocks = exception
            .from
            .iter()
            .flat_map(|from| &from.clocks)
            .map(|&clock| sdc_clock(&timer.constraints, clock));
        let Some(clocks) = clocks.collect::<Option<Vec<_>>>() else { return end(Remainder::Excepted) };
        let edge = |points: &Points| (points.edges != Pair::both(true)).then_some(points.edges[true]);
        let pins = |points: &Points| {
            (edge(points), points.terminals.iter().filter_map(|&pin| sdc_terminal(design, pin)).collect())
        };
        let from = exception.from.as_ref().and_then(edge).map(|edge| (edge, clocks));
        found.push(FalsePath {
            from,
            through: exception.through.iter().map(pins).collect(),
            conflict: prover.describe(&conflict),
            lateness,
        });
        exceptions.push(exception);
        again = Some(timer.analyse(&exceptions)?);
    }
}

/// The nets that lead to a check for which this launch's values do not all hold: a multicycle
/// path, or one from a start that is excepted there. A `-through` point would cover those too.
fn reaching_exceptions(timer: &Timer, sta: &Sta, ledger: &Ledger, launch: &Launch) -> Vec<bool> {
    let checks = ids::<CheckId>(sta.checks.len())
        .zip(&sta.checks)
        .filter(|(_, check)| launch.edges.contains(&check.launch));
    let others = checks.filter(|&(id, _)| ledger.group_of(id).is_none_or(|group| group.launch != *launch));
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
    Exception { effect: Effect::False, from, through, to: None, end_edges: Pair::both(true) }
}
