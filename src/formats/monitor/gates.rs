//! Turns the gates that Yosys made of a module into a [`Monitor`], with its inputs on the design's nets.

use rustc_hash::{FxHashMap, FxHashSet};

use super::json::{Cell, Connection, Module, Wire};
use crate::base::error::{Error, Result, Warnings, excerpt};
use crate::base::pair::Edge;
use crate::circuit::aig::{Aig, Bit};
use crate::design::constraints::monitor::{Assumption, Monitor, MonitorClock, MonitorRegister, Subject};
use crate::design::{Design, NetId};
use crate::formats::source::Source;

/// One bit of a named wire.
#[derive(Clone, Copy)]
struct Named<'a> {
    name: &'a str,
    wire: &'a Wire,
    position: usize,
}

struct Reader<'a> {
    source: &'a Source,
    monitor: Monitor,
    names: FxHashMap<Connection, Named<'a>>,
    initial: FxHashMap<Connection, bool>,
    /// Each bit of an input, with the design's net if it has one.
    inputs: FxHashMap<Connection, (Named<'a>, Option<NetId>)>,
    drivers: FxHashMap<Connection, &'a Cell>,
    bits: FxHashMap<Connection, Bit>,
    /// The latches whose next values are still to be built.
    unconnected: Vec<(Bit, Connection)>,
}

pub fn read(source: &Source, module: &Module, design: &Design, warnings: &mut Warnings) -> Result<Monitor> {
    let mut reader = Reader::new(source, module);
    reader.bind_inputs(module, design)?;
    let mut unchecked = Vec::new();
    for cell in module.cells.values() {
        reader.note_driver(cell)?;
        if ["$assert", "$cover", "$live", "$fair"].contains(&cell.kind.as_str()) {
            unchecked.push(format!("{}:{}", source.name, cell.attributes.lines().1));
        }
    }
    warnings.list("only assume statements count, so these are neither checked nor assumed", &unchecked);
    for cell in module.cells.values().filter(|cell| cell.kind == "$assume") {
        reader.add_assumption(cell)?;
    }
    while let Some((latch, next)) = reader.unconnected.pop() {
        let next = reader.bit(next)?;
        reader.monitor.logic.connect(latch, next);
    }
    reader.monitor.assumptions.sort_by_key(|assumption| assumption.line);
    Ok(reader.monitor)
}

fn pin(cell: &Cell, name: &str) -> Connection {
    cell.connections.get(name).and_then(|bits| bits.first().copied()).unwrap_or(Connection::Constant('x'))
}

impl Named<'_> {
    fn text(self) -> String {
        self.wire.bit_name(self.name, self.position)
    }
}

impl<'a> Reader<'a> {
    fn new(source: &'a Source, module: &'a Module) -> Self {
        let (mut names, mut initial) = (FxHashMap::default(), FxHashMap::default());
        // The names that Yosys made up sort first, so a written one replaces them.
        for (name, wire) in &module.netnames {
            names.extend(
                wire.bits.iter().zip(0..).map(|(&bit, position)| (bit, Named { name, wire, position })),
            );
            let digits = wire.bits.iter().zip(wire.attributes.init.chars().rev());
            initial.extend(digits.filter_map(|(&bit, digit)| Some((bit, digit.to_digit(2)? == 1))));
        }
        let monitor = Monitor {
            file: source.name.clone(),
            logic: Aig::default(),
            inputs: Vec::new(),
            registers: Vec::new(),
            clock: None,
            assumptions: Vec::new(),
        };
        let bits = FxHashMap::from_iter([
            (Connection::Constant('0'), Bit::FALSE),
            (Connection::Constant('1'), Bit::TRUE),
        ]);
        Reader {
            source,
            monitor,
            names,
            initial,
            inputs: FxHashMap::default(),
            drivers: FxHashMap::default(),
            bits,
            unconnected: Vec::new(),
        }
    }

    fn refusal(&self, line: usize, message: impl std::fmt::Display) -> Error {
        Error::at_line(&self.source.name, line, message)
    }

