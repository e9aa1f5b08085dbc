//! `set_timing_derate`.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::arguments::{Arguments, Outcome, number};
use super::objects::{Class, Object};
use super::{Command, Reader, done};
use crate::base::index::ids;
use crate::design::constraints::{Derate, Factors};
use crate::design::{CellId, Design, InstanceId, NetId, Terminal};

pub const COMMANDS: &[Command] = &[Command::new(
    "set_timing_derate",
    "-early -late -rise -fall -cell_delay -net_delay -cell_check -clock -data factor objects?",
    |reader, a| reader.derate(a),
)];

/// The factors that are set on single objects, until all commands are in.
#[derive(Default)]
pub struct ObjectDerates {
    delays: CellFactors,
    checks: CellFactors,
    nets: FxHashMap<NetId, Factors>,
}

/// An instance's own factors go before those of its library cell.
#[derive(Default)]
struct CellFactors {
    instances: FxHashMap<InstanceId, Factors>,
    cells: FxHashMap<CellId, Factors>,
}

impl CellFactors {
    fn apply(self, design: &Design, derate: &mut Derate) {
        let of_cells: FxHashMap<CellId, Arc<Factors>> =
            self.cells.into_iter().map(|(id, set)| (id, Arc::new(set))).collect();
        if of_cells.is_empty() && self.instances.is_empty() {
            return;
        }
        for instance in ids::<InstanceId>(design.instances.len()) {
            let of_cell = of_cells.get(&design.instances[instance].cell);
            let own = self
                .instances
                .get(&instance)
                .map(|own| of_cell.map_or(own.clone(), |of_cell| own.or(of_cell)));
            let Some(factors) = own.map(Arc::new).or(of_cell.cloned()) else { continue };
            derate.own.extend(design.pins_of(instance).map(|pin| (Terminal::Pin(pin), factors.clone())));
        }
    }
}

impl Reader<'_> {
    fn derate(&mut self, arguments: &Arguments) -> Outcome {
        let factor = number(arguments.operands[0])?;
        if !(factor > 0.0 && factor <= 100.0) {
            return Err("the factor is not between 0 and 100; give one such as 1.05".to_owned());
        }
        let Some(list) = arguments.operands.get(1) else { return self.derate_design(arguments, factor) };
        for object in self.objects(list, &[Class::LibraryCell, Class::Cell, Class::Net])? {
            self.derate_object(arguments, object, factor)?;
        }
        done()
    }

    /// With no kind named, it is for all delays and for no check.
    fn derate_design(&mut self, arguments: &Arguments, factor: f64) -> Outcome {
        let derates = &mut self.constraints.derates;
        let names_no_kind =
            !["-cell_delay", "-net_delay", "-cell_check"].iter().any(|flag| arguments.has(flag));
        for (flag, derate) in [
            ("-cell_delay", &mut derates.cell),
            ("-net_delay", &mut derates.wire),
            ("-cell_check", &mut derates.check),
        ] {
            if arguments.has(flag) || (names_no_kind && flag != "-cell_check") {
                assign(arguments, &mut derate.design, factor);
            }
        }
        done()
    }

    fn derate_object(&mut self, arguments: &Arguments, object: Object, factor: f64) -> Outcome<()> {
        let design = self.design;
        if let Object::Net(name) = object {
            let net = design.net_names[name].1;
            if !self.wires.drivers(net).all(|driver| self.wires.is_on(name, driver)) {
                return self.unsupported(object, "OpenSTA derates a wire by its driver's net, so name that");
            }
            assign(arguments, self.object_derates.nets.entry(net).or_default(), factor);
            return Ok(());
        }
        if let Object::Module(_) = object {
            return self.unsupported(object, "OpenSTA would ignore it, so name the cells inside");
        }
        let kinds = arguments.either("-cell_delay", "-cell_check");
        let delays = kinds[false].then_some(&mut self.object_derates.delays);
        let checks = arguments.has("-cell_check").then_some(&mut self.object_derates.checks);
        for set in delays.into_iter().chain(checks) {
            let factors = match object {
                Object::Instance(instance) => Some(set.instances.entry(instance).or_default()),
                Object::LibraryCell(at) => {
                    self.catalog.in_design(design, at).map(|cell| set.cells.entry(cell).or_default())
                }
                _ => None,
            };
            if let Some(factors) = factors {
                assign(arguments, factors, factor);
            }
        }
        Ok(())
    }

    /// Gives each terminal the factors of its instance, cell or net.
    pub(super) fn spread_derates(&mut self) {
        let ObjectDerates { delays, checks, nets } = std::mem::take(&mut self.object_derates);
        let derates = &mut self.constraints.derates;
        delays.apply(self.design, &mut derates.cell);
        checks.apply(self.design, &mut derates.check);
        for (net, factors) in nets {
            // OpenSTA ignores a factor on an input port's net, so there it counts only if it is the worse.
            let is_input = self.wires.drivers(net).any(|driver| matches!(driver, Terminal::Port(_)));
            let factors =
                Arc::new(if is_input { factors.where_worse(&derates.wire.design) } else { factors });
            derates
                .wire
                .own
                .extend(self.wires.terminals(net).iter().map(|&terminal| (terminal, factors.clone())));
        }
    }
}

/// Sets the entries that `-clock`, `-data`, `-early`, `-late`, `-rise` and `-fall` select.
fn assign(arguments: &Arguments, factors: &mut Factors, factor: f64) {
    for is_clock in arguments.either("-data", "-clock").chosen() {
        let slots = if is_clock { &mut factors.clock } else { &mut factors.data };
        for side in arguments.sides("-early", "-late") {
            for edge in arguments.edges().chosen() {
                slots[side][edge] = Some(factor);
            }
        }
    }
}
