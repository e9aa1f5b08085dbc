//! Turns a conflict into a false path, for STA and in the names of SDC.

use crate::analysis::export::names::{sdc_clock, sdc_terminal};
use crate::analysis::paths::conflict::{Passage, has_one_output};
use crate::analysis::result::written::{Edges, FalsePath, SdcPoints};
use crate::base::pair::{Edge, Pair, RISE};
use crate::base::time::Time;
use crate::design::Terminal;
use crate::design::constraints::{Effect, Exception, Points};
use crate::lower::trust::LaunchGroup;
use crate::timing::{Sta, Timer};

/// The exception for the paths of `launch` that take all of a conflict's passages.
pub fn covering(timer: &Timer, sta: &Sta, launch: &LaunchGroup, conflict: &[Passage]) -> Exception {
    let through: Vec<Points> = conflict.iter().flat_map(|passage| through_points(timer, passage)).collect();
    // The proof says nothing of other clocks' paths, so if any pass here it names its own.
    let carries_others = |&pin: &Terminal| {
        let mut events = sta.arrivals.on(timer.design.net(pin));
        events.any(|(_, event)| !launch.edges.contains(&sta.arrivals.tags.tag(event.tag).clock))
    };
    let from = through[0].terminals.iter().any(carries_others).then(|| clock_points(launch)).flatten();
    Exception::new(Effect::False, from, through, None)
}

/// The input pins, and the output pin too if they do not imply it and its edges.
fn through_points(timer: &Timer, passage: &Passage) -> Vec<Points> {
    let arcs = &timer.graph.arcs;
    let inputs = passage.arcs.iter().map(|&arc| Terminal::Pin(arcs[arc].from));
    let mut points = vec![pin_points(inputs.collect(), passage.input)];
    if passage.output != Edges::Both || !has_one_output(timer, passage.own()) {
        points.push(pin_points(vec![Terminal::Pin(arcs[passage.own()].to)], passage.output));
    }
    points
}

fn pin_points(mut terminals: Vec<Terminal>, edges: Edges) -> Points {
    terminals.sort_unstable();
    Points::of_terminals(terminals, Pair::from_fn(|edge| edges.include(edge)))
}

/// `None` for paths that no clock launches.
fn clock_points(launch: &LaunchGroup) -> Option<Points> {
    let edges = || launch.edges.iter().flatten();
    let clocks = edges().map(|edge| edge.clock).collect();
    Some(Points { clocks, ..pin_points(Vec::new(), Edges::Only(edges().next()?.edge)) })
}

/// An exception in the names of SDC, unless one of its objects has none.
pub fn named(timer: &Timer, exception: &Exception, conflict: String, lateness: Time) -> Option<FalsePath> {
    let from = match &exception.from {
        Some(from) => Some(named_points(timer, from)?),
        None => None,
    };
    let through =
        exception.through.iter().map(|points| named_points(timer, points)).collect::<Option<_>>()?;
    Some(FalsePath { from, through, conflict, lateness })
}

fn named_points(timer: &Timer, points: &Points) -> Option<SdcPoints> {
    let clocks = points.clocks.iter().map(|&clock| sdc_clock(&timer.constraints, clock));
    let pins = points.terminals.iter().map(|&pin| sdc_terminal(timer.design, pin));
    let edges = if points.edges == Pair::both(true) {
        Edges::Both
    } else {
        Edges::Only(Edge::to(points.edges[RISE]))
    };
    Some(SdcPoints { edges, names: clocks.chain(pins).collect::<Option<_>>()? })
}
