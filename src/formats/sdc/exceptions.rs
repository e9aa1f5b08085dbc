//! False paths, multicycle paths and maximum delays.

use rustc_hash::FxHashSet;

use super::arguments::{Arguments, Outcome, count, elements};
use super::points::{List, Side};
use super::{Command, Reader, done};
use crate::base::index::push;
use crate::base::time::Time;
use crate::design::constraints::{
    CountedClock, Effect, Exception, ExceptionCommand, Fate, HoldRelief, NamedBy, Points, PortDelay, Relief,
};
use crate::design::{NetId, Terminal};

macro_rules! path_syntax {
    ($more:literal) => {
        concat!("-from= -rise_from= -fall_from= -through= -rise_through= -fall_through= -to= -rise_to= -fall_to= -rise -fall -comment= ", $more)
    };
}

pub const COMMANDS: &[Command] = &[
    Command::new("set_false_path", path_syntax!("-setup -hold"), |reader, a| {
        reader.exception(a, Effect::False)
    }),
    Command::new("set_multicycle_path", path_syntax!("-setup -hold -start -end cycles"), |reader, a| {
        let of = if a.has("-start") { CountedClock::Launch } else { CountedClock::Capture };
        reader.exception(a, Effect::Multicycle { cycles: count(a.operands[0])? as i32, of })
    }),
    Command::new("set_max_delay", path_syntax!("-ignore_clock_latency -probe delay"), |reader, a| {
        let delay = reader.time(a.operands[0])?;
        reader.exception(a, Effect::MaxDelay { delay, ignore_latency: a.has("-ignore_clock_latency") })
    }),
    Command::new("set_path_margin", path_syntax!("-setup -hold margin"), |reader, a| reader.path_margin(a)),
    // It is for hold, but `-reset_path` would also remove exceptions for setup.
    Command::new("set_min_delay", path_syntax!("-ignore_clock_latency -probe delay"), |reader, a| {
        reader.min_delay(a)
    }),
];

