//! Makes the graph's arcs from each instance's cell, under the constants and what is disabled.

use rustc_hash::FxHashSet;

use super::structure::Structure;
use super::{Arc, ArcId, Cut, Graph, doubts};
use crate::base::error::{Error, Result, Warnings};
use crate::base::index::{Lists, ids};
use crate::base::pair::{ByEdge, Edge, Pair};
use crate::base::time::Time;
use crate::design::cell::Role;
use crate::design::constraints::{Constraints, Effect, ExceptionCommand, Fate};
use crate::design::{Design, InstanceId, NetId, PinId, Terminal};
use crate::timing::constants::{ArcGroup, Constants};

impl Graph {
    /// Every delay is 0 until a delay model sets it.
    pub fn build(design: &Design, constraints: &Constraints, warnings: &mut Warnings) -> Result<Graph> {
        let nets = design.nets.len();
        let drivers = design.terminals().filter(|&terminal| design.drives(terminal));
        let drivers = Lists::group(nets, drivers.map(|terminal| (design.net(terminal), terminal)));
        let constants = Constants::propagate(design, constraints, &drivers)?;
        let structure = Structure::of(design, &constraints.settings, &drivers);
        let clocked_loads = constraints.clock_sources().filter(|&source| !design.drives(source));
        let dead_outputs = dead_outputs(design, constraints, &drivers)?;
        let mut cut_loads: FxHashSet<Terminal> =
            clocked_loads.chain(constraints.disabled_wires.iter().copied()).collect();
        if !dead_outputs.is_empty() {
            let loads = design.terminals().filter(|&terminal| design.reads(terminal));
            cut_loads.extend(loads.filter(|&load| dead_outputs.contains(&design.net(load))));
        }
        let builder = Builder {
            design,
            constraints,
            structure: &structure,
            sources: constraints.clock_sources().collect(),
            cut_loads: &cut_loads,
            dead_outputs,
        };
        let (forcing_arcs, arcs): (Vec<Arc>, Vec<Arc>) =
            builder.arcs(&constants).into_iter().partition(|arc| arc.role == Role::SetClear);
        let net = |pin: PinId| design.pins[pin].net;
        let all = ids::<ArcId>(arcs.len());
        let delay_arcs = all.clone().filter(|&id| !arcs[id].role.is_check());
        let mut graph = Graph {
            driven: Vec::new(),
            into: Lists::group(nets, delay_arcs.map(|id| (net(arcs[id].to), id))),
            from: Lists::group(nets, all.map(|id| (net(arcs[id].from), id))),
            constants,
            structure,
            arcs,
            forcing_arcs,
            drivers,
            cut_loads,
            order: Vec::new(),
            rank: Vec::new(),
            wires: Default::default(),
            port_drive: Default::default(),
            shortest_spans: Default::default(),
            macro_clock_trees: Default::default(),
            knots: Vec::new(),
            broken: Vec::new(),
        };
        graph.sort(design);
        doubts::report(design, &graph, warnings);
        Ok(graph)
    }
}

/// The nets of the disabled outputs that paths must still reach: as in OpenSTA, a maximum delay with no
/// `-to` ends at such a pin. Their loads are cut off instead of their arcs.
fn dead_outputs(
    design: &Design,
    constraints: &Constraints,
    drivers: &Lists<Terminal>,
) -> Result<FxHashSet<NetId>> {
    let is_open_ended = |command: &&ExceptionCommand| {
        matches!(command.effect, Effect::MaxDelay { .. })
            && matches!(command.fate, Fate::Applied(id) if constraints.exceptions[id].to.is_none())
    };
    let Some(limit) = constraints.exception_commands.iter().find(is_open_ended) else {
        return Ok(FxHashSet::default());
    };
    let disabled = constraints.disabled.iter().copied();
    let outputs = disabled.filter(|&pin| matches!(pin, Terminal::Pin(_)) && design.drives(pin));
    match outputs.clone().filter(|&pin| drivers.get(design.net(pin)).len() > 1).min() {
        Some(shared) => Err(Error::new(format_args!(
            "{}: set_max_delay has no -to, so it would end at the disabled pin {}, which shares its net with another driver; give it a -to, or disable that cell's arcs instead",
            limit.place,
            design.terminal_name(shared)
        ))),
        None => Ok(outputs.map(|pin| design.net(pin)).collect()),
    }
}

