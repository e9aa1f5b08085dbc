//! The slew of ideal clocks at registers.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::pair::{ByEdge, BySide};
use crate::base::time::Time;
use crate::design::annotation::widest;
use crate::design::constraints::{Clock, Constraints, Mode};
use crate::design::{Design, NetId, PinId, Terminal};
use crate::timing::graph::Graph;

/// By early or late, then by edge.
pub type Slews = BySide<ByEdge<Time>>;

/// The pins in ideal clock trees. As in OpenSTA a tree is traced whatever the constants, and its
/// slew stands even where a propagated clock arrives too.
pub struct IdealSlews<'a> {
    design: &'a Design,
    constraints: &'a Constraints,
    /// The loads that no clock on their net goes on to.
    barriers: FxHashSet<Terminal>,
    on_nets: FxHashMap<NetId, Slews>,
    on_loads: FxHashMap<Terminal, Slews>,
}

impl<'a> IdealSlews<'a> {
    pub fn trace(design: &'a Design, constraints: &'a Constraints, graph: &Graph) -> Self {
        let propagated = constraints.clock_pins.iter().filter(|(_, set)| set.propagated).map(|(&pin, _)| pin);
        let cut = graph.cut_loads.iter().chain(&constraints.disabled).copied();
        let barriers = constraints.clock_sources().chain(propagated).chain(cut);
        let mut this = IdealSlews {
            design,
            constraints,
            barriers: barriers.collect(),
            on_nets: FxHashMap::default(),
            on_loads: FxHashMap::default(),
        };
        if constraints.mode == Mode::Sdc {
            for clock in constraints.clocks.iter().filter(|clock| !clock.propagated) {
                this.add(graph, clock);
            }
        }
        this
    }

    /// The slew at a register's clock pin, if it is ideal. Without SDC it always is.
    pub fn at(&self, pin: PinId) -> Option<Slews> {
        let load = Terminal::Pin(pin);
        match self.constraints.mode {
            Mode::Free | Mode::Period => Some(Slews::default()),
            Mode::Sdc if self.barriers.contains(&load) => self.on_loads.get(&load).copied(),
            Mode::Sdc => self.on_nets.get(&self.design.pins[pin].net).copied(),
        }
    }

    fn add(&mut self, graph: &Graph, clock: &Clock) {
        let design = self.design;
        let is_ideal = |source: &&Terminal| {
            !self.constraints.clock_pins.get(source).is_some_and(|set| set.propagated)
                && !self.constraints.disabled.contains(source)
        };
        let sources: FxHashSet<Terminal> = clock.sources.iter().filter(is_ideal).copied().collect();
        let mut reached: FxHashSet<NetId> = FxHashSet::default();
        for &source in &sources {
            if design.drives(source) {
                reached.insert(design.net(source));
            } else {
                let known = self.on_loads.entry(source).or_insert(clock.slew);
                *known = widest(*known, clock.slew);
            }
        }
        let starts: FxHashSet<NetId> = sources.iter().map(|&source| design.net(source)).collect();
        let mut waiting = Vec::from_iter(starts);
        while let Some(net) = waiting.pop() {
            for link in graph.structure.clock_links(self.constraints, net) {
                let input = Terminal::Pin(link.from);
                let arrives =
                    sources.contains(&input) || (reached.contains(&net) && !self.barriers.contains(&input));
                let output = design.pins[link.to].net;
                if arrives && !self.barriers.contains(&Terminal::Pin(link.to)) && reached.insert(output) {
                    waiting.push(output);
                }
            }
        }
        for net in reached {
            let known = self.on_nets.entry(net).or_insert(clock.slew);
            *known = widest(*known, clock.slew);
        }
    }
}
