//! Delay calculation: Liberty tables over lumped loads, as OpenSTA does without parasitics.

mod libraries;
mod parallel;
mod ports;
mod slews;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::clocks::ideal::IdealSlews;
use super::graph::{Arc, ArcId, EdgeDelays, Graph, longest};
use super::sdf_match::Annotated;
use crate::base::error::{Error, Result};
use crate::base::index::ids;
use crate::base::pair::{ByEdge, BySide, EARLY, EDGE_PAIRS, EarlyLate, Edge, LATE, Pair, SIDES};
use crate::base::time::Time;
use crate::design::annotation::Driven;
use crate::design::annotation::{Annotation, Delays};
use crate::design::cell::{Cell, ClockSpan, Drive, Role};
use crate::design::constraints::{Analysis, Constraints, Effect, Mode};
use crate::design::{Design, NetId, PinId, Terminal};

/// Slews in ps, or loads in fF: by early or late, then by edge.
type Quantities = BySide<ByEdge<f64>>;

struct Calculator<'a> {
    design: &'a Design,
    constraints: &'a Constraints,
    annotation: Option<&'a Annotation>,
    ideal: IdealSlews<'a>,
    /// Late alone, unless something needs early delays.
    sides: &'static [EarlyLate],
    libraries_differ: bool,
    loads: Vec<Quantities>,
    /// The slews that input ports give their nets.
    port_slews: FxHashMap<NetId, Quantities>,
    slews: Vec<Quantities>,
}

/// Sets every delay of the graph, from `annotation` where it has one and else from the library.
pub fn from_liberty(
    design: &Design,
    constraints: &Constraints,
    annotation: Option<&Annotation>,
    graph: &mut Graph,
) -> Result<()> {
    check_launched(design)?;
    let loads = ports::loads(design, constraints);
    let libraries_differ = libraries::differ(design, constraints);
    let mut calculator = Calculator {
        design,
        constraints,
        annotation,
        ideal: IdealSlews::trace(design, constraints, graph),
        sides: if libraries_differ || needs_early_delays(design, constraints) { &SIDES } else { &[LATE] },
        libraries_differ,
        port_slews: ports::drive(design, constraints, &loads, graph)?,
        loads,
        slews: vec![Quantities::default(); design.nets.len()],
    };
    calculator.find_slews(graph);
    // A cell with no tables at all is refused for its delay, and not for its check.
    let (checks, delays): (Vec<ArcId>, _) =
        ids(graph.arcs.len()).partition(|&id: &ArcId| graph.arcs[id].role.is_check());
    for id in delays.into_iter().chain(checks) {
        graph.arcs[id].delay = calculator.delays(graph, &graph.arcs[id])?;
    }
    for at in 0..graph.forcing_arcs.len() {
        graph.forcing_arcs[at].delay = calculator.forcing_delays(graph, &graph.forcing_arcs[at]);
    }
    calculator.add_threshold_delays(graph);
    graph.macro_clock_trees = calculator.macro_clock_trees();
    graph.driven = calculator.driven();
    graph.shortest_spans = calculator.shortest_spans(graph)?;
    if let Some(annotation) = annotation {
        annotate_wires(design, annotation, graph);
    }
    Ok(())
}

/// They matter on propagated clocks, at latches and data checks, and for the slew at a register with no clock.
fn needs_early_delays(design: &Design, constraints: &Constraints) -> bool {
    constraints.propagates_a_clock()
        || (constraints.mode != Mode::Free && design.cells.iter().any(|cell| cell.has(Role::Transparent)))
        || !constraints.data_checks.is_empty()
        || constraints.exceptions.iter().any(|exception| matches!(exception.effect, Effect::MaxDelay { .. }))
}

/// A stored bit with no arc at all would start no path.
fn check_launched(design: &Design) -> Result<()> {
    let mut is_used = vec![false; design.cells.len()];
    for instance in &design.instances {
        is_used[instance.cell] = true;
    }
    for (cell, _) in design.cells.iter().zip(is_used).filter(|&(_, is_used)| is_used) {
        let is_launched =
            |pin: usize| cell.arcs.iter().any(|arc| arc.to == pin && arc.role != Role::SetClear);
        let is_stored = |pin: usize| matches!(cell.pins[pin].drive, Drive::State { .. });
        if let Some(pin) = (0..cell.pins.len()).find(|&pin| is_stored(pin) && !is_launched(pin)) {
            return Err(untimed(design, cell, "its clock", pin));
        }
    }
    Ok(())
}

