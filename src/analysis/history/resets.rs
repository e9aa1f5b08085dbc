//! The resets that the user declares. A wrong polarity would hold the chip still and prove anything.

use rustc_hash::FxHashMap;

use crate::analysis::request::Declared;
use crate::base::error::{Error, Result, Warnings, excerpt};
use crate::base::index::ids;
use crate::circuit::machine::Machine;
use crate::design::storage::Storage;
use crate::design::{InstanceId, NetId, Terminal};
use crate::lower::resets;
use crate::timing::Timer;

/// It is suspicious if more than one register in this many can never change.
const MANY: usize = 4;

/// Adds the resets to the timer's constraints, and refuses any that cannot be one.
pub fn declare(timer: &mut Timer, declared: &[Declared]) -> Result<()> {
    let mut by_net: FxHashMap<NetId, &Declared> = FxHashMap::default();
    for reset in declared {
        let net = find(timer, reset)?;
        if by_net.insert(net, reset).is_some_and(|other| other.value != reset.value) {
            return Err(refusal(reset, "that net is declared with the other value too; give one"));
        }
        timer.constraints.resets.insert(net, reset.value);
    }
    if !declared.is_empty() {
        ids(timer.design.instances.len())
            .try_for_each(|instance| check_polarity(timer, instance, &by_net))?;
    }
    Ok(())
}

fn refusal(reset: &Declared, cause: &str) -> Error {
    Error::new(format_args!("--reset {}: {cause}", excerpt(&reset.to_string())))
}

fn find(timer: &Timer, reset: &Declared) -> Result<NetId> {
    let design = timer.design;
    let mut nets: Vec<NetId> =
        design.port_index().named(&reset.net).map(|port| design.ports[port].net).collect();
    if nets.is_empty() {
        nets.extend(design.net_index().named(&reset.net).map(|at| design.net_names[at].1));
    }
    nets.dedup();
    let cause = match nets[..] {
        [] => "the design has no such port or net; give its name as the netlist has it",
        [net] if timer.is_clock_net(net) => "that net carries a clock; name the reset",
        [net] if timer.graph.constants.net(net).is_some() => {
            "that net is constant, so it can never be asserted and released; remove its set_case_analysis, or leave out --reset"
        }
        [net] => return Ok(net),
        _ => "that is a bus; name one bit of it",
    };
    Err(refusal(reset, cause))
}

/// Refuses a reset whose inactive value would assert one of this instance's asynchronous pins.
fn check_polarity(timer: &Timer, instance: InstanceId, declared: &FxHashMap<NetId, &Declared>) -> Result<()> {
    let forcings = timer.design.cell(instance).storage.iter().filter_map(|bit| match bit {
        Storage::FlipFlop(flip_flop) => Some(&flip_flop.forcing),
        Storage::Latch(latch) => Some(&latch.forcing),
        Storage::Other => None,
    });
    for pin in forcings.flat_map(|forcing| resets::of_bit(timer, instance, forcing)).flatten() {
        if let Some(reset) = declared.get(&pin.root.net).filter(|reset| reset.value != pin.root.value) {
            let name = timer.design.terminal_name(Terminal::Pin(pin.pin));
            let other = Declared { value: pin.root.value, net: reset.net.clone() };
            return Err(refusal(
                reset,
                &format!("the other value asserts the asynchronous pin {name}; give {other}"),
            ));
        }
    }
    Ok(())
}

/// Warns if the machine with the most registers has many that are stuck once the resets are released.
pub fn review<'a>(machines: impl Iterator<Item = &'a Machine>, warnings: &mut Warnings) {
    let Some(machine) = machines.max_by_key(|machine| machine.registers.len()) else { return };
    let all = machine.registers.iter().filter(|register| register.is_flip_flop).count();
    let stuck = machine.stuck_after_release();
    if stuck * MANY > all {
        warnings.add(format_args!(
            "{stuck} of {all} tracked registers can never change once the reset is released; check the value in --reset, which is the one that resets"
        ));
    }
}
