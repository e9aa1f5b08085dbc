//! Which signals may hide a path. None may, unless it is shown to change once a cycle, from the
//! launching edge, by logic that is modelled.
//!
//! That is shown for an input whose only delays are from that edge, for a flip-flop that only that
//! edge clocks, and for a known function of such signals. No exception may touch any of them.

use super::clocking::{ClockPaths, Gating};
pub use super::launch::LaunchGroup;
use super::resets::{self, AsyncReset};
use crate::base::pair::{EDGES, Edge};
use crate::design::cell::{Drive, Role};
use crate::design::constraints::Mode;
use crate::design::storage::Storage;
use crate::design::{NetId, PinId, Terminal};
use crate::timing::exceptions::Point;
use crate::timing::starts::{Entry, StartId, StartKind};
use crate::timing::{Sta, Timer};

/// What a group of checks may take a signal for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trust {
    /// It carries no timed path, and may have any value at any time.
    Unknown,
    /// It carries timed paths, but its value may change at any time.
    Doubtful,
    Trusted,
}

/// What else than its data decides the value of a trusted flip-flop.
pub struct Controls {
    pub gates: Vec<Gating>,
    pub resets: Vec<AsyncReset>,
}

/// The trust in each net of a cone.
pub struct Trusts<'a> {
    timer: &'a Timer<'a>,
    sta: &'a Sta,
    nets: Vec<Trust>,
    /// The cone's nets that carry timed paths, in topological order.
    pub timed: Vec<NetId>,
}

impl<'a> Trusts<'a> {
    /// Judges the nets that reach `ends`, for the checks of `launch`.
    pub fn of(
        timer: &'a Timer,
        sta: &'a Sta,
        launch: &LaunchGroup,
        ends: impl Iterator<Item = NetId>,
    ) -> Self {
        let nets = vec![Trust::Unknown; timer.design.nets.len()];
        let mut this = Trusts { timer, sta, nets, timed: Vec::new() };
        this.gather_timed(launch, ends.collect());
        let mut clocks = ClockPaths::new(timer, sta);
        for at in 0..this.timed.len() {
            let net = this.timed[at];
            if this.changes_once(launch, net, &mut clocks) {
                this.nets[net] = Trust::Trusted;
            }
        }
        this
    }

    fn gather_timed(&mut self, launch: &LaunchGroup, mut waiting: Vec<NetId>) {
        let graph = &self.timer.graph;
        while let Some(net) = waiting.pop() {
            if self.nets[net] == Trust::Unknown
                && self.sta.arrivals.on(net).any(|(_, event)| launch.times(self.sta, event.tag))
            {
                self.nets[net] = Trust::Doubtful;
                self.timed.push(net);
                let inputs = graph.arcs_into(net, Role::Through).map(|(_, arc)| arc.from);
                waiting.extend(inputs.map(|pin| self.timer.design.pins[pin].net));
            }
        }
        self.timed.sort_unstable_by_key(|&net| graph.rank[net]);
    }

    /// The trust in a net at its driver.
    pub fn net(&self, net: NetId) -> Trust {
        self.nets[net]
    }

    /// The output pin that drives a net by a known function, if nothing else drives it.
    pub fn logic_driver(&self, net: NetId) -> Option<PinId> {
        let design = self.timer.design;
        let graph = &self.timer.graph;
        let alone = self.sta.arrivals.starts_on.get(net).is_empty() && design.nets[net].tied.is_none();
        match *graph.drivers.get(net) {
            [Terminal::Pin(pin)] if alone && graph.constants.cover(design, pin).is_some() => Some(pin),
            _ => None,
        }
    }

    /// The trust in what `input` passes to `output`, two pins of one instance.
    pub fn across(&self, input: PinId, output: PinId) -> Trust {
        match self.timer.graph.arc_between(self.timer.design, input, output) {
            Some(_) => self.at(input),
            None => Trust::Unknown,
        }
    }

    /// The trust in what a pin reads.
    pub fn at(&self, pin: PinId) -> Trust {
        match self.nets[self.timer.design.pins[pin].net] {
            _ if self.timer.graph.cut_loads.contains(&Terminal::Pin(pin)) => Trust::Unknown,
            _ if self.sta.arrivals.tags.is_cut(Point::Terminal(Terminal::Pin(pin))) => Trust::Unknown,
            Trust::Trusted if self.is_excepted(Terminal::Pin(pin)) => Trust::Doubtful,
            trust => trust,
        }
    }

