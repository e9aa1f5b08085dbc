//! The commands that change which paths are timed, and how.

use super::arguments::{Arguments, Outcome, count, number};
use super::queries::{Class, Object};
use super::{Command, Reader, done};
use crate::base::error::excerpt;
use crate::base::index::{Lists, push};
use crate::base::time::{BOTH, Pair};
use crate::design::Terminal;
use crate::design::cell::{CellArc, Role};
use crate::design::constraints::{Effect, Exception, ExceptionCommand, Fate, Points};

macro_rules! path_syntax {
    ($more:literal) => {
        concat!("-from= -rise_from= -fall_from= -through= -rise_through= -fall_through= -to= -rise_to= -fall_to= -rise -fall -comment= ", $more)
    };
}

pub const COMMANDS: &[Command] = &[
    ("set_false_path", path_syntax!("-setup -hold"), |reader, a| reader.exception(a, Effect::False)),
    ("set_multicycle_path", path_syntax!("-setup -hold -start -end cycles"), |reader, a| {
        reader.exception(
            a,
            Effect::Multicycle { cycles: count(a.operands[0])? as i32, of_launch: a.has("-start") },
        )
    }),
    ("set_max_delay", path_syntax!("-ignore_clock_latency delay"), |reader, a| {
        reader.exception(
            a,
            Effect::MaxDelay {
                delay: reader.time(a.operands[0])?,
                ignore_latency: a.has("-ignore_clock_latency"),
            },
        )
    }),
    ("set_case_analysis", "value pins", |reader, a| reader.case(a)),
    ("set_disable_timing", "-from= -to= objects", |reader, a| reader.disable(a)),
    (
        "set_timing_derate",
        "-early -late -cell_delay -net_delay -cell_check -clock -data factor",
        |reader, a| reader.derate(a),
    ),
];

#[derive(Clone, Copy, PartialEq)]
enum Side {
    From,
    Through,
    To,
}

