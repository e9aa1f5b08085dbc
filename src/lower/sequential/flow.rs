//! Where a captured value goes: through logic and tracked registers, to the places at which it is *used*.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::circuit::Signal;
use crate::design::{InstanceId, NetId, PinId, Terminal};
use crate::lower::trust::LaunchGroup;
use crate::timing::{Sta, Timer};

/// What follows a machine's targets.
#[derive(Clone, Default)]
pub struct Flow {
    /// For each target, the sources of the registers that capture it. Empty if its endpoint is itself a use.
    pub captures: Vec<Vec<Signal>>,
    /// Each place of use, with the signal there.
    pub uses: Vec<(Terminal, Signal)>,
    /// The sources that stand for what never settles.
    pub unknown: Vec<Signal>,
}

/// What reads each net.
pub struct Loads(FxHashMap<NetId, Vec<Terminal>>);

impl Loads {
    pub fn of(timer: &Timer) -> Loads {
        let mut loads: FxHashMap<NetId, Vec<Terminal>> = FxHashMap::default();
        for terminal in timer.design.terminals().filter(|&terminal| timer.design.reads(terminal)) {
            loads.entry(timer.design.net(terminal)).or_default().push(terminal);
        }
        Loads(loads)
    }

    pub fn on(&self, net: NetId) -> &[Terminal] {
        self.0.get(&net).map_or(&[], Vec::as_slice)
    }

    /// The outputs of an instance that anything reads.
    pub fn outputs<'a>(&'a self, timer: &'a Timer, instance: InstanceId) -> impl Iterator<Item = PinId> + 'a {
        let design = timer.design;
        design
            .pins_of(instance)
            .filter(|&pin| design.drives(Terminal::Pin(pin)) && !self.on(design.pins[pin].net).is_empty())
    }
}

impl Flow {
    pub fn renamed(&self, renamed: impl Fn(Signal) -> Signal) -> Flow {
        let mut flow = self.clone();
        let uses = flow.uses.iter_mut().map(|(_, signal)| signal);
        for signal in flow.captures.iter_mut().flatten().chain(uses).chain(&mut flow.unknown) {
            *signal = renamed(*signal);
        }
        flow
    }
}

/// Every net that `launch` times and that a value at `ends` might reach.
pub fn nets_after(
    timer: &Timer,
    sta: &Sta,
    launch: &LaunchGroup,
    loads: &Loads,
    ends: &[Terminal],
) -> Vec<NetId> {
    let design = timer.design;
    let mut seen = FxHashSet::default();
    let mut waiting = ends.to_vec();
    while let Some(load) = waiting.pop() {
        let Terminal::Pin(pin) = load else { continue };
        for net in loads.outputs(timer, design.pins[pin].instance).map(|output| design.pins[output].net) {
            if sta.arrivals.on(net).any(|(_, event)| launch.times(sta, event.tag)) && seen.insert(net) {
                waiting.extend(loads.on(net));
            }
        }
    }
    seen.into_iter().collect()
}
