//! The commands that add checks or change them: clock gating, time borrowing, pulse widths and data checks.

use super::arguments::{Arguments, Outcome};
use super::objects::{Class, Object};
use super::{Command, Reader, done};
use crate::base::pair::{ByEdge, EDGES, Pair};
use crate::base::time::Time;
use crate::design::Terminal;
use crate::design::cell::ClockSpan;
use crate::design::constraints::{DataCheck, Scope};

pub const COMMANDS: &[Command] = &[
    Command::new("set_clock_gating_check", "-setup= -hold= -rise -fall -high -low objects?", |reader, a| {
        reader.gating(a)
    }),
    Command::new(
        "set_disable_clock_gating_check set_disable_inferred_clock_gating",
        "objects",
        |reader, a| reader.ungate(a),
    ),
    Command::new("set_min_pulse_width", "-low -high width objects?", |reader, a| reader.pulse_width(a)),
    Command::new("set_max_time_borrow", "limit objects", |reader, a| reader.limit_borrowing(a)),
    Command::new(
        "set_data_check",
        "-from= -rise_from= -fall_from= -to= -rise_to= -fall_to= -setup -hold -clock= margin",
        |reader, a| reader.data_check(a),
    ),
];

/// One end of a data check.
struct CheckedPin {
    terminal: Terminal,
    edges: ByEdge<bool>,
}

impl Reader<'_> {
    /// The clocks, instances and pins of a list. OpenSTA would ignore any other object.
    fn scopes(&mut self, list: &str) -> Outcome<Vec<Scope>> {
        let objects = self.objects(list, &[Class::Clock, Class::Cell, Class::Pin])?;
        let scope = |object: Object| match object {
            Object::Clock(clock) => Ok(Scope::Clock(clock)),
            Object::Instance(instance) => Ok(Scope::Instance(instance)),
            Object::Pin(pin) => Ok(Scope::Pin(pin)),
            _ => self.unsupported(object, "name the cells inside, or their pins"),
        };
        objects.into_iter().map(scope).collect()
    }

    fn gating(&mut self, arguments: &Arguments) -> Outcome {
        let margin = arguments.value("-setup").map(|margin| self.time(margin)).transpose()?;
        let scopes = arguments.operands.first().map_or(Ok(vec![Scope::Design]), |list| self.scopes(list))?;
        let active_level = match (arguments.has("-low"), arguments.has("-high")) {
            (false, false) => None,
            (low, high)
                if low != high
                    && scopes.iter().all(|scope| matches!(scope, Scope::Instance(_) | Scope::Pin(_))) =>
            {
                Some(high)
            }
            _ => return Err("one of -high and -low may go with cells or pins; correct it".to_owned()),
        };
        for scope in scopes {
            let check = self.constraints.gating_checks.entry(scope).or_default();
            check.active_level = active_level;
            for edge in arguments.edges().chosen() {
                check.setup[edge] = margin.or(check.setup[edge]);
            }
        }
        done()
    }

    fn ungate(&mut self, arguments: &Arguments) -> Outcome {
        for object in self.objects(arguments.operands[0], &[Class::Cell, Class::Pin])? {
            match object {
                Object::Instance(instance) => self.constraints.ungated.extend(self.design.pins_of(instance)),
                Object::Pin(pin) => _ = self.constraints.ungated.insert(pin),
                _ => self.warn("the gating checks inside a module stay, as in OpenSTA; name its cells"),
            }
        }
        done()
    }

    fn pulse_width(&mut self, arguments: &Arguments) -> Outcome {
        let width = self.time(arguments.operands[0])?;
        let design = |list: &&&str| self.object(list.trim()) == Some(Object::Design);
        let list = arguments.operands.get(1).filter(|list| !design(list));
        for scope in list.map_or(Ok(vec![Scope::Design]), |list| self.scopes(list))? {
            for first_edge in arguments.either("-low", "-high").chosen() {
                self.constraints.min_pulse_widths.insert((scope, ClockSpan::pulse(first_edge)), width);
            }
        }
        done()
    }

    fn limit_borrowing(&mut self, arguments: &Arguments) -> Outcome {
        let limit = self.time(arguments.operands[0])?;
        if limit < Time::ZERO {
            return Err("the limit is negative; correct it".to_owned());
        }
        let scopes = self.scopes(arguments.operands[1])?;
        self.constraints.borrow_limits.extend(scopes.into_iter().map(|scope| (scope, limit)));
        done()
    }

    /// As in OpenSTA, the check is made for every clock at the related pin, whatever `-clock` says.
    fn data_check(&mut self, arguments: &Arguments) -> Outcome {
        let margin = self.time(arguments.operands[0])?;
        if !arguments.is_for_setup() {
            return done();
        }
        let clock = arguments.value("-clock").map(|name| self.one_clock(name)).transpose()?;
        let from = self.checked_pin(arguments, "from")?;
        let to = self.checked_pin(arguments, "to")?;
        let checks = &mut self.constraints.data_checks;
        let is_same =
            |check: &DataCheck| (check.from, check.to, check.clock) == (from.terminal, to.terminal, clock);
        let at = checks.iter().position(is_same).unwrap_or_else(|| {
            checks.push(DataCheck {
                from: from.terminal,
                to: to.terminal,
                clock,
                margin: Pair::both(Pair::both(Time::NEVER)),
            });
            checks.len() - 1
        });
        for first in EDGES.into_iter().filter(|&edge| from.edges[edge]) {
            for second in EDGES.into_iter().filter(|&edge| to.edges[edge]) {
                checks[at].margin[first][second] = margin;
            }
        }
        done()
    }

    fn checked_pin(&mut self, arguments: &Arguments, side: &str) -> Outcome<CheckedPin> {
        let option = arguments.options.iter().find(|option| option.name.ends_with(side));
        let option = option.ok_or_else(|| format!("-{side} is missing; add it"))?;
        let [object] = self.objects(option.value, &[Class::Port, Class::Pin])?[..] else {
            return Err(format!("{} is not one pin or port; correct it", option.name));
        };
        match object.terminal() {
            Some(terminal) => Ok(CheckedPin { terminal, edges: option.edges() }),
            None => self.unsupported(object, "name a cell's pin"),
        }
    }
}
