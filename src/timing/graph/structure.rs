//! How the cells join nets, whatever the constants. OpenSTA goes by this for where loops break,
//! for slews, and for which pins belong to a clock tree.

use rustc_hash::FxHashSet;

use super::search::DepthFirst;
use crate::base::index::{Lists, ids};
use crate::design::cell::{Cell, Direction, Role};
use crate::design::constraints::{Constraints, Settings};
use crate::design::{Design, InstanceId, NetId, PinId, Terminal};

/// OpenSTA searches from fewer roots than this in the order of their names.
const MOST_SORTED: usize = 100;

/// Two pins of an instance with a delay arc between them, other than a latch's data arc.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub from: PinId,
    pub to: PinId,
    /// Whether it is plain logic, which a clock passes.
    pub passes_clock: bool,
}

/// All the links of a design.
#[derive(Clone)]
pub struct Structure {
    /// The links from each net, in the order in which OpenSTA follows them.
    pub links: Lists<Link>,
    /// The inout pins that alone, beside ports, drive their net.
    pub pads: FxHashSet<PinId>,
    /// The first and last pins of the links that close a cycle, also one through a register's clock.
    pub back_links: FxHashSet<(PinId, PinId)>,
    /// Whether some cycle is closed by a wire, from one of a net's several drivers.
    pub has_back_wires: bool,
    /// Each output pin's place in a topological order, which leaves out what closes a cycle.
    pub driver_rank: Vec<u32>,
    /// The nets, each in the place of its last driver.
    pub order: Vec<NetId>,
}

/// A pin as the end of a wire or as the start of one. An inout pin is both.
#[derive(Clone, Copy)]
enum Vertex {
    Load(PinId),
    Driver(PinId),
}

impl From<Vertex> for usize {
    fn from(vertex: Vertex) -> usize {
        match vertex {
            Vertex::Load(pin) => 2 * usize::from(pin),
            Vertex::Driver(pin) => 2 * usize::from(pin) + 1,
        }
    }
}

/// A link in a cell, by the positions of its pins.
struct CellLink {
    from: usize,
    to: usize,
    passes_clock: bool,
}

/// Whether `from` turns the tri-state output `to` on and off.
pub fn is_enable(cell: &Cell, from: usize, to: usize) -> bool {
    cell.pins[to].three_state.as_ref().is_some_and(|output| output.enabled.pins.contains(&from))
}

impl Structure {
    pub fn of(design: &Design, settings: &Settings, drivers: &Lists<Terminal>) -> Structure {
        let of_cells: Vec<Vec<CellLink>> =
            design.cells.iter().map(|cell| cell_links(cell, settings)).collect();
        let links = ids::<InstanceId>(design.instances.len()).flat_map(|instance| {
            of_cells[design.instances[instance].cell].iter().map(move |link| Link {
                from: design.pin(instance, link.from),
                to: design.pin(instance, link.to),
                passes_clock: link.passes_clock,
            })
        });
        let mut is_linked_to = vec![false; design.pins.len()];
        for link in links.clone() {
            is_linked_to[link.to] = true;
        }
        let is_pad = |&pin: &PinId| {
            let is_other_cell = |&other: &Terminal| matches!(other, Terminal::Pin(other) if other != pin);
            is_inout(design, pin)
                && is_linked_to[pin]
                && !drivers.get(design.pins[pin].net).iter().any(is_other_cell)
        };
        let mut structure = Structure {
            pads: links.clone().map(|link| link.from).filter(is_pad).collect(),
            links: Lists::group(design.nets.len(), links.map(|link| (design.pins[link.from].net, link))),
            back_links: FxHashSet::default(),
            has_back_wires: false,
            driver_rank: vec![0; design.pins.len()],
            order: Vec::new(),
        };
        let roots = structure.roots(design, drivers, &is_linked_to);
        let search = structure.search(design, &roots, &is_linked_to);
        structure.record(design, search);
        structure
    }

    /// The links from one input pin.
    fn links_of(&self, design: &Design, pin: PinId) -> &[Link] {
        let links = self.links.get(design.pins[pin].net);
        &links[links.partition_point(|link| link.from < pin)..links.partition_point(|link| link.from <= pin)]
    }

    /// A driver leads to the pins on its net, but an inout not to itself. A load leads along its links.
    fn successors(&self, design: &Design, vertex: Vertex) -> impl Iterator<Item = Vertex> {
        let links = match vertex {
            Vertex::Load(pin) => self.links_of(design, pin),
            Vertex::Driver(pin) => self.links.get(design.pins[pin].net),
        };
        links.iter().filter_map(move |link| match vertex {
            Vertex::Load(_) => Some(Vertex::Driver(link.to)),
            Vertex::Driver(pin) => {
                (link.from != pin || !is_inout(design, pin)).then_some(Vertex::Load(link.from))
            }
        })
    }

