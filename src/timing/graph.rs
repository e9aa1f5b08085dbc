//! The timing graph: nets joined by the live arcs of instances, in topological order.

use rustc_hash::FxHashMap;

use super::constants::{ArcGroup, Constants};
use super::untimed::BrokenArc;
use crate::base::error::{Error, Result, Warnings, some_of};
use crate::base::index::{Lists, ids, index_type};
use crate::base::time::{Pair, Time};
use crate::design::annotation::Delays;
use crate::design::cell::{Drive, Role};
use crate::design::constraints::Constraints;
use crate::design::{Design, InstanceId, NetId, PinId, Terminal};

index_type!(ArcId);

/// Delays by the edge of the arc's first pin, then by that of its second.
/// [`Time::NEVER`] for edges that it does not join.
pub type EdgeDelays = Pair<Pair<Time>>;

#[derive(Clone)]
pub struct Arc {
    pub from: PinId,
    pub to: PinId,
    pub role: Role,
    group: u32,
    /// By early or late, before derating. For a check, the margin.
    pub delay: Pair<EdgeDelays>,
}

#[derive(Clone)]
pub struct Graph {
    pub constants: Constants,
    pub arcs: Vec<Arc>,
    /// For each net, its drivers, the delay arcs that drive it, and all arcs that start at it.
    pub drivers: Lists<Terminal>,
    pub into: Lists<ArcId>,
    pub from: Lists<ArcId>,
    /// Every net after those that reach it through logic, and each net's place in that order.
    pub order: Vec<NetId>,
    pub rank: Vec<u32>,
    /// The wire delay to a load, where SDF gives one.
    pub wires: FxHashMap<Terminal, Delays>,
    /// The delay that its load adds to an input port's driving cell.
    pub port_drive: FxHashMap<Terminal, Delays>,
    /// The arcs that were taken out to break combinational loops.
    pub broken: Vec<BrokenArc>,
}

impl Graph {
    /// Every delay is 0 until [`super::delays`] sets it.
    pub fn build(design: &Design, constraints: &Constraints, warnings: &mut Warnings) -> Result<Graph> {
        let nets = design.nets.len();
        let drivers =
            Lists::group(nets, design.terminals().filter(|&t| design.drives(t)).map(|t| (design.net(t), t)));
        let constants = Constants::propagate(design, constraints, &drivers)?;
        let mut arcs = Vec::new();
        for instance in ids::<InstanceId>(design.instances.len()) {
            for (group, ArcGroup { from, to, role, members, .. }) in (0..).zip(&constants.view(instance).arcs)
            {
                let (from, to) = (design.pin(instance, *from), design.pin(instance, *to));
                let disabled = |pin| constraints.disabled.contains(&Terminal::Pin(pin));
                let role = match disabled(to) {
                    _ if disabled(from) || constraints.disabled_arcs.contains(&(from, to)) => continue,
                    true if role.is_check() => continue,
                    true => Role::Disabled,
                    false => *role,
                };
                let joined = |a, b| {
                    if members.iter().any(|(_, edges)| edges[a][b]) { Time::ZERO } else { Time::NEVER }
                };
                let delay = Pair::both(Pair::from_fn(|a| Pair::from_fn(|b| joined(a, b))));
                arcs.push(Arc { from, to, role, group, delay });
            }
        }
        let net = |pin: PinId| design.pins[pin].net;
        let all = ids::<ArcId>(arcs.len());
        let into = Lists::group(
            nets,
            all.clone().filter(|&id| !arcs[id].role.is_check()).map(|id| (net(arcs[id].to), id)),
        );
        let from = Lists::group(nets, all.map(|id| (net(arcs[id].from), id)));
        let (order, rank, wires, port_drive, broken) = Default::default();
        let mut graph =
            Graph { constants, arcs, drivers, into, from, order, rank, wires, port_drive, broken };
        graph.sort(design)?;
        graph.report_doubts(design, warnings);
        Ok(graph)
    }

    pub fn group(&self, design: &Design, arc: ArcId) -> &ArcGroup {
        let arc = &self.arcs[arc];
        &self.constants.view(design.pins[arc.from].instance).arcs[arc.group as usize]
    }

    /// The arcs of one role that drive a net.
    pub fn arcs_into(&self, net: NetId, role: Role) -> impl Iterator<Item = (ArcId, &Arc)> + Clone {
        self.into.get(net).iter().map(|&id| (id, &self.arcs[id])).filter(move |(_, arc)| arc.role == role)
    }

    /// The arc through logic from one pin of an instance to another, unless it is disabled.
    pub fn arc_between(&self, design: &Design, from: PinId, to: PinId) -> Option<ArcId> {
        // A net's arcs are in the order of their pins, so a wide gate costs no more than a sort.
        let arcs = self.into.get(design.pins[to].net);
        let key = |&id: &ArcId| (self.arcs[id].to, self.arcs[id].from, self.arcs[id].role);
        arcs.binary_search_by_key(&(to, from, Role::Through), key).ok().map(|at| arcs[at])
    }

    /// Which nets reach any of `ends` through logic.
    pub fn reaching(&self, design: &Design, ends: impl Iterator<Item = NetId>) -> Vec<bool> {
        let mut reaches = vec![false; design.nets.len()];
        ends.for_each(|net| reaches[net] = true);
        for &net in self.order.iter().rev() {
            if reaches[net] {
                self.arcs_into(net, Role::Through)
                    .for_each(|(_, arc)| reaches[design.pins[arc.from].net] = true);
            }
        }
        reaches
    }

