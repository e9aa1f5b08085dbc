//! Yosys JSON netlists.

mod json;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::modules::{
    Alias, Connection, Element, Formal, Indices, Instance, Module, Netlist, Port, SourceLines, Symbols, Wire,
    WireBit,
};
use super::source::Source;
use crate::base::error::{Error, Result};

/// Cells that say something about the design and are no part of it.
#[rustfmt::skip]
const ANNOTATIONS: &[&str] = &[
    "$scopeinfo", "$specify2", "$specify3", "$specrule", "$input_port", "$output_port", "$public",
    // For simulation and formal tools. They drive nothing.
    "$print", "$check", "$assert", "$assume", "$cover", "$live", "$fair",
];

pub fn read(mut source: Source) -> Result<Netlist> {
    blank_model_comments(&mut source.text);
    let parsed: json::Netlist = serde_json::from_str(&source.text).map_err(|cause| {
        let remedy = match cause.is_eof() {
            true => "check that the file is whole",
            false => "give the output of Yosys's `write_json`",
        };
        Error::at_line(&source.name, cause.line(), format_args!("{cause}; {remedy}"))
    })?;
    let mut netlist = Netlist::default();
    let mut source_lines = SourceLines::default();
    let file = Arc::<str>::from(source.name.as_str());
    for (name, module) in parsed.modules.0 {
        let converter = Converter {
            module: Module { name: unescaped(&name).into(), file: file.clone(), ..Module::default() },
            symbols: &mut netlist.symbols,
            source_lines: &mut source_lines,
            nets: FxHashMap::default(),
            aliases: Vec::new(),
        };
        netlist.modules.push(converter.convert(module)?);
    }
    if netlist.modules.is_empty() {
        return Err(Error::in_file(&file, "there is no design in it; read the design before `write_json`"));
    }
    Ok(netlist)
}

/// `write_json -aig` numbers the nodes of its models, which come last, in comments.
fn blank_model_comments(text: &mut String) {
    let Some(start) = memchr::memmem::find(text.as_bytes(), b"\n  \"models\": {") else { return };
    let models = text.split_off(start);
    for line in models.split_inclusive('\n') {
        let numbered = line.trim_start().strip_prefix("/*").and_then(|rest| rest.split_once("*/"));
        text.push_str(numbered.map_or(line, |(_, node)| node));
    }
}

/// Older versions of Yosys keep their backslash before a name that starts with a digit, `$` or `\`.
fn unescaped(name: &str) -> &str {
    let needs_mark = |rest: &&str| rest.starts_with(|c: char| c.is_ascii_digit() || c == '$' || c == '\\');
    name.strip_prefix('\\').filter(needs_mark).unwrap_or(name)
}

/// Turns one module of the JSON into a [`Module`].
struct Converter<'a> {
    module: Module,
    symbols: &'a mut Symbols,
    source_lines: &'a mut SourceLines,
    /// Yosys's numbers may be any, and a module's have no gaps.
    nets: FxHashMap<u32, u32>,
    aliases: Vec<Alias>,
}

impl Converter<'_> {
    fn convert(mut self, parsed: json::Module) -> Result<Module> {
        self.module.is_marked_top = parsed.attributes.top.0;
        self.module.is_stub = parsed.attributes.blackbox.0;
        let marked = parsed.netnames.0.iter().filter(|(_, wire)| wire.attributes.single_bit_vector.0);
        let one_bit_buses: FxHashSet<&str> = marked.map(|(name, _)| name.as_ref()).collect();
        let mut port_bits = 0;
        for (name, port) in &parsed.ports.0 {
            let direction = port.direction.ok_or_else(|| {
                let message = format!("port `{name}` has no direction; write the JSON again with Yosys");
                Error::in_file(&self.module.file, message)
            })?;
            let wire = self.wire(name, port, one_bit_buses.contains(name.as_ref()));
            let first_bit = port_bits;
            port_bits += port.bits.len() as u32;
            let name = Some(self.symbols.intern(&wire.name));
            self.module.formals.push(Formal { name, port_bits: (first_bit..port_bits).collect() });
            self.module.ports.push(Port { wire, direction });
        }
        for (name, cell) in parsed.cells.0 {
            self.cell(&name, &cell);
        }
        for (name, wire) in &parsed.netnames.0 {
            let wire = self.wire(name, wire, wire.attributes.single_bit_vector.0);
            self.module.wires.push(wire);
        }
        self.module.net_count = self.nets.len() as u32;
        self.module.join(&self.aliases);
        Ok(self.module)
    }

    fn bit(&mut self, bit: WireBit) -> WireBit {
        let next = self.nets.len() as u32;
        bit.net().map_or(bit, |number| WireBit::Net(*self.nets.entry(number).or_insert(next)))
    }

    fn bits(&mut self, bits: &[WireBit]) -> std::ops::Range<u32> {
        let range = self.module.add_bits(bits.iter().copied());
        for index in range.start as usize..range.end as usize {
            self.module.bits[index] = self.bit(self.module.bits[index]);
        }
        range
    }

    fn wire(&mut self, name: &str, wire: &json::Wire, is_one_bit_bus: bool) -> Wire {
        let lowest = i64::from(wire.offset);
        let highest = lowest + wire.bits.len() as i64 - 1;
        let indices = match wire.upto.0 {
            true => Indices { left: lowest, right: highest },
            false => Indices { left: highest, right: lowest },
        };
        // `splitnets` puts a bit's index into its name, and leaves it in the offset too.
        let is_split = || name.ends_with(&format!("[{lowest}]"));
        let is_bus = wire.bits.len() > 1 || ((lowest != 0 || is_one_bit_bus) && !is_split());
        Wire {
            name: unescaped(name).into(),
            bits: self.bits(&wire.bits),
            indices: is_bus.then_some(indices),
            is_hidden: wire.hide_name.0,
        }
    }

    fn cell(&mut self, name: &str, cell: &json::Instance) {
        let is_plain_wire = |ports: [&str; 2]| cell.bits(ports[0]).len() == cell.bits(ports[1]).len();
        match cell.kind.as_ref() {
            "$buf" if is_plain_wire(["Y", "A"]) => self.alias(cell.bits("Y"), cell.bits("A")),
            "$connect" if is_plain_wire(["A", "B"]) => {
                self.alias(cell.bits("A"), cell.bits("B"));
                self.alias(cell.bits("B"), cell.bits("A"));
            }
            kind if ANNOTATIONS.contains(&kind) => {}
            _ => self.instance(name, cell),
        }
    }

    fn alias(&mut self, targets: &[WireBit], sources: &[WireBit]) {
        for (&target, &source) in targets.iter().zip(sources) {
            let alias = Alias { target: self.bit(target), source: self.bit(source) };
            self.aliases.push(alias);
        }
    }

    fn instance(&mut self, name: &str, cell: &json::Instance) {
        let first = self.module.connections.len() as u32;
        if let Some(positions) = cell.positions() {
            for bits in positions {
                let bits = self.bits(bits);
                self.module.connections.push(Connection { port: None, bits });
            }
        } else {
            for (port, bits) in &cell.connections.0 {
                let connection =
                    Connection { port: Some(self.symbols.intern(unescaped(port))), bits: self.bits(bits) };
                self.module.connections.push(connection);
            }
        }
        self.module.instances.push(Instance {
            name: unescaped(name).into(),
            kind: self.symbols.intern(unescaped(&cell.kind)),
            connections: first..self.module.connections.len() as u32,
            line: 0,
            source: self.source_lines.read(&cell.attributes.src),
            sets_parameters: !cell.parameters.0.is_empty(),
            element: Element::SINGLE,
        });
    }
}