impl Reader<'_> {
    fn exception(&mut self, arguments: &Arguments, effect: Effect) -> Outcome {
        let spelled = self.spelled_command(arguments, effect);
        let typed = self.typed_command(&spelled);
        let mut command = ExceptionCommand {
            place: self.place.clone(),
            filled_in: typed.as_ref().is_some_and(|typed| typed.contains('$')).then(|| shortened(&spelled)),
            text: typed.unwrap_or(spelled),
            rtl_patterns: Vec::new(),
            effect,
            fate: Fate::HoldOnly,
            waives_hold: effect == Effect::False && arguments.either("-hold", "-setup")[false],
            hold_paths: None,
        };
        self.rtl.taken = (self.rtl.is_read_as_meant && effect.is_waiver()).then(Vec::new);
        let paths = self.paths(arguments, effect);
        command.rtl_patterns = self.rtl.taken.take().unwrap_or_default();
        let paths = match paths {
            Err(cause) if arguments.is_for_setup() => return Err(cause),
            // Whatever is wrong with a command for hold cannot change setup timing.
            paths => paths,
        };
        match effect {
            Effect::False if command.waives_hold => self.relieve_hold(Relief::Waived, paths.clone()),
            Effect::Multicycle { cycles, .. } if arguments.has("-hold") => {
                self.relieve_hold(Relief::Multiplier(cycles), paths.clone());
            }
            _ => {}
        }
        match paths.ok().flatten() {
            paths if !arguments.is_for_setup() => command.hold_paths = paths,
            Some(paths) => command.fate = Fate::Applied(push(&mut self.constraints.exceptions, paths)),
            None => command.fate = Fate::Dropped,
        }
        self.constraints.exception_commands.push(command);
        done()
    }

    fn path_margin(&mut self, arguments: &Arguments) -> Outcome {
        let margin = self.time(arguments.operands[0])?;
        let paths = self.paths(arguments, Effect::Margin(margin));
        if margin < Time::ZERO && arguments.either("-hold", "-setup")[false] {
            self.relieve_hold(Relief::Shortened, paths.clone());
        }
        if arguments.is_for_setup() {
            self.constraints.path_margins.extend(paths?);
        }
        done()
    }

    /// A minimum delay of 0 is the plain hold check.
    fn min_delay(&mut self, arguments: &Arguments) -> Outcome {
        let is_negative = self.time(arguments.operands[0]).map_or(true, |delay| delay < Time::ZERO);
        if is_negative || arguments.has("-ignore_clock_latency") {
            let paths = self.paths(arguments, Effect::False);
            self.relieve_hold(Relief::Shortened, paths);
        }
        done()
    }

    /// Paths that cannot be read are taken to be all paths.
    fn relieve_hold(&mut self, kind: Relief, paths: Outcome<Option<Exception>>) {
        let paths = paths.unwrap_or_else(|_| Some(Exception::new(Effect::False, None, Vec::new(), None)));
        self.constraints.hold_reliefs.extend(paths.map(|paths| HoldRelief { kind, paths }));
    }

    /// Starts unclocked paths at each pin of a limit's `-from` that is inside a path.
    fn start_inner_paths(&mut self, from: &Points, arguments: &Arguments) {
        for &terminal in &from.terminals {
            if let (Terminal::Pin(pin), false) = (terminal, self.is_start(terminal)) {
                self.inner_starts.insert(pin);
                self.constraints.path_breaks.extend((!arguments.has("-probe")).then_some(terminal));
            }
        }
    }

    pub(super) fn add_inner_starts(&mut self) {
        for &pin in &self.inner_starts {
            self.constraints.pin_input_delays.entry(pin).or_default().push(PortDelay::default());
        }
        self.constraints.path_breaks.sort_unstable();
        self.constraints.path_breaks.dedup();
    }

    /// `None` if one of its lists has no valid object.
    fn paths(&mut self, arguments: &Arguments, effect: Effect) -> Outcome<Option<Exception>> {
        let mut exception =
            Exception { end_edges: arguments.edges(), ..Exception::new(effect, None, Vec::new(), None) };
        exception.spelling.is_setup_only = arguments.has("-setup") && !arguments.has("-hold");
        for side in [Side::From, Side::Through, Side::To] {
            for option in arguments.options.iter().filter(|option| option.name.ends_with(side.word())) {
                let is_first = exception.from.is_none() && exception.through.is_empty();
                let List { points, named_by } = self.list(option, side, is_first, effect)?;
                // Leaving out just the list would widen the exception to every path.
                if points.terminals.is_empty() && points.clocks.is_empty() {
                    self.warn(format_args!(
                        "{} has no valid object, so the exception is left out",
                        option.name
                    ));
                    return Ok(None);
                }
                exception.spelling.lists.push(named_by);
                match side {
                    Side::From if exception.from.is_none() => exception.from = Some(points),
                    Side::To if exception.to.is_none() => exception.to = Some(points),
                    Side::Through => exception.through.push(points),
                    _ => {
                        return Err(format!(
                            "{} comes after another of its kind; give one list",
                            option.name
                        ));
                    }
                }
            }
        }
        if effect == Effect::False && exception.spelling.lists.is_empty() {
            return Err("it names no path; give -from, -through or -to".to_owned());
        }
        self.refuse_repeated_start(&exception)?;
        self.refuse_driver_after_net(&exception)?;
        self.refuse_load_after_wire(&exception)?;
        if let (Effect::MaxDelay { .. }, Some(from)) = (effect, &exception.from) {
            self.start_inner_paths(from, arguments);
        }
        Ok(Some(exception))
    }

    /// Whether OpenSTA lets a start point pass two lists depends on the kind of start and on `-from`.
    fn refuse_repeated_start(&self, exception: &Exception) -> Outcome<()> {
        let pairs = exception.through.windows(2);
        let mut repeated = pairs.flat_map(|pair| {
            pair[0].terminals.iter().filter(|terminal| pair[1].terminals.binary_search(terminal).is_ok())
        });
        match repeated.find(|&&terminal| self.is_start(terminal)) {
            Some(&start) => Err(format!(
                "the start point {} is in two -through lists in a row; name it once",
                self.design.terminal_name(start)
            )),
            None => Ok(()),
        }
    }

    /// A path passes a net at its loads. OpenSTA sometimes counts its driver too, which for a limit
    /// is the stricter reading.
    fn refuse_driver_after_net(&self, exception: &Exception) -> Outcome<()> {
        if !matches!(exception.effect, Effect::MaxDelay { .. }) {
            return Ok(());
        }
        let named_by = &exception.spelling.lists[usize::from(exception.from.is_some())..];
        for (pair, _) in
            exception.through.windows(2).zip(named_by).filter(|(_, by)| matches!(by, NamedBy::Other))
        {
            let nets: FxHashSet<NetId> =
                pair[0].terminals.iter().map(|&load| self.design.net(load)).collect();
            let drives_one =
                |&&end: &&Terminal| self.design.drives(end) && nets.contains(&self.design.net(end));
            if let Some(&driver) = pair[1].terminals.iter().find(drives_one) {
                let name = self.design.terminal_name(driver);
                return Err(format!(
                    "{name} drives a net of the -through before it; swap the two, or give one"
                ));
            }
        }
        Ok(())
    }

    /// OpenSTA begins such a limit at the wire's far end, and so never sees the path pass that load.
    fn refuse_load_after_wire(&self, exception: &Exception) -> Outcome<()> {
        let (Effect::MaxDelay { .. }, None, [wires, next, ..]) =
            (exception.effect, &exception.from, &exception.through[..])
        else {
            return Ok(());
        };
        match wires.wire_ends.iter().find(|load| next.terminals.binary_search(load).is_ok()) {
            Some(&load) => Err(format!(
                "{} is a load of the -through before it, so OpenSTA would drop the limit; name the load alone",
                self.design.terminal_name(load)
            )),
            None => Ok(()),
        }
    }

    /// `None` if it was called in some other way, as by `eval`.
    fn typed_command(&self, spelled: &str) -> Option<String> {
        let words: Vec<&str> = self.written.split_whitespace().collect();
        (words.first().copied() == spelled.split(' ').next()).then(|| words.join(" "))
    }

    /// The command with names in place of its queries and variables.
    fn spelled_command(&self, arguments: &Arguments, effect: Effect) -> String {
        let name = match effect {
            Effect::False => "set_false_path",
            Effect::Multicycle { .. } => "set_multicycle_path",
            Effect::MaxDelay { .. } => "set_max_delay",
            Effect::Margin(_) => "set_path_margin",
        };
        let mut words = vec![name.to_owned()];
        words.extend(arguments.operands.iter().map(|operand| self.spelled(operand)));
        for option in &arguments.options {
            words.push(option.name.to_owned());
            let takes_value =
                ["from", "through", "to", "comment"].iter().any(|end| option.name.ends_with(end));
            words.extend(takes_value.then(|| self.spelled(option.value)));
        }
        words.join(" ")
    }

    /// An argument with names in place of its handles.
    fn spelled(&self, list: &str) -> String {
        let name = |word: &str| self.object(word).map_or(word.to_owned(), |object| self.full_name(object));
        match &elements(list).into_iter().map(name).collect::<Vec<_>>()[..] {
            [only] if !only.contains(['[', '$', ' ']) => only.clone(),
            names => format!("{{{}}}", names.join(" ")),
        }
    }
}

/// A variable may hold thousands of names.
fn shortened(text: &str) -> String {
    const LONGEST: usize = 200;
    text.char_indices().nth(LONGEST).map_or(text.to_owned(), |(end, _)| format!("{}...", &text[..end]))
}
