//! Resets that come straight from a flip-flop, as a reset synchroniser's does. Such a reset cannot glitch, so
//! the registers under it can be tracked. But it acts in mid-cycle, perhaps just after a register has
//! loaded. So each of them settles no earlier than the reset has passed it, whatever its value does.

use std::collections::BTreeMap;

use super::checks::longest_wire;
use super::cone::Cone;
use crate::base::pair::{LATE, Pair};
use crate::base::time::Time;
use crate::circuit::machine::Asserted;
use crate::circuit::{Circuit, INSTANT, Kind, Op, Signal};
use crate::design::constraints::PathKind;
use crate::design::{NetId, Terminal};
use crate::lower::launch::LaunchGroup;
use crate::lower::net_circuit::Prelude;
use crate::lower::resets::{AsyncReset, Level};
use crate::lower::trust::{self, Trust, Trusts};
use crate::timing::graph::longest;
use crate::timing::{Sta, Timer};

/// The resets of a cone that come from a trusted flip-flop, each with the outputs that it forces.
pub struct Clears(BTreeMap<Level, Vec<Forced>>);

/// A register's output, and when a reset has passed it, since the edge that launched the reset.
struct Forced {
    net: NetId,
    arrival: Time,
}

/// A register that is not the design's. It turns over at the edge after a reset begins, and so keeps the age
/// of that when the reset has ended.
pub struct Echo {
    pub source: Signal,
    pub reset: Asserted,
}

impl Clears {
    pub fn of(timer: &Timer, sta: &Sta, launch: &LaunchGroup, cone: &Cone) -> Clears {
        let launch = LaunchGroup { resets: Vec::new(), ..launch.clone() };
        let trusts = Trusts::of(timer, sta, &launch, cone.inner_resets.iter().map(|reset| reset.root.net));
        let is_stored = |net: NetId| matches!(trusts.plain_driver(net), Some(Terminal::Pin(output)) if trust::stored_bit(timer, output).is_some());
        let mut by_root: BTreeMap<Level, Vec<&AsyncReset>> = BTreeMap::new();
        for reset in &cone.inner_resets {
            by_root.entry(reset.root).or_default().push(reset);
        }
        by_root.retain(|root, _| trusts.net(root.net) == Trust::Trusted && is_stored(root.net));
        let timed = |(root, resets): (Level, Vec<&AsyncReset>)| {
            let forced: Option<Vec<Vec<Forced>>> =
                resets.into_iter().map(|reset| forced(timer, sta, reset)).collect();
            Some((root, forced?.into_iter().flatten().collect()))
        };
        Clears(by_root.into_iter().filter_map(timed).collect())
    }

    pub fn roots(&self) -> Vec<Level> {
        self.0.keys().copied().collect()
    }

    /// The sources of the resets, and what each forced output waits for.
    pub fn prelude(&self, timer: &Timer, horizon: Time) -> (Prelude, Vec<Echo>) {
        let mut prelude = Prelude::default();
        let circuit = &mut prelude.circuit;
        let mut echoes = Vec::new();
        for (root, outputs) in &self.0 {
            let stimulus = prelude.stored.stimulus(timer, root.net, || circuit.source(Op::Input));
            let reset = Asserted { source: stimulus.source, level: root.value != stimulus.inverted };
            let echo = Echo { source: circuit.source(Op::Input), reset };
            let began = echo.began(circuit, horizon);
            for output in outputs {
                let passed = circuit.gate(Kind::Inv, &[began], Pair::both(output.arrival));
                let other = prelude.waits.get(&output.net).copied();
                let wait = other.map_or(passed, |other| circuit.gate(Kind::Or, &[other, passed], INSTANT));
                prelude.waits.insert(output.net, wait);
            }
            echoes.push(echo);
        }
        (prelude, echoes)
    }
}

/// `None` if the way from the reset's root to one of the outputs is not timed.
fn forced(timer: &Timer, sta: &Sta, reset: &AsyncReset) -> Option<Vec<Forced>> {
    let Timer { design, graph, constraints, .. } = timer;
    let latest = sta.arrivals.on(design.pins[reset.pin].net).map(|(_, event)| event.time).max()?;
    let instance = design.pins[reset.pin].instance;
    let mut outputs = design.pins_of(instance).filter(|&pin| design.drives(Terminal::Pin(pin)));
    if timer.integer_delays {
        // Registers take no time, and Yosys's have no such arc.
        return Some(outputs.map(|pin| Forced { net: design.pins[pin].net, arrival: latest }).collect());
    }
    let first = graph.forcing_arcs.partition_point(|arc| design.pins[arc.from].instance < instance);
    let arcs =
        graph.forcing_arcs[first..].iter().take_while(|arc| design.pins[arc.from].instance == instance);
    let output = |arc| {
        let delay = longest(graph.cell_delays(constraints, arc, PathKind::Data, LATE)).finite()?;
        Some(Forced {
            net: design.pins[arc.to].net,
            arrival: latest + longest_wire(timer, reset.pin) + delay,
        })
    };
    let timed: Vec<Forced> = arcs.filter(|arc| arc.from == reset.pin).map(output).collect::<Option<_>>()?;
    outputs.all(|pin| timed.iter().any(|forced| forced.net == design.pins[pin].net)).then_some(timed)
}

impl Echo {
    /// A signal that is always 1, and settles no earlier than the reset last began. A vector may make it
    /// early, since the registers may have had that value already.
    fn began(&self, circuit: &mut Circuit, horizon: Time) -> Signal {
        let Asserted { source, level } = self.reset;
        let is_asserted = circuit.gate(Kind::unary(!level), &[source], Pair::new([-horizon, Time::ZERO]));
        let early = circuit.gate(Kind::Buff, &[is_asserted], Pair::both(-horizon));
        let echoed = circuit.settled(self.source);
        let times = [circuit.settled(is_asserted), circuit.gate(Kind::Or, &[echoed, early], INSTANT)];
        let inputs = [circuit.gate(Kind::And, &times, INSTANT), circuit.source(Op::Steady)];
        circuit.gate(Kind::Or, &inputs, INSTANT)
    }
}