    /// The terminals that lead somewhere and that nothing leads to, in OpenSTA's order.
    fn roots(&self, design: &Design, drivers: &Lists<Terminal>, is_linked_to: &[bool]) -> Vec<Terminal> {
        let mut is_read = vec![false; design.nets.len()];
        for load in design.terminals().filter(|&load| !design.drives(load)) {
            is_read[design.net(load)] = true;
        }
        let is_root = |&terminal: &Terminal| {
            let net = design.net(terminal);
            match terminal {
                Terminal::Pin(pin) if is_linked_to[usize::from(pin)] => false,
                _ if design.drives(terminal) => is_read[net] || !self.links.get(net).is_empty(),
                Terminal::Pin(pin) => drivers.get(net).is_empty() && !self.links_of(design, pin).is_empty(),
                Terminal::Port(_) => false,
            }
        };
        let mut roots: Vec<Terminal> = design.terminals().filter(is_root).collect();
        if roots.len() < MOST_SORTED {
            roots.sort_by_cached_key(|&root| name_key(design, root));
        } else {
            roots.sort_by_cached_key(|&root| match root {
                Terminal::Pin(pin) => (false, design.path(&design.instances[design.pins[pin].instance].name)),
                Terminal::Port(_) => (true, String::new()),
            });
        }
        roots
    }

    /// Searches from the last root to the first, and then in the cycles that no root leads to.
    fn search(&self, design: &Design, roots: &[Terminal], is_linked_to: &[bool]) -> DepthFirst<Vertex> {
        let mut search = DepthFirst::new(2 * design.pins.len());
        let successors = |vertex| self.successors(design, vertex);
        for &root in roots.iter().rev() {
            match root {
                Terminal::Pin(pin) if design.drives(root) => search.visit(Vertex::Driver(pin), successors),
                Terminal::Pin(pin) => search.visit(Vertex::Load(pin), successors),
                Terminal::Port(_) => {
                    let loads = self.links.get(design.net(root)).iter().map(|link| Vertex::Load(link.from));
                    for load in loads {
                        search.visit(load, successors);
                    }
                }
            }
        }
        let is_left = |&pin: &PinId| is_linked_to[usize::from(pin)] && search.is_new(Vertex::Driver(pin));
        let mut rest: Vec<PinId> = ids(design.pins.len()).filter(is_left).collect();
        rest.sort_by_cached_key(|&pin| name_key(design, Terminal::Pin(pin)));
        for pin in rest {
            search.visit(Vertex::Driver(pin), successors);
        }
        search
    }

    fn record(&mut self, design: &Design, search: DepthFirst<Vertex>) {
        for edge in search.back_edges {
            match (edge.from, edge.to) {
                (Vertex::Load(from), Vertex::Driver(to)) => _ = self.back_links.insert((from, to)),
                _ => self.has_back_wires = true,
            }
        }
        let mut is_placed = vec![false; design.nets.len()];
        for (rank, &vertex) in (0..search.finished.len() as u32).rev().zip(&search.finished) {
            let Vertex::Driver(pin) = vertex else { continue };
            self.driver_rank[pin] = rank;
            let net = design.pins[pin].net;
            self.order.extend((!std::mem::replace(&mut is_placed[net], true)).then_some(net));
        }
        self.order.extend(ids::<NetId>(design.nets.len()).filter(|&net| !is_placed[net]));
        self.order.reverse();
    }

    /// The links from a net that a clock may take, whatever the constants.
    pub fn clock_links(&self, constraints: &Constraints, net: NetId) -> impl Iterator<Item = &Link> {
        self.links.get(net).iter().filter(|link| {
            link.passes_clock
                && !constraints.disabled.contains(&Terminal::Pin(link.from))
                && !constraints.disabled_arcs.contains(&(link.from, link.to))
        })
    }
}

fn is_inout(design: &Design, pin: PinId) -> bool {
    design.cell_pin(pin).direction == Direction::Inout
}

/// Ports come before pins, and pins go by their instance.
fn name_key(design: &Design, terminal: Terminal) -> (Option<String>, String) {
    match terminal {
        Terminal::Port(_) => (None, design.terminal_path(terminal)),
        Terminal::Pin(pin) => {
            let instance = design.path(&design.instances[design.pins[pin].instance].name);
            (Some(instance), design.cell_pin(pin).name.clone())
        }
    }
}

/// A cell's links by their first pin, and from each pin the library's last first.
fn cell_links(cell: &Cell, settings: &Settings) -> Vec<CellLink> {
    let mut seen = FxHashSet::default();
    let is_link = |role| match role {
        Role::SetClear => settings.set_clear_arcs,
        role => matches!(role, Role::Through | Role::Launch),
    };
    let arcs =
        cell.arcs.iter().rev().filter(|arc| is_link(arc.role) && seen.insert((arc.from, arc.to, arc.role)));
    let mut links: Vec<CellLink> = arcs
        .map(|arc| CellLink {
            from: arc.from,
            to: arc.to,
            passes_clock: arc.role == Role::Through && !is_enable(cell, arc.from, arc.to),
        })
        .collect();
    links.sort_by_key(|link| link.from);
    links
}
