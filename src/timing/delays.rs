//! Delay calculation: Liberty tables over lumped loads, as OpenSTA does without parasitics.

use super::clocks::ClockNetwork;
use super::graph::{ArcId, EdgeDelays, Graph};
use super::sdf_match;
use crate::base::error::{Error, Result};
use crate::base::index::ids;
use crate::base::time::{BOTH, EARLY, EDGE_PAIRS, LATE, Pair, Time};
use crate::design::annotation::Annotation;
use crate::design::cell::{Cell, Drive, Role};
use crate::design::constraints::{Constraints, Driver};
use crate::design::{Design, NetId, PinId, Terminal};

/// Slews in ps, or loads in fF: by early or late, then by edge.
type Quantities = Pair<Pair<f64>>;

/// Latches and propagated clocks feed slews back, so they are repeated until they settle.
const MOST_PASSES: usize = 20;
const SETTLED_PS: f64 = 1e-3;

struct Calculator<'a> {
    design: &'a Design,
    constraints: &'a Constraints,
    clocks: &'a ClockNetwork,
    annotation: Option<&'a Annotation>,
    /// Early delays matter only on propagated clocks and on the clock pins of checks.
    sides: &'static [bool],
    loads: Vec<Quantities>,
    slews: Vec<Quantities>,
}

pub fn from_liberty(
    design: &Design,
    constraints: &Constraints,
    clocks: &ClockNetwork,
    annotation: Option<&Annotation>,
    graph: &mut Graph,
) -> Result<()> {
    let sides: &[bool] =
        if constraints.clocks.iter().any(|clock| clock.propagated) { &BOTH } else { &[LATE] };
    let slews = vec![Quantities::default(); design.nets.len()];
    let mut calculator = Calculator {
        design,
        constraints,
        clocks,
        annotation,
        sides,
        loads: loads(design, constraints),
        slews,
    };
    let mut stale = vec![true; design.nets.len()];
    for _ in 0..MOST_PASSES {
        for rank in 0..graph.order.len() {
            let net = graph.order[rank];
            if std::mem::take(&mut stale[net]) && calculator.net(graph, net)? {
                let arcs =
                    graph.from.get(net).iter().map(|&id| &graph.arcs[id]).filter(|arc| !arc.role.is_check());
                arcs.filter(|arc| {
                    arc.role != Role::Launch || clocks.ideal_slew(constraints, arc.from).is_none()
                })
                .for_each(|arc| stale[design.pins[arc.to].net] = true);
            }
        }
        if !stale.contains(&true) {
            break;
        }
    }
    for id in ids::<ArcId>(graph.arcs.len()) {
        if graph.arcs[id].role.is_check() {
            graph.arcs[id].delay = calculator.arc(graph, id, &mut Pair::default())?;
        }
    }
    if let Some(annotation) = annotation {
        let filled = |delays: Pair<Pair<Time>>| {
            delays.map(|edges| edges.map(|delay| delay.finite().unwrap_or(Time::ZERO)))
        };
        // OpenSTA counts a driving cell's delay in the wires from its port, and writes them so.
        let mut annotated = vec![true; design.nets.len()];
        let loads = design.terminals().filter(|&terminal| design.reads(terminal));
        loads.for_each(|load| annotated[design.net(load)] &= annotation.wires.contains_key(&load));
        graph.port_drive.retain(|&port, _| !annotated[design.net(port)]);
        graph.wires = annotation.wires.iter().map(|(&load, &delays)| (load, filled(delays))).collect();
    }
    Ok(())
}

/// The capacitance of every pin of a net, its driver's too, plus `set_load`.
fn loads(design: &Design, constraints: &Constraints) -> Vec<Quantities> {
    let mut loads = vec![Quantities::default(); design.nets.len()];
    let mut add = |net: NetId, more: &Quantities| {
        EDGE_PAIRS.iter().for_each(|&(late, edge)| loads[net][late][edge] += more[late][edge])
    };
    ids::<PinId>(design.pins.len())
        .for_each(|pin| add(design.pins[pin].net, &design.cell_pin(pin).capacitance));
    for (id, port) in ids(design.ports.len()).zip(&design.ports) {
        let wire = constraints.wire_loads.get(&id).filter(|_| !constraints.net_loads.contains_key(&port.net));
        constraints.pin_loads.get(&id).into_iter().chain(wire).for_each(|load| add(port.net, load));
    }
    constraints.net_loads.iter().for_each(|(&net, load)| add(net, load));
    loads
}

/// Keeps the larger of two late values, or the smaller of two early ones.
fn worst<T: PartialOrd + Copy>(slot: &mut Option<T>, value: T, late: bool) {
    if slot.is_none_or(|known| (value > known) == late) {
        *slot = Some(value);
    }
}