fn annotate_wires(design: &Design, annotation: &Annotation, graph: &mut Graph) {
    // OpenSTA counts a driving cell's delay in the wires from its port, and writes them so.
    let mut is_annotated = vec![true; design.nets.len()];
    for load in design.terminals().filter(|&terminal| design.reads(terminal)) {
        is_annotated[design.net(load)] &= annotation.has_whole_wire(load);
    }
    graph.port_drive.retain(|&port, _| !is_annotated[design.net(port)]);
    let filled = |delays: Delays| delays.map(|edges| edges.map(|delay| delay.finite().unwrap_or(Time::ZERO)));
    graph.wires.extend(annotation.wires.iter().map(|(&load, &delays)| (load, filled(delays))));
}

/// Keeps the larger of two late values, or the smaller of two early ones.
fn worst<T: PartialOrd + Copy>(slot: &mut Option<T>, value: T, side: EarlyLate) {
    if slot.is_none_or(|known| side.prefers(value, known)) {
        *slot = Some(value);
    }
}

/// One side of an arc, with the edges at its first pin and its second.
#[derive(Clone, Copy)]
struct Transition {
    side: EarlyLate,
    from: Edge,
    to: Edge,
}

impl Calculator<'_> {
    /// The slews at an arc's first pin. Only an arc from a register's clock sees an ideal one.
    fn input_slews(&self, graph: &Graph, pin: PinId, role: Role) -> Quantities {
        let net = self.design.pins[pin].net;
        let is_clocked = role == Role::Launch || role.is_check();
        match is_clocked.then(|| self.ideal.at(pin)).flatten() {
            Some(ideal) => ideal.map(|edges| edges.map(Time::units)),
            None if graph.structure.pads.contains(&pin) => self.slews_at(
                graph,
                Terminal::Pin(pin),
                self.port_slews.get(&net).copied().unwrap_or_default(),
            ),
            None => self.slews_at(graph, Terminal::Pin(pin), self.slews[net]),
        }
    }

    /// The library's delay or margin for its arc `member`, unless it has no table.
    fn looked_up(
        &self,
        graph: &Graph,
        arc: &Arc,
        member: usize,
        input_slews: &Quantities,
        transition: Transition,
    ) -> Option<f64> {
        let Transition { side, from, to } = transition;
        let output = self.design.pins[arc.to].net;
        let table = self.design.cell(self.design.pins[arc.to].instance).arcs[member].delay[to].as_ref()?;
        if arc.role.is_check() {
            // Under on-chip variation a check sees the early clock against the late data.
            let clock_side = match self.constraints.settings.analysis {
                Analysis::Single => EARLY,
                Analysis::BestAndWorstCase => side,
                Analysis::OnChipVariation => !side,
            };
            let data_slews = self.slews_at(graph, Terminal::Pin(arc.to), self.slews[output]);
            Some(table.lookup(input_slews[clock_side][from], data_slews[side][to]))
        } else if self.is_parallel(graph, arc.to) {
            self.parallel_delay(graph, arc.to, member, transition)
        } else {
            Some(table.lookup(input_slews[side][from], self.loads[output][side][to]))
        }
    }

    /// The worst of the library's arcs that an arc stands for.
    fn delays(&self, graph: &Graph, arc: &Arc) -> Result<BySide<EdgeDelays>> {
        let group = graph.group_of(self.design, arc);
        let input_slews = self.input_slews(graph, arc.from, group.role);
        let mut delays: BySide<ByEdge<ByEdge<Option<Time>>>> = Pair::default();
        for &(member, edges) in group.members.iter().filter(|_| arc.role != Role::Disabled) {
            for (from, to) in EDGE_PAIRS.into_iter().filter(|&(from, to)| edges[from][to]) {
                for &side in self.sides {
                    let delay =
                        self.delay(graph, arc, member, &input_slews, Transition { side, from, to })?;
                    worst(&mut delays[side][from][to], delay, side);
                }
            }
        }
        Ok(self
            .both_sides(delays)
            .map(|side| side.map(|edges| edges.map(|delay| delay.unwrap_or(Time::NEVER)))))
    }

    /// OpenSTA calculates no such delay from parasitics. The register's annotated delay from its clock
    /// then stands in for what the wires add.
    fn forcing_delays(&self, graph: &Graph, arc: &Arc) -> BySide<EdgeDelays> {
        let lacks_wires = self.annotation.is_some_and(|given| !given.arcs.contains_key(&(arc.from, arc.to)));
        let launches = graph.arcs_into(self.design.pins[arc.to].net, Role::Launch).filter(|_| lacks_wires);
        let wires = launches.map(|(_, launch)| longest(launch.delay[LATE])).fold(Time::ZERO, Time::max);
        let none = Pair::both(Pair::both(Pair::both(Time::NEVER)));
        self.delays(graph, arc).unwrap_or(none).map(|side| side.map(|edges| edges.map(|delay| delay + wires)))
    }

    /// The annotated delay, or else the library's.
    fn delay(
        &self,
        graph: &Graph,
        arc: &Arc,
        member: usize,
        input_slews: &Quantities,
        transition: Transition,
    ) -> Result<Time> {
        let Transition { side, from, to } = transition;
        let cell = self.design.cell(self.design.pins[arc.from].instance);
        let looked_up =
            |from| self.looked_up(graph, arc, member, input_slews, Transition { from, ..transition });
        let entries = self.annotation.and_then(|annotation| annotation.arcs.get(&(arc.from, arc.to)));
        let annotated = entries.map(|entries| Annotated { entries, cell, arc: member, from, to });
        if let Some(delay) =
            annotated.and_then(|annotated| annotated.delay(side, |from| Time::from_units(looked_up(from)?)))
        {
            return Ok(delay);
        }
        let no_table =
            || untimed(self.design, cell, &self.design.cell_pin(arc.from).name, cell.arcs[member].to);
        checked(cell, looked_up(from).ok_or_else(no_table)?)
    }

    fn driven(&self) -> Vec<Driven> {
        let late = |values: &Quantities| values[LATE].map(|value| value as f32);
        let own = self
            .slews
            .iter()
            .zip(&self.loads)
            .map(|(slews, loads)| Driven { slew: late(slews), load: late(loads) });
        let Some(annotation) = self.annotation else { return own.collect() };
        if annotation.drivers.is_empty() {
            return Vec::new();
        }
        let mut driven: Vec<Driven> = own.collect();
        for (&net, wire) in &annotation.drivers {
            driven[net] = Driven {
                slew: wire.slew,
                load: Pair::from_fn(|edge| driven[net].load[edge] + wire.load[edge]),
            };
        }
        driven
    }

    fn macro_clock_trees(&self) -> FxHashMap<PinId, Delays> {
        let design = self.design;
        let delays = |pin: PinId| {
            let slews = self.slews[design.pins[pin].net];
            let delay = |side, edge| design.cell_pin(pin).clock_tree_delay(side, edge, slews[side][edge]);
            BySide::from_fn(|side| ByEdge::from_fn(|edge| Time::UNIT.scaled(delay(side, edge))))
        };
        let pins = ids::<PinId>(design.pins.len()).filter(|&pin| design.cell_pin(pin).clock_tree.is_some());
        pins.map(|pin| (pin, delays(pin))).collect()
    }

    /// An annotation's limits replace the library's.
    fn shortest_spans(&self, graph: &Graph) -> Result<BTreeMap<(PinId, ClockSpan), Time>> {
        let design = self.design;
        let mut spans = BTreeMap::new();
        for pin in ids::<PinId>(design.pins.len()) {
            for (span, table) in &design.cell_pin(pin).shortest_spans {
                let slews = self.input_slews(graph, pin, Role::Launch)[LATE];
                let limit = table.lookup(slews[span.first_edge()], slews[!span.first_edge()]);
                let limit = checked(design.cell(design.pins[pin].instance), limit)?;
                let known = spans.entry((pin, *span)).or_insert(limit);
                *known = limit.max(*known);
            }
        }
        spans.extend(self.annotation.iter().flat_map(|annotation| &annotation.shortest_spans));
        Ok(spans)
    }

    /// Where early values are not worked out, they are the late ones.
    fn both_sides<T: Copy>(&self, values: BySide<T>) -> BySide<T> {
        if self.sides.contains(&EARLY) { values } else { Pair::both(values[LATE]) }
    }

    fn is_disabled(&self, from: PinId, to: PinId) -> bool {
        self.constraints.disabled.contains(&Terminal::Pin(from))
            || self.constraints.disabled_arcs.contains(&(from, to))
    }
}

fn checked(cell: &Cell, picoseconds: f64) -> Result<Time> {
    Time::from_units(picoseconds).ok_or_else(|| {
        let message = format!("a delay of cell `{}` is {picoseconds:.3e} ps, which would overflow clingo's 32-bit integers; check the tables' units and the loads", cell.name);
        Error::in_file(&cell.source, message)
    })
}

fn untimed(design: &Design, cell: &Cell, from: &str, to: usize) -> Error {
    let name = &cell.name;
    let to = &cell.pins[to].name;
    match cell.source.is_empty() {
        true => Error::in_file(
            &design.file,
            format_args!(
                "`{name}` cells have no Liberty timing; map them with `dfflibmap -liberty` and `abc -liberty`, or use --delays unit"
            ),
        ),
        false => Error::in_file(
            &cell.source,
            format_args!(
                "cell `{name}` has no delay table from {from} to {to}; use a table_lookup library, or --delays unit"
            ),
        ),
    }
}