    fn about(&self, net: Connection, message: &str) -> Error {
        let named = self.names.get(&net);
        let name = named.map_or_else(String::new, |named| named.text());
        self.refusal(
            named.map_or(1, |named| named.wire.attributes.line()),
            format_args!("{} {message}", excerpt(&name)),
        )
    }

    fn bind_inputs(&mut self, module: &'a Module, design: &Design) -> Result<()> {
        let (ports, nets) = (design.port_index(), design.net_index());
        let find = |name: &str| {
            let mut found = Vec::from_iter(ports.named(name).map(|port| design.ports[port].net));
            if found.is_empty() {
                found.extend(nets.named(name).map(|at| design.net_names[at].1));
            }
            found
        };
        let inputs = module
            .netnames
            .iter()
            .filter(|(name, _)| module.ports.get(*name).is_some_and(|port| port.direction != "output"));
        for (name, wire) in inputs {
            let width = find(name).len();
            let cause = match width {
                0 => "is no port or net of the design; give its name as the netlist has it".to_owned(),
                _ if width > wire.bits.len() => {
                    format!("has {width} bits in the design; declare it with the same range")
                }
                _ => {
                    for (position, &bit) in wire.bits.iter().enumerate() {
                        let named = Named { name, wire, position };
                        self.inputs.insert(bit, (named, find(&named.text()).first().copied()));
                    }
                    continue;
                }
            };
            return Err(
                self.refusal(wire.attributes.line(), format_args!("the input {} {cause}", excerpt(name)))
            );
        }
        Ok(())
    }

    fn design_net(&self, (named, net): (Named, Option<NetId>)) -> Result<NetId> {
        net.ok_or_else(|| {
            let name = excerpt(&named.text());
            self.refusal(
                named.wire.attributes.line(),
                format_args!("the design has no {name}; declare the input with the design's range"),
            )
        })
    }

    fn note_driver(&mut self, cell: &'a Cell) -> Result<()> {
        for &output in ["Y", "Q"].into_iter().filter_map(|name| cell.connections.get(name)).flatten() {
            if self.drivers.insert(output, cell).is_some() || self.inputs.contains_key(&output) {
                return Err(
                    self.about(output, "has two drivers; assign it in one place, and never assign an input")
                );
            }
        }
        match cell.kind.as_str() {
            "$_DFF_P_" => self.note_clock(cell, Edge::to(true)),
            "$_DFF_N_" => self.note_clock(cell, Edge::to(false)),
            _ => Ok(()),
        }
    }

    fn note_clock(&mut self, cell: &Cell, edge: Edge) -> Result<()> {
        let line = cell.attributes.line();
        let Some(&input) = self.inputs.get(&pin(cell, "C")) else {
            return Err(
                self.refusal(line, "this clock is not an input of the module; use the design's clock itself")
            );
        };
        let own = MonitorClock { net: self.design_net(input)?, edge, line, declared: None };
        let first = *self.monitor.clock.get_or_insert(own);
        if (first.net, first.edge) == (own.net, own.edge) {
            return Ok(());
        }
        let other = first.line.min(line);
        Err(self.refusal(
            first.line.max(line),
            format_args!(
                "this is a second clock or edge, beside that of line {other}; give each its own module"
            ),
        ))
    }

    fn add_assumption(&mut self, cell: &Cell) -> Result<()> {
        let (condition, applies) = (self.bit(pin(cell, "A"))?, self.bit(pin(cell, "EN"))?);
        let holds = self.monitor.logic.or(condition, !applies);
        let (line, text) = statement(self.source, cell);
        self.monitor.assumptions.push(Assumption {
            line,
            text,
            holds,
            may_hold: holds,
            subject: Subject::Inputs,
        });
        Ok(())
    }

