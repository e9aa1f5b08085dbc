//! Joins the segments on the two sides of each module pin into the nets of the flat design.

use super::is_supply_name;
use super::nets::DisjointSets;
use crate::base::error::{Error, Result};
use crate::base::index::ids;
use crate::base::pair::{BOTH, Pair};
use crate::design::cell::Direction;
use crate::design::hierarchy::SegmentId;
use crate::design::{Design, Name, NetId};

/// The segments, and later the nets, of the constants that pins are connected to.
pub const TIED: Pair<NetId> = Pair::new([NetId(0), NetId(1)]);

/// The nets of all module instances, before they are joined.
pub struct Segments {
    /// For each segment, whether a power pin is on it.
    feeds_power: Vec<bool>,
    /// For each value, the segments that are held at it.
    ties: Pair<Vec<NetId>>,
    /// Names that Yosys made up. They come after the user's.
    pub hidden_names: Vec<(Name, NetId)>,
}

/// Gives each set of joined segments a net, when it is first asked for.
struct Numbering {
    joined: DisjointSets,
    nets: Vec<Option<NetId>>,
    count: usize,
}

impl Numbering {
    fn net(&mut self, segment: NetId) -> NetId {
        let root = NetId(self.joined.root(segment.0));
        *self.nets[root].get_or_insert_with(|| {
            self.count += 1;
            (self.count - 1).into()
        })
    }
}

impl Segments {
    pub fn new() -> Self {
        Segments { feeds_power: vec![false; 2], ties: TIED.map(|net| vec![net]), hidden_names: Vec::new() }
    }

    /// Adds segments, and returns the first.
    pub fn add(&mut self, count: u32) -> NetId {
        let first = self.feeds_power.len();
        self.feeds_power.resize(first + count as usize, false);
        first.into()
    }

    pub fn tie(&mut self, segment: NetId, value: bool) {
        self.ties[value].push(segment);
    }

    pub fn feed_power_pin(&mut self, segment: NetId) {
        self.feeds_power[segment] = true;
    }

    /// Replaces each segment in `design` by its net. Nets are numbered in the order of their use.
    pub fn finish(mut self, mut design: Design) -> Result<Design> {
        let count = self.feeds_power.len();
        design.net_names.append(&mut self.hidden_names);
        keep_segments(&mut design, count);
        let mut numbering =
            Numbering { joined: DisjointSets::new(count as u32), nets: vec![None; count], count: 0 };
        for pin in &design.hierarchy.pins {
            numbering.joined.join(pin.inside.0, pin.outside.0);
        }

        _ = TIED.map(|segment| numbering.net(segment));
        for port in &mut design.ports {
            port.net = numbering.net(port.net);
        }
        for pin in &mut design.pins {
            pin.net = numbering.net(pin.net);
        }
        for pin in &mut design.hierarchy.pins {
            pin.net = numbering.net(pin.net);
        }
        for (_, net) in &mut design.net_names {
            *net = numbering.net(*net);
        }
        let ties = self.ties.map(|segments| segments.into_iter().map(|it| numbering.net(it)).collect());
        let supplies: Vec<NetId> =
            ids::<NetId>(count).filter(|&it| self.feeds_power[it]).map(|it| numbering.net(it)).collect();

        design.nets.resize(numbering.count, Default::default());
        for (index, (_, net)) in (0..).zip(&design.net_names) {
            design.nets[*net].name.get_or_insert(index);
        }
        tie_nets(&mut design, &ties)?;
        mark_power_ports(&mut design, &supplies);
        Ok(design)
    }
}

/// Records the segments that a design with hierarchy needs for [`crate::design::hierarchy::Wiring`].
fn keep_segments(design: &mut Design, count: usize) {
    let hierarchy = &mut design.hierarchy;
    if !hierarchy.modules.is_empty() {
        hierarchy.segment_count = count;
        hierarchy.pin_segments = design.pins.iter().map(|pin| SegmentId(pin.net.0)).collect();
        hierarchy.port_segments = design.ports.iter().map(|port| SegmentId(port.net.0)).collect();
        hierarchy.name_segments = design.net_names.iter().map(|(_, net)| SegmentId(net.0)).collect();
    }
}

fn tie_nets(design: &mut Design, ties: &Pair<Vec<NetId>>) -> Result<()> {
    for value in BOTH {
        for &net in &ties[value] {
            if design.nets[net].tied.replace(value) == Some(!value) {
                let name = design.net_name(net);
                let message = format!("net {name} joins the constants 0 and 1; correct the netlist");
                return Err(Error::in_file(&design.file, message));
            }
        }
    }
    Ok(())
}

/// A supply that also reaches a signal pin or another port is timed like any signal.
fn mark_power_ports(design: &mut Design, supplies: &[NetId]) {
    let mut terminals = vec![0u32; design.nets.len()];
    for terminal in design.terminals() {
        terminals[design.net(terminal)] += 1;
    }
    let mut feeds_power = vec![false; design.nets.len()];
    for &net in supplies {
        feeds_power[net] = true;
    }
    for port in design.ports.iter_mut().filter(|port| terminals[port.net] == 1) {
        let is_named = port.direction == Direction::Inout && is_supply_name(&port.name.base);
        port.is_power = feeds_power[port.net] || is_named;
    }
}
