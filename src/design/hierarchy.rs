//! What flattening keeps of the hierarchy: module instances, their pins, and the wires between.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::cell::Direction;
use super::{DIVIDER, Design, Name, NetId, ScopeId, Terminal};
use crate::base::index::{Lists, ids, index_type, push};

index_type!(
    /// An instance of a module below the top.
    ModuleId
);
index_type!(
    /// One bit of a port of a module instance.
    ModulePinId
);
index_type!(
    /// The part of a flat net that lies in one module instance, between that module's pins.
    SegmentId
);

/// The module instances of a design. All of it is empty for a flat netlist.
#[derive(Debug, Default)]
pub struct Hierarchy {
    /// Each after the one that holds it.
    pub modules: Vec<ModuleInstance>,
    pub pins: Vec<ModulePin>,
    pub segment_count: usize,
    /// The segment of each of [`Design::pins`], [`Design::ports`] and [`Design::net_names`].
    pub pin_segments: Vec<SegmentId>,
    pub port_segments: Vec<SegmentId>,
    pub name_segments: Vec<SegmentId>,
}

/// An instance of a module.
#[derive(Debug)]
pub struct ModuleInstance {
    /// Its scope is that of the parent.
    pub name: Name,
    pub module: Arc<str>,
    /// The scope of what it holds.
    pub scope: ScopeId,
    /// Its part of [`Hierarchy::pins`].
    pub pins: Range<u32>,
}

/// One bit of a module instance's port, connected or not.
#[derive(Debug)]
pub struct ModulePin {
    pub instance: ModuleId,
    /// Its scope is the instance's own, so that [`Design::path`] gives `u1/a[3]`.
    pub name: Name,
    pub direction: Direction,
    pub net: NetId,
    pub inside: SegmentId,
    pub outside: SegmentId,
}

/// The ports and cell pins of a flat net, on each side of a module pin.
#[derive(Debug)]
pub struct Sides {
    pub inside: Vec<Terminal>,
    pub outside: Vec<Terminal>,
    /// Whether other module pins join the two sides too. Both lists then hold the whole net.
    pub bypassed: bool,
}

/// The segments of a design as a graph, whose edges are the module pins.
pub struct Wiring<'a> {
    hierarchy: &'a Hierarchy,
    terminals: Lists<Terminal>,
    module_pins: Lists<ModulePinId>,
}

impl ModuleInstance {
    /// Its pins, in the order of the module's ports.
    pub fn pins(&self) -> impl Iterator<Item = ModulePinId> + use<> {
        self.pins.clone().map(ModulePinId)
    }
}

impl Hierarchy {
    /// The segment that a terminal is on, unless the netlist is flat.
    pub fn segment(&self, terminal: Terminal) -> Option<SegmentId> {
        match terminal {
            Terminal::Port(port) => self.port_segments.get(usize::from(port)).copied(),
            Terminal::Pin(pin) => self.pin_segments.get(usize::from(pin)).copied(),
        }
    }
}

impl<'a> Wiring<'a> {
    /// Takes time in proportion to the design, so keep it for many questions.
    pub fn new(design: &'a Design) -> Self {
        let hierarchy = &design.hierarchy;
        let terminals =
            design.terminals().filter_map(|terminal| Some((hierarchy.segment(terminal)?, terminal)));
        let ends = ids::<ModulePinId>(hierarchy.pins.len())
            .flat_map(|id| [(hierarchy.pins[id].inside, id), (hierarchy.pins[id].outside, id)]);
        Wiring {
            hierarchy,
            terminals: Lists::group(hierarchy.segment_count, terminals),
            module_pins: Lists::group(hierarchy.segment_count, ends),
        }
    }

    /// Cuts the net at a module pin. A wire that passes through a module and out again by another
    /// pin counts as inside.
    pub fn sides(&self, pin: ModulePinId) -> Sides {
        let ModulePin { inside, outside, .. } = self.hierarchy.pins[pin];
        let inner = self.reach(inside, pin);
        Sides {
            bypassed: inner.contains(&outside),
            inside: self.terminals_on(&inner),
            outside: self.terminals_on(&self.reach(outside, pin)),
        }
    }

    /// The segments that are joined to `start` by other module pins than `cut`.
    fn reach(&self, start: SegmentId, cut: ModulePinId) -> FxHashSet<SegmentId> {
        let mut reached = FxHashSet::from_iter([start]);
        let mut waiting = vec![start];
        while let Some(segment) = waiting.pop() {
            for &id in self.module_pins.get(segment).iter().filter(|&&id| id != cut) {
                let pin = &self.hierarchy.pins[id];
                waiting.extend([pin.inside, pin.outside].into_iter().filter(|&end| reached.insert(end)));
            }
        }
        reached
    }

    fn terminals_on(&self, segments: &FxHashSet<SegmentId>) -> Vec<Terminal> {
        let mut terminals: Vec<Terminal> =
            segments.iter().flat_map(|&segment| self.terminals.get(segment)).copied().collect();
        terminals.sort_unstable();
        terminals
    }
}

impl Design {
    /// Adds the scope of an instance of a module.
    pub fn add_scope(&mut self, instance: &Name) -> ScopeId {
        let path = format!("{}{DIVIDER}", self.path(instance));
        push(&mut self.scopes, path)
    }
}
