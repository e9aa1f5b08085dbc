//! Machines for questions about values alone. In them, every path meets its cycle.

use std::collections::BTreeSet;
use std::time::Instant;

use crate::analysis::budget::part_of;
use crate::analysis::history::safety::Safety;
use crate::analysis::request::Lookback;
use crate::base::error::Result;
use crate::base::time::Time;
use crate::circuit::machine::Machine;
use crate::design::NetId;
use crate::lower::launch::LaunchGroup;
use crate::lower::net_circuit::{NetCircuit, NetSignals};
use crate::lower::sequential::{NetMachine, Wanted};
use crate::lower::watch::Condition;
use crate::solve::Settings;
use crate::timing::Timer;
use crate::timing::allowances::{Allowances, Tails};
use crate::timing::single_cycle::SingleCycle;

pub struct Prober<'a> {
    pub timer: &'a Timer<'a>,
    pub single: &'a SingleCycle,
    pub lookback: Lookback,
    pub settings: &'a Settings,
    pub deadline: Option<Instant>,
}

/// The monitors of one clock edge, and the logic that they read. It has no output.
pub struct Probe {
    pub machine: Machine,
    pub nets: NetSignals,
    /// The run's own, or none if there is no clock.
    pub lookback: Lookback,
}

impl Probe {
    pub fn condition(&self, number: usize) -> Option<Condition> {
        self.nets.watch.conditions.iter().copied().find(|condition| condition.number == number)
    }
}

impl Prober<'_> {
    /// One for each set of signals that some checks trust. Each has `nets` too.
    pub fn probes(&self, nets: &[NetId]) -> Vec<Probe> {
        let groups = LaunchGroup::groups(self.timer, &self.single.sta).into_iter();
        let launches = BTreeSet::from_iter(groups.map(|(it, _)| LaunchGroup {
            edges: it.edges,
            resets: it.resets,
            ..LaunchGroup::default()
        }));
        let probes = launches.iter().map(|launch| self.probe(launch, nets));
        probes.filter(|probe| !probe.nets.watch.conditions.is_empty()).collect()
    }

    fn probe(&self, launch: &LaunchGroup, nets: &[NetId]) -> Probe {
        if launch.edges[0].is_none() || self.timer.constraints.clocks.is_empty() {
            let NetCircuit { circuit, nets } = NetCircuit::build(self.timer, &self.single.sta, launch, &[]);
            let horizon = circuit.depth() + Time::UNIT;
            let mut machine = Machine { period: Time::UNIT, horizon, ..Machine::combinational(circuit) };
            machine.conditions.assumed = nets.watch.holding();
            return Probe { machine, nets, lookback: Lookback::default() };
        }
        let marked = NetMachine::build(
            self.timer,
            self.single,
            launch,
            Wanted { nets, is_marked: true, ..Wanted::default() },
        );
        let any = marked.for_any_delays(
            Tails::new(&Allowances::default(), None, None),
            None,
            marked.machine.period,
        );
        Probe { machine: any.machine, nets: any.nets, lookback: self.lookback }
    }

    /// Asks about a machine's outputs, in half the time that is left.
    pub fn ask(&self, machine: &Machine, lookback: Lookback) -> Result<Safety> {
        Safety::of(machine, lookback, self.settings, part_of(self.deadline, 0.5))
    }
}