    /// The derated wire delay to a load.
    pub fn wire(
        &self,
        constraints: &Constraints,
        load: Terminal,
        late: bool,
        edge: bool,
        clock: bool,
    ) -> Time {
        self.wires
            .get(&load)
            .map_or(Time::ZERO, |wire| wire[late][edge].scaled(constraints.derate[late].wire[clock]))
    }

    /// The derated delay from an input port to its net.
    pub fn drive(
        &self,
        constraints: &Constraints,
        port: Terminal,
        late: bool,
        edge: bool,
        clock: bool,
    ) -> Time {
        self.port_drive
            .get(&port)
            .map_or(Time::ZERO, |drive| drive[late][edge].scaled(constraints.derate[late].wire[clock]))
    }

    /// The late, derated delays of a data path from the net of an arc's first pin to its output.
    pub fn data_delays(&self, constraints: &Constraints, arc: &Arc) -> EdgeDelays {
        let factor = constraints.derate[true].cell[false];
        Pair::from_fn(|edge| {
            let wire = if arc.role == Role::Through {
                self.wire(constraints, Terminal::Pin(arc.from), true, edge, false)
            } else {
                Time::ZERO
            };
            arc.delay[true][edge].map(|delay| wire + if factor == 1.0 { delay } else { delay.scaled(factor) })
        })
    }

    fn sort(&mut self, design: &Design) -> Result<()> {
        let nets = design.nets.len();
        let mut missing: Vec<usize> =
            ids(nets).map(|net| self.arcs_into(net, Role::Through).count()).collect();
        let mut order: Vec<NetId> = ids(nets).filter(|&net: &NetId| missing[net] == 0).collect();
        let mut next = 0;
        while let Some(&net) = order.get(next) {
            next += 1;
            for arc in
                self.from.get(net).iter().map(|&id| &self.arcs[id]).filter(|arc| arc.role == Role::Through)
            {
                let output = design.pins[arc.to].net;
                missing[output] -= 1;
                order.extend((missing[output] == 0).then_some(output));
            }
        }
        if let Some(stuck) = ids(nets).find(|&net: &NetId| missing[net] > 0) {
            return Err(self.loop_error(design, stuck, |net| missing[net] > 0));
        }
        self.rank = vec![0; nets];
        (0..).zip(&order).for_each(|(rank, &net)| self.rank[net] = rank);
        self.order = order;
        Ok(())
    }

    /// Each unsorted net is driven from another, so walking back from one must come round.
    fn loop_error(&self, design: &Design, mut net: NetId, unsorted: impl Fn(NetId) -> bool) -> Error {
        let (mut seen, mut walk) = (FxHashMap::default(), Vec::new());
        while let std::collections::hash_map::Entry::Vacant(slot) = seen.entry(net) {
            slot.insert(walk.len());
            let arcs = self.arcs_into(net, Role::Through);
            let (_, arc) = arcs
                .into_iter()
                .find(|(_, arc)| unsorted(design.pins[arc.from].net))
                .expect("an unsorted net waits for one");
            walk.push(arc);
            net = design.pins[arc.from].net;
        }
        let step = |arc: &&Arc| {
            format!(
                "{} ({})",
                design.terminal_name(Terminal::Pin(arc.from)),
                design.net_name(design.pins[arc.from].net)
            )
        };
        let steps: Vec<String> = walk[seen[&net]..].iter().rev().map(step).collect();
        let message = format!(
            "combinational loop through {}; break it with a register or with set_disable_timing",
            some_of(&steps, 100)
        );
        Error::in_file(&design.file, message)
    }

    fn report_doubts(&self, design: &Design, warnings: &mut Warnings) {
        let (mut undriven, mut contended, mut boxed) = (Vec::new(), Vec::new(), Vec::new());
        let mut is_read = vec![false; design.nets.len()];
        design
            .ports
            .iter()
            .filter(|port| port.direction.is_output())
            .for_each(|port| is_read[port.net] = true);
        self.arcs.iter().for_each(|arc| {
            is_read[design.pins[if arc.role.is_check() { arc.to } else { arc.from }].net] |=
                arc.role != Role::Launch
        });
        for net in
            ids::<NetId>(design.nets.len()).filter(|&net| is_read[net] && self.constants.net(net).is_none())
        {
            let always_drives = |driver: &Terminal| match *driver {
                Terminal::Pin(pin) => !matches!(design.cell_pin(pin).drive, Drive::Opaque),
                Terminal::Port(_) => !design.reads(*driver),
            };
            match self.drivers.get(net) {
                [] => undriven.push(self.describe(design, net)),
                drivers
                    if design.nets[net].tied.is_some()
                        || (drivers.len() > 1 && drivers.iter().any(always_drives)) =>
                {
                    contended.push(design.net_name(net))
                }
                &[Terminal::Pin(pin)]
                    if !design
                        .cell(design.pins[pin].instance)
                        .arcs
                        .iter()
                        .any(|arc| arc.to == design.pin_index(pin)) =>
                {
                    boxed.push(design.terminal_name(Terminal::Pin(pin)));
                }
                _ => {}
            }
        }
        warnings.list("undriven nets and x or z bits start no path and mask none", &undriven);
        warnings.list("nets with several drivers are timed from the latest and mask nothing", &contended);
        warnings.list("no path is timed into or out of black boxes, and their outputs mask none", &boxed);
    }

    /// A net's name, or else a pin that reads it.
    fn describe(&self, design: &Design, net: NetId) -> String {
        match (design.name_of(net), self.from.get(net).first()) {
            (None, Some(&arc)) => design.terminal_name(Terminal::Pin(self.arcs[arc].from)),
            _ => design.net_name(net),
        }
    }
}