    /// Logic can be far deeper than the stack.
    fn bit(&mut self, end: Connection) -> Result<Bit> {
        let mut waiting = vec![end];
        let mut open = FxHashSet::default();
        while let Some(&net) = waiting.last() {
            if self.bits.contains_key(&net) {
                waiting.pop();
                continue;
            }
            let gate = self
                .drivers
                .get(&net)
                .copied()
                .filter(|cell| ["$_AND_", "$_NOT_", "$_BUF_"].contains(&cell.kind.as_str()));
            let inputs = Vec::from_iter(
                gate.iter()
                    .flat_map(|cell| ["A", "B"].map(|name| cell.connections.get(name)))
                    .flatten()
                    .flatten()
                    .copied(),
            );
            if let Some(&missing) = inputs
                .iter()
                .find(|input| matches!(input, Connection::Net(_)) && !self.bits.contains_key(input))
            {
                open.insert(net);
                if open.contains(&missing) {
                    return Err(self.about(missing, "depends on itself; put a register in the loop"));
                }
                waiting.push(missing);
                continue;
            }
            let inputs = Vec::from_iter(
                inputs.iter().map(|input| self.bits.get(input).copied().unwrap_or_else(|| self.input(None))),
            );
            let bit = match gate {
                Some(cell) => self.monitor.logic.all(inputs).being(cell.kind != "$_NOT_"),
                None => self.start(net)?,
            };
            if matches!(net, Connection::Constant(_)) {
                return Ok(bit);
            }
            self.bits.insert(net, bit);
        }
        Ok(self.bits[&end])
    }

    fn input(&mut self, net: Option<NetId>) -> Bit {
        self.monitor.inputs.push(net);
        self.monitor.logic.input()
    }

    /// An input, a register, or a value that is left free.
    fn start(&mut self, net: Connection) -> Result<Bit> {
        if let Some(&input) = self.inputs.get(&net) {
            return Ok(self.input(Some(self.design_net(input)?)));
        }
        let (next, initial) = match self.drivers.get(&net).map(|&cell| (cell.kind.as_str(), cell)) {
            None if matches!(net, Connection::Constant(_)) => return Ok(self.input(None)),
            None => return Err(self.about(net, "has no driver; assign it, or make it an input")),
            Some(("$anyseq", _)) => return Ok(self.input(None)),
            Some(("$anyconst", _)) => (net, None),
            Some(("$initstate", _)) => (Connection::Constant('0'), Some(true)),
            Some(("$_DFF_P_" | "$_DFF_N_", cell)) => (pin(cell, "D"), self.initial.get(&net).copied()),
            Some((kind, cell)) => {
                let message = format!(
                    "a monitor may have gates and flip-flops, but this makes a latch or the like ({kind}); clock it"
                );
                return Err(self.refusal(cell.attributes.line(), message));
            }
        };
        let written = self.names.get(&net).filter(|named| !named.name.starts_with('$'));
        let name =
            written.map_or_else(|| format!("$past{}", self.monitor.registers.len()), |named| named.text());
        self.monitor.registers.push(MonitorRegister { name, initial });
        let latch = self.monitor.logic.latch();
        self.unconnected.push((latch, next));
        Ok(latch)
    }
}

/// The line and the text of a statement. Yosys knows where it ends, but may let it begin with the one before.
fn statement(source: &Source, cell: &Cell) -> (usize, String) {
    let (first, last) = cell.attributes.lines();
    let offset = |line: usize| source.text.split_inclusive('\n').take(line - 1).map(str::len).sum::<usize>();
    let end =
        cell.attributes.end().map_or(offset(last + 1), |(line, column)| offset(line.max(1)) + column - 1);
    let keywords = source.text.match_indices("assume").chain(source.text.match_indices("restrict"));
    let is_statement =
        |&(at, word): &(usize, &str)| source.text[at + word.len()..].trim_start().starts_with(['(', 'p']);
    let Some(start) =
        keywords.filter(is_statement).map(|(at, _)| at).filter(|at| (offset(first)..end).contains(at)).max()
    else {
        return (last, source.text.lines().nth(last - 1).unwrap_or_default().trim().to_owned());
    };
    let text = source.text[start..].split(';').next().unwrap_or_default();
    let words = text.lines().flat_map(|line| line.split("//").next().unwrap_or_default().split_whitespace());
    (source.line_at(start), Vec::from_iter(words).join(" "))
}