impl Calculator<'_> {
    /// Sets the delays into a net and its slews, and says whether those changed.
    fn net(&mut self, graph: &mut Graph, net: NetId) -> Result<bool> {
        let mut slews: Pair<Pair<Option<f64>>> = Pair::default();
        for index in 0..graph.into.get(net).len() {
            let id = graph.into.get(net)[index];
            graph.arcs[id].delay = self.arc(graph, id, &mut slews)?;
        }
        for &driver in graph.drivers.get(net) {
            match driver {
                Terminal::Port(port) => {
                    if let Some(drivers) = self.constraints.drivers.get(&port) {
                        graph.port_drive.insert(driver, self.port(drivers, net, &mut slews)?);
                    }
                }
                Terminal::Pin(pin) => self.check_launched(pin)?,
            }
        }
        let slews = slews.map(|edges| edges.map(|slew| slew.unwrap_or(0.0).max(0.0)));
        let old = std::mem::replace(&mut self.slews[net], slews);
        Ok(EDGE_PAIRS.iter().any(|&(late, edge)| (old[late][edge] - slews[late][edge]).abs() > SETTLED_PS))
    }

    /// A stored bit with no arc at all would start no path.
    fn check_launched(&self, pin: PinId) -> Result<()> {
        let (cell, index) = (self.design.cell(self.design.pins[pin].instance), self.design.pin_index(pin));
        match cell.pins[index].drive {
            Drive::State { .. } if !cell.arcs.iter().any(|arc| arc.to == index) => {
                Err(untimed(self.design, cell, "its clock", index))
            }
            _ => Ok(()),
        }
    }

    fn arc(&self, graph: &Graph, id: ArcId, slews: &mut Pair<Pair<Option<f64>>>) -> Result<Pair<EdgeDelays>> {
        let (design, arc, group) = (self.design, &graph.arcs[id], graph.group(self.design, id));
        let cell = design.cell(design.pins[arc.from].instance);
        let (input, output) = (design.pins[arc.from].net, design.pins[arc.to].net);
        let clocked = group.role == Role::Launch || arc.role.is_check();
        let ideal = clocked.then(|| self.clocks.ideal_slew(self.constraints, arc.from)).flatten();
        let input_slew = ideal.map_or(self.slews[input], |slew| slew.map(|edges| edges.map(Time::units)));
        let entries = self.annotation.and_then(|annotation| annotation.arcs.get(&(arc.from, arc.to)));
        let mut delays: Pair<Pair<Pair<Option<Time>>>> = Pair::default();
        for &(member, edges) in &group.members {
            let tables = &cell.arcs[member];
            for &late in self.sides {
                for (from, to) in EDGE_PAIRS.into_iter().filter(|&(from, to)| tables.edges[from][to]) {
                    // A check sees the early clock against the late data.
                    let (first, second) = match arc.role.is_check() {
                        true => (
                            input_slew[if ideal.is_some() || self.sides.len() == 2 { EARLY } else { LATE }]
                                [from],
                            self.slews[output][LATE][to],
                        ),
                        false => (input_slew[late][from], self.loads[output][late][to]),
                    };
                    // As in OpenSTA, edges that constants rule out still count for the slew.
                    if let Some(table) = &tables.slew[to] {
                        worst(&mut slews[late][to], table.lookup(first, second), late);
                    }
                    if !edges[from][to] || arc.role == Role::Disabled {
                        continue;
                    }
                    let annotated =
                        entries.and_then(|entries| sdf_match::delay(entries, cell, tables, late, from, to));
                    let delay = match (annotated, &tables.delay[to]) {
                        (Some(delay), _) => delay,
                        (None, Some(table)) => checked(cell, table.lookup(first, second))?,
                        (None, None) => {
                            return Err(untimed(design, cell, &cell.pins[group.from].name, group.to));
                        }
                    };
                    worst(&mut delays[late][from][to], delay, late);
                }
            }
        }
        let side = |late: bool| {
            delays[late || self.sides.len() == 1].map(|edges| edges.map(|delay| delay.unwrap_or(Time::NEVER)))
        };
        Ok(Pair::from_fn(side))
    }

    /// A driving cell adds the part of its delay that the load causes, and sets the slew.
    fn port(
        &self,
        drivers: &Pair<Pair<Option<Driver>>>,
        net: NetId,
        slews: &mut Pair<Pair<Option<f64>>>,
    ) -> Result<Pair<Pair<Time>>> {
        let mut delays: Pair<Pair<Option<Time>>> = Pair::default();
        for (late, edge) in EDGE_PAIRS {
            match &drivers[late][edge] {
                None => {}
                Some(Driver::Slew(slew)) => worst(&mut slews[late][edge], slew.units(), late),
                Some(Driver::Cell { cell, from, to, input_slew }) => {
                    let load = self.loads[net][late][edge];
                    for arc in cell.arcs.iter().filter(|arc| {
                        arc.to == *to && !arc.role.is_check() && from.is_none_or(|pin| pin == arc.from)
                    }) {
                        for slew in BOTH
                            .into_iter()
                            .filter(|&from| arc.edges[from][edge])
                            .map(|from| input_slew[from].units())
                        {
                            let table = arc.delay[edge]
                                .as_ref()
                                .ok_or_else(|| untimed(self.design, cell, &cell.pins[arc.from].name, *to))?;
                            worst(
                                &mut delays[late][edge],
                                checked(cell, table.lookup(slew, load) - table.lookup(slew, 0.0))?,
                                late,
                            );
                            arc.slew[edge].iter().for_each(|table| {
                                worst(&mut slews[late][edge], table.lookup(slew, load), late)
                            });
                        }
                    }
                }
            }
        }
        Ok(delays.map(|edges| edges.map(|delay| delay.unwrap_or(Time::ZERO))))
    }
}

fn checked(cell: &Cell, picoseconds: f64) -> Result<Time> {
    Time::from_units(picoseconds).ok_or_else(|| {
        let message = format!("a delay of cell `{}` is {picoseconds:.3e} ps, which would overflow clingo's 32-bit integers; check the tables' units and the loads", cell.name);
        Error::in_file(&cell.source, message)
    })
}

fn untimed(design: &Design, cell: &Cell, from: &str, to: usize) -> Error {
    let (name, to) = (&cell.name, &cell.pins[to].name);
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