struct Builder<'a> {
    design: &'a Design,
    constraints: &'a Constraints,
    structure: &'a Structure,
    sources: FxHashSet<Terminal>,
    cut_loads: &'a FxHashSet<Terminal>,
    dead_outputs: FxHashSet<NetId>,
}

impl Builder<'_> {
    fn arcs(&self, constants: &Constants) -> Vec<Arc> {
        let mut arcs = Vec::new();
        for instance in ids::<InstanceId>(self.design.instances.len()) {
            let groups = (0..).zip(&constants.view(instance).arcs);
            arcs.extend(groups.filter_map(|(number, group)| self.arc(instance, number, group)));
        }
        arcs
    }

    fn arc(&self, instance: InstanceId, number: u32, group: &ArcGroup) -> Option<Arc> {
        let cell = self.design.cell(instance);
        let from = self.design.pin(instance, group.from);
        let to = self.design.pin(instance, group.to);
        let is_disabled = self.constraints.disabled_arcs.contains(&(from, to));
        let closes_latch = group.role == Role::Setup && is_disabled && cell.has(Role::Transparent);
        if self.is_disabled(from) || (is_disabled && !closes_latch) {
            return None;
        }
        let role = self.role(instance, group)?;
        let joined = |first: Edge, second: Edge| {
            let is_joined = group.members.iter().any(|(_, edges)| edges[first][second]);
            if is_joined { Time::ZERO } else { Time::NEVER }
        };
        let is_latch_data = |&(arc, _): &(usize, _)| cell.arcs[arc].role == Role::Transparent;
        Some(Arc {
            from,
            to,
            role,
            cut: if closes_latch { Some(Cut::Unchecked) } else { self.cut(from, to, role) },
            passes_clock: role == Role::Through
                && group.role != Role::SetClear
                && !super::structure::is_enable(cell, group.from, group.to),
            is_open_latch: role == Role::Through && group.members.iter().any(is_latch_data),
            group: number,
            delay: Pair::both(ByEdge::from_fn(|first| ByEdge::from_fn(|second| joined(first, second)))),
        })
    }

    /// The role that a group has in the graph, if it is there at all.
    fn role(&self, instance: InstanceId, group: &ArcGroup) -> Option<Role> {
        let settings = &self.constraints.settings;
        let output = self.design.pin(instance, group.to);
        match group.role {
            Role::Recovery if !settings.recovery_checks => None,
            Role::SetClear if !settings.set_clear_arcs => Some(Role::SetClear),
            role if role.is_check() => Some(role),
            _ if self.is_disabled(output) && !self.dead_outputs.contains(&self.design.pins[output].net) => {
                Some(Role::Disabled)
            }
            Role::SetClear => Some(Role::Through),
            Role::Transparent if self.has_disabled_enable(instance, group.to) => Some(Role::Through),
            role => Some(role),
        }
    }

    /// As in OpenSTA, such a latch is always open.
    fn has_disabled_enable(&self, instance: InstanceId, output: usize) -> bool {
        let mut arcs = self.design.cell(instance).arcs.iter();
        arcs.any(|arc| {
            arc.role == Role::Launch
                && arc.to == output
                && self.is_disabled(self.design.pin(instance, arc.from))
        })
    }

    fn cut(&self, from: PinId, to: PinId, role: Role) -> Option<Cut> {
        match role {
            _ if role.is_check() => None,
            _ if self.sources.contains(&Terminal::Pin(to)) => Some(Cut::AtOutput),
            Role::Through if self.cut_loads.contains(&Terminal::Pin(from)) => Some(Cut::AtInput),
            Role::Through if self.structure.pads.contains(&from) => Some(Cut::Pad),
            _ => None,
        }
    }

    fn is_disabled(&self, pin: PinId) -> bool {
        self.constraints.disabled.contains(&Terminal::Pin(pin))
    }
}