impl Reader<'_> {
    fn exception(&mut self, arguments: &Arguments, effect: Effect) -> Outcome {
        let is_for_setup = arguments.has("-setup") || !arguments.has("-hold");
        let fate = if is_for_setup { self.apply(arguments, effect)? } else { Fate::HoldOnly };
        let text = self.command_text(arguments, effect);
        let command = ExceptionCommand { place: self.place.clone(), text, effect, fate };
        self.constraints.exception_commands.push(command);
        done()
    }

    fn command_text(&self, arguments: &Arguments, effect: Effect) -> String {
        let name = match effect {
            Effect::False => "set_false_path",
            Effect::Multicycle { .. } => "set_multicycle_path",
            Effect::MaxDelay { .. } => "set_max_delay",
        };
        if self.written.starts_with(name) && !self.written.contains('$') {
            return self.written.split_whitespace().collect::<Vec<_>>().join(" ");
        }
        let mut words = vec![name.to_owned()];
        words.extend(arguments.operands.iter().map(|operand| self.spelled(operand)));
        for &(option, value) in &arguments.options {
            words.push(option.to_owned());
            let takes_value = ["from", "through", "to", "comment"].iter().any(|end| option.ends_with(end));
            words.extend(takes_value.then(|| self.spelled(value)));
        }
        words.join(" ")
    }

    fn apply(&mut self, arguments: &Arguments, effect: Effect) -> Outcome<Fate> {
        let mut exception =
            Exception { effect, from: None, through: Vec::new(), to: None, end_edges: arguments.edges() };
        for &(option, list) in &arguments.options {
            let sides = [("from", Side::From), ("through", Side::Through), ("to", Side::To)];
            let Some((_, side)) = sides.into_iter().find(|(word, _)| option.ends_with(word)) else {
                continue;
            };
            let edges = Pair([!option.starts_with("-rise"), !option.starts_with("-fall")]);
            let points = self.points(list, side, edges, effect)?;
            // Leaving out just the list would widen the exception to every path.
            if points.terminals.is_empty() && points.clocks.is_empty() {
                self.warn(format_args!("{option} has no valid object, so the exception is left out"));
                return Ok(Fate::Dropped);
            }
            let repeated = match side {
                Side::From => exception.from.replace(points).is_some(),
                Side::To => exception.to.replace(points).is_some(),
                Side::Through => {
                    exception.through.push(points);
                    false
                }
            };
            if repeated {
                return Err(format!("{option} comes after another of its kind; give one list"));
            }
        }
        if effect == Effect::False
            && exception.from.is_none()
            && exception.through.is_empty()
            && exception.to.is_none()
        {
            return Err("it names no path; give -from, -through or -to".to_owned());
        }
        Ok(Fate::Applied(push(&mut self.constraints.exceptions, exception)))
    }

    fn points(&mut self, list: &str, side: Side, edges: Pair<bool>, effect: Effect) -> Outcome<Points> {
        let design = self.design;
        let classes = match side {
            Side::Through => [Class::Port, Class::Pin, Class::Instance, Class::Net],
            _ => [Class::Clock, Class::Port, Class::Pin, Class::Instance],
        };
        let fits = |terminal: Terminal| match (terminal, side) {
            (_, Side::Through) => true,
            (Terminal::Port(_), Side::From) => design.drives(terminal),
            (Terminal::Port(_), Side::To) => design.reads(terminal),
            (Terminal::Pin(pin), _) => {
                let index = design.pin_index(pin);
                let fits = |arc: &CellArc| match side {
                    Side::From => arc.role == Role::Launch && arc.from == index,
                    _ => arc.role.is_check() && arc.to == index,
                };
                design.cell(design.pins[pin].instance).arcs.iter().any(fits)
            }
        };
        let mut points = Points { terminals: Vec::new(), clocks: Vec::new(), edges };
        for object in self.objects(list, &classes)? {
            match object {
                Object::Terminal(terminal) if fits(terminal) => points.terminals.push(terminal),
                Object::Terminal(terminal) => {
                    let what = if side == Side::From {
                        "a start point (an input or a register's clock pin)"
                    } else {
                        "an endpoint (an output or a register's data pin)"
                    };
                    let cause = format!("{} is not {what}", design.terminal_name(terminal));
                    // Leaving out a limit would be optimistic; leaving out a waiver is not.
                    if matches!(effect, Effect::MaxDelay { .. }) {
                        return Err(format!("{cause}; use -through for a pin inside a path"));
                    }
                    self.warn(format_args!("{cause}, and is left out"));
                }
                Object::Instance(instance) => {
                    let pins = design.pins_of(instance).map(Terminal::Pin);
                    points.terminals.extend(
                        pins.filter(
                            |&pin| if side == Side::Through { design.drives(pin) } else { fits(pin) },
                        ),
                    );
                }
                Object::Net(at) => {
                    let on_nets = || {
                        Lists::group(
                            design.nets.len(),
                            design.terminals().map(|terminal| (design.net(terminal), terminal)),
                        )
                    };
                    let (name, net) = &design.net_names[at];
                    points
                        .terminals
                        .extend(design.loads_behind(name, self.on_nets.get_or_init(on_nets).get(*net)));
                }
                Object::Clock(clock) => points.clocks.push(clock),
                Object::Design => {}
            }
        }
        points.terminals.sort_unstable();
        points.clocks.sort_unstable();
        Ok(points)
    }

    fn case(&mut self, arguments: &Arguments) -> Outcome {
        let value = match arguments.operands[0] {
            "0" | "zero" => false,
            "1" | "one" => true,
            other => return Err(format!("the value {} is not supported; give 0 or 1", excerpt(other))),
        };
        let terminals = self.terminals(arguments.operands[1])?;
        self.constraints.cases.extend(terminals.into_iter().map(|terminal| (terminal, value)));
        done()
    }

    fn disable(&mut self, arguments: &Arguments) -> Outcome {
        let design = self.design;
        for object in self.objects(arguments.operands[0], &[Class::Instance, Class::Pin, Class::Port])? {
            match object {
                Object::Terminal(terminal) => _ = self.constraints.disabled.insert(terminal),
                Object::Instance(instance) => {
                    let cell = design.cell(instance);
                    let pin = |option: &str| {
                        let find = |pin: &str| {
                            cell.pin(pin).ok_or_else(|| {
                                format!("`{}` has no pin {}; correct {option}", cell.name, excerpt(pin))
                            })
                        };
                        arguments.value(option).map(find).transpose()
                    };
                    let (from, to) = (pin("-from")?, pin("-to")?);
                    // As in OpenSTA, disabling a whole cell leaves its checks.
                    let named = |arc: &&CellArc| {
                        (from.or(to).is_some() || !arc.role.is_check())
                            && from.is_none_or(|pin| pin == arc.from)
                            && to.is_none_or(|pin| pin == arc.to)
                    };
                    let pairs = cell
                        .arcs
                        .iter()
                        .filter(named)
                        .map(|arc| (design.pin(instance, arc.from), design.pin(instance, arc.to)));
                    self.constraints.disabled_arcs.extend(pairs);
                }
                _ => {}
            }
        }
        done()
    }

    fn derate(&mut self, arguments: &Arguments) -> Outcome {
        let factor = number(arguments.operands[0])?;
        if !(factor > 0.0 && factor <= 100.0) {
            return Err("the factor is not between 0 and 100; give one such as 1.05".to_owned());
        }
        let (sides, paths) = (arguments.either("-early", "-late"), arguments.either("-data", "-clock"));
        let [cell, wire, check] =
            ["-cell_delay", "-net_delay", "-cell_check"].map(|flag| arguments.has(flag));
        let all_delays = !(cell || wire || check);
        for late in BOTH.into_iter().filter(|&late| sides[late]) {
            let derate = &mut self.constraints.derate[late];
            for clock in BOTH.into_iter().filter(|&clock| paths[clock]) {
                if cell || all_delays {
                    derate.cell[clock] = factor;
                }
                if wire || all_delays {
                    derate.wire[clock] = factor;
                }
            }
            // A check belongs to its data path.
            if check && paths[false] {
                derate.check = factor;
            }
        }
        done()
    }
}