    /// Whether a false or multicycle path is declared to start at, or pass, this place.
    pub fn is_excepted(&self, terminal: Terminal) -> bool {
        self.sta.arrivals.tags.is_doubtful(Point::Terminal(terminal))
    }

    /// The net's one driver, unless it carries a clock or an exception names it.
    pub fn plain_driver(&self, net: NetId) -> Option<Terminal> {
        let &[driver] = self.timer.graph.drivers.get(net) else { return None };
        let is_data = self.timer.design.nets[net].tied.is_none() && !self.timer.is_clock_net(net);
        (is_data && !self.is_excepted(driver)).then_some(driver)
    }

    fn changes_once(&self, launch: &LaunchGroup, net: NetId, clocks: &mut ClockPaths) -> bool {
        let Some(driver) = self.plain_driver(net) else { return false };
        if let Some(output) = self.logic_driver(net) {
            return self.reads_only_trusted(output);
        }
        let starts = self.sta.arrivals.starts_on.get(net);
        let is_start = self.timer.graph.arcs_into(net, Role::Through).next().is_none()
            && starts.iter().all(|&start| self.is_launched(launch, start, driver));
        match driver {
            Terminal::Port(_) => is_start,
            Terminal::Pin(output) if self.is_free_latch(output) => is_start,
            Terminal::Pin(output) => is_start && controls(self.timer, launch, output, clocks).is_some(),
        }
    }

    fn reads_only_trusted(&self, output: PinId) -> bool {
        let design = self.timer.design;
        let pins = self.timer.graph.constants.cover(design, output).into_iter().flat_map(|cover| &cover.pins);
        pins.map(|&(pin, _)| design.pin(design.pins[output].instance, pin))
            .all(|input| self.across(input, output) == Trust::Trusted)
    }

    /// Whether a start is the driver's own, and both its edges are timed from the launching edge.
    fn is_launched(&self, launch: &LaunchGroup, id: StartId, driver: Terminal) -> bool {
        let arrivals = &self.sta.arrivals;
        let start = &arrivals.starts[id];
        let is_own = match (start.kind, driver) {
            (StartKind::Input, Terminal::Port(_)) => start.terminal == driver,
            (StartKind::Register { .. }, Terminal::Pin(_)) => true,
            _ => false,
        };
        let is_timed = |edge: Edge| arrivals.origins[id][edge].is_some_and(|tag| launch.times(self.sta, tag));
        is_own
            && start.entry == Entry::Driver
            && !self.is_excepted(start.terminal)
            && EDGES.into_iter().all(is_timed)
    }

    /// With no constraints there is no cycle for a latch to be open in, and it is timed as a register.
    fn is_free_latch(&self, output: PinId) -> bool {
        self.timer.constraints.mode == Mode::Free
            && matches!(stored_bit(self.timer, output), Some(Storage::Latch(_)))
    }
}

/// The bit that an output shows, or shows the complement of.
pub fn stored_bit<'a>(timer: &Timer<'a>, output: PinId) -> Option<&'a Storage> {
    let design = timer.design;
    let Drive::State { variable, .. } = design.cell_pin(output).drive else { return None };
    design.cell(design.pins[output].instance).storage.get(variable)
}

/// The clock gates and resets of a flip-flop's output, if none of them can change it in mid-cycle
/// while the checks of `launch` matter.
pub fn controls(
    timer: &Timer,
    launch: &LaunchGroup,
    output: PinId,
    clocks: &mut ClockPaths,
) -> Option<Controls> {
    let instance = timer.design.pins[output].instance;
    let Storage::FlipFlop(flip_flop) = stored_bit(timer, output)? else { return None };
    let clock = timer.design.pin(instance, flip_flop.clock?.pin);
    let gates = if timer.constraints.mode == Mode::Free { Vec::new() } else { clocks.gates_before(clock)? };
    let resets = resets::of_bit(timer, instance, &flip_flop.forcing)?;
    let is_harmless = |reset: &AsyncReset| reset.is_external || launch.resets.contains(&reset.root);
    resets.iter().all(is_harmless).then_some(Controls { gates, resets })
}
