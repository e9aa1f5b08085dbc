//! The terminals and clocks that an exception's `-from`, `-through` or `-to` list stands for.

use super::Reader;
use super::arguments::{Given, Outcome};
use super::objects::{Class, Object};
use crate::design::cell::{CellArc, Role};
use crate::design::constraints::{Effect, NamedBy, Points};
use crate::design::{InstanceId, PinId, Terminal};

/// Where on a path a list is.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    From,
    Through,
    To,
}

impl Side {
    /// The end of its options' names.
    pub fn word(self) -> &'static str {
        match self {
            Side::From => "from",
            Side::Through => "through",
            Side::To => "to",
        }
    }
}

/// One list of an exception.
pub struct List {
    pub points: Points,
    pub named_by: NamedBy,
}

impl Reader<'_> {
    /// `is_first` says whether no other list comes before it on the path.
    pub(super) fn list(
        &mut self,
        option: &Given,
        side: Side,
        is_first: bool,
        effect: Effect,
    ) -> Outcome<List> {
        let classes = match side {
            Side::Through => [Class::Cell, Class::Port, Class::Pin, Class::Net],
            _ => [Class::Clock, Class::Cell, Class::Port, Class::Pin],
        };
        let objects = self.objects(option.value, &classes)?;
        // Leaving out part of a limit would be optimistic. Leaving out part of a waiver is not.
        let is_limit = matches!(effect, Effect::MaxDelay { .. });
        let mut points = Points::of_terminals(Vec::new(), option.edges());
        for &object in &objects {
            match object {
                Object::Clock(clock) => points.clocks.push(clock),
                _ if side == Side::From
                    && matches!(effect, Effect::Margin(_))
                    && self.is_inner_pin(object) =>
                {
                    return self.unsupported(object, "it is no start point, so use -through");
                }
                _ if side == Side::Through && is_wire(object, is_first) => {
                    points.wire_ends.extend(self.passed(object, is_first, is_limit)?)
                }
                _ if side == Side::Through => {
                    points.terminals.extend(self.passed(object, is_first, is_limit)?)
                }
                _ => points.terminals.extend(self.path_ends(object, side, is_limit)?),
            }
        }
        let is_module = |object: &&Object| matches!(object, Object::Module(_) | Object::ModulePin(_));
        if let Some(&module) = objects
            .iter()
            .find(is_module)
            .filter(|_| is_limit && side != Side::Through && points.terminals.is_empty())
        {
            return self.unsupported(module, "use -through, or name the registers inside");
        }
        points.terminals.sort_unstable();
        points.wire_ends.retain(|end| points.terminals.binary_search(end).is_err());
        points.wire_ends.sort_unstable();
        points.terminals.extend(&points.wire_ends);
        points.terminals.sort_unstable();
        points.terminals.dedup();
        points.clocks.sort_unstable();
        Ok(List { points, named_by: named_by(&objects) })
    }

    /// The terminals at which a path passes an object.
    fn passed(&mut self, object: Object, is_first: bool, is_limit: bool) -> Outcome<Vec<Terminal>> {
        if let Some(fed_through) = self.without_feed_throughs(object, is_limit)? {
            return Ok(fed_through);
        }
        let beyond = match object {
            Object::Instance(instance) => return Ok(self.passed_pins(instance, is_first)),
            Object::Module(_) => {
                let pins =
                    object.pins(self.design).into_iter().map(|pin| self.passed(pin, is_first, is_limit));
                return Ok(pins.collect::<Outcome<Vec<_>>>()?.concat());
            }
            Object::ModulePin(pin) if !is_limit => self.wires.beyond_pin(pin),
            Object::Net(name) if !is_limit => self.wires.beyond_net(name),
            // A limit may end at the driver of a net that has no load.
            Object::Net(name) if !is_first && self.loads_for(object)?.is_empty() => {
                return Ok(self.wires.drivers(self.design.net_names[name].1).collect());
            }
            _ => return self.loads_for(object),
        };
        if beyond.is_partial {
            let name = self.full_name(object);
            self.warn(format_args!("{name} is driven from both sides, so some paths through it stay timed"));
        }
        Ok(beyond.loads)
    }

    /// OpenSTA sees no path pass a module's pin or net by a wire that only goes in and out again. If
    /// there is such a wire, this gives the loads that are left.
    fn without_feed_throughs(&mut self, object: Object, is_limit: bool) -> Outcome<Option<Vec<Terminal>>> {
        let Some((fed_through, others)) = self.wires.split_feed_throughs(object) else { return Ok(None) };
        if fed_through.is_empty() {
            return Ok(None);
        } else if is_limit {
            return self.unsupported(object, "its module only passes the wire on, so name a cell's pin");
        }
        let name = self.full_name(object);
        self.warn(format_args!(
            "as in OpenSTA, no path passes {name} by a wire that its module only passes on; name a cell's pin"
        ));
        Ok(Some(others))
    }

    /// As in OpenSTA, a path that only ends at a cell passes it, unless the exception starts there.
    fn passed_pins(&self, instance: InstanceId, is_first: bool) -> Vec<Terminal> {
        let is_passed =
            |&pin: &PinId| !is_first || self.design.drives(Terminal::Pin(pin)) || self.starts_paths(pin);
        self.design.pins_of(instance).filter(is_passed).map(Terminal::Pin).collect()
    }

    /// The terminals of an object at which a path may start or end.
    fn path_ends(&mut self, object: Object, side: Side, is_limit: bool) -> Outcome<Vec<Terminal>> {
        if let Object::Instance(instance) = object {
            let fits = |&pin: &PinId| match side {
                Side::From => self.is_start(Terminal::Pin(pin)),
                _ => {
                    self.design.reads(Terminal::Pin(pin))
                        && !self.has_arc(pin, |arc, at| arc.role == Role::Launch && arc.from == at)
                }
            };
            return Ok(self.design.pins_of(instance).filter(fits).map(Terminal::Pin).collect());
        }
        let terminal = object.terminal();
        let (what, is_valid) = match side {
            Side::From => (
                "a start point (an input or a register's clock pin)",
                terminal.is_some_and(|end| self.is_start(end)),
            ),
            _ => (
                "an endpoint (an output or a register's data pin)",
                terminal.is_some_and(|end| self.is_end(end)),
            ),
        };
        let cause = || format!("{} is not {what}", self.full_name(object));
        match terminal {
            // Paths then start or end there.
            Some(terminal @ Terminal::Pin(_)) if is_limit => Ok(vec![terminal]),
            Some(terminal) if is_valid => Ok(vec![terminal]),
            Some(Terminal::Port(_)) if is_limit => Err(format!("{}; correct it", cause())),
            Some(terminal @ Terminal::Pin(_)) if side == Side::To && self.design.reads(terminal) => {
                self.warn(format!("{}, so this applies only if it gates a clock", cause()));
                Ok(vec![terminal])
            }
            _ => {
                self.warn(format!("{}, and is left out", cause()));
                Ok(Vec::new())
            }
        }
    }

    fn is_inner_pin(&self, object: Object) -> bool {
        matches!(object, Object::Pin(pin) if !self.is_start(Terminal::Pin(pin)))
    }

    fn has_arc(&self, pin: PinId, test: impl Fn(&CellArc, usize) -> bool) -> bool {
        let index = self.design.pin_index(pin);
        self.design.cell(self.design.pins[pin].instance).arcs.iter().any(|arc| test(arc, index))
    }

    /// Whether it is a register's clock pin or a latch's data pin.
    fn starts_paths(&self, pin: PinId) -> bool {
        self.has_arc(pin, |arc, at| matches!(arc.role, Role::Launch | Role::Transparent) && arc.from == at)
    }

    /// Whether its cell alone makes a pin an endpoint.
    fn is_checked(&self, pin: PinId) -> bool {
        self.has_arc(pin, |arc, at| arc.role.is_check() && arc.to == at)
    }

    pub(super) fn is_start(&self, terminal: Terminal) -> bool {
        self.sources.contains_key(&terminal)
            || match terminal {
                Terminal::Port(_) => self.design.drives(terminal),
                Terminal::Pin(pin) => {
                    self.starts_paths(pin) || self.constraints.pin_input_delays.contains_key(&pin)
                }
            }
    }

    fn is_end(&self, terminal: Terminal) -> bool {
        self.constraints.data_checks.iter().any(|check| check.to == terminal)
            || match terminal {
                Terminal::Port(_) => self.design.reads(terminal),
                Terminal::Pin(pin) => {
                    self.is_checked(pin) || self.constraints.pin_output_delays.contains_key(&pin)
                }
            }
    }
}

/// Whether a `-through` object stands for wires alone. As in OpenSTA, a net in a later list stands for
/// its loads too.
fn is_wire(object: Object, is_first: bool) -> bool {
    matches!(object, Object::Module(_) | Object::ModulePin(_))
        || (is_first && matches!(object, Object::Net(_)))
}

fn named_by(objects: &[Object]) -> NamedBy {
    let mut objects = objects.iter().filter(|object| object.class() != Class::Clock);
    if objects.clone().all(|object| object.terminal().is_some()) {
        NamedBy::Pins
    } else if objects.all(|object| matches!(object, Object::Instance(_))) {
        NamedBy::Cells
    } else {
        NamedBy::Other
    }
}
