//! A netlist of modules as Verilog or Yosys JSON gives it, and its way to one flat design.

mod binding;
mod black_box;
mod builtin;
mod finish;
mod flatten;
mod link;
mod nets;
mod top;

use std::fmt::Display;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::liberty::Libraries;
use crate::base::error::{Error, Result, Warnings};
use crate::base::index::{index_type, push};
use crate::design::Design;
use crate::design::cell::Direction;
use crate::design::rtl::SourceLine;
use nets::DisjointSets;

index_type!(
    /// The name of a cell type, a module or a port.
    Symbol
);

/// Parsed modules. Parsing needs no library, so the two can be read at the same time.
#[derive(Default)]
pub struct Netlist {
    pub modules: Vec<Module>,
    pub symbols: Symbols,
}

/// The user's choices for linking.
#[derive(Clone, Copy, Default)]
pub struct Linking<'a> {
    pub top: Option<&'a str>,
    pub black_boxes: &'a [String],
}

/// Names that occur many times, each stored once.
#[derive(Default)]
pub struct Symbols {
    texts: Vec<Arc<str>>,
    numbers: FxHashMap<Arc<str>, Symbol>,
}

/// The definition of a module.
#[derive(Default)]
pub struct Module {
    pub name: Arc<str>,
    /// The file that defines it, for messages.
    pub file: Arc<str>,
    pub is_marked_top: bool,
    /// Whether only its ports are known.
    pub is_stub: bool,
    pub ports: Vec<Port>,
    /// What an instance connects to, in the order of the module's header.
    pub formals: Vec<Formal>,
    /// Its named nets, ports included.
    pub wires: Vec<Wire>,
    pub instances: Vec<Instance>,
    pub connections: Vec<Connection>,
    /// What all its wires and connections hold.
    pub bits: Vec<WireBit>,
    /// Its nets are numbered below this.
    pub net_count: u32,
    pub ties: Vec<Tie>,
}

/// One bit of a wire or a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WireBit {
    Net(u32),
    Constant(bool),
    /// `x` or `z`.
    Unknown,
}

/// A net that is held at a constant.
pub struct Tie {
    pub net: u32,
    pub value: bool,
}

/// An `assign` of one bit.
pub struct Alias {
    pub target: WireBit,
    pub source: WireBit,
}

/// A named net or bus.
#[derive(Clone)]
pub struct Wire {
    pub name: Arc<str>,
    /// Its part of [`Module::bits`], least significant first.
    pub bits: Range<u32>,
    /// `None` for a scalar.
    pub indices: Option<Indices>,
    /// Whether Yosys made the name up.
    pub is_hidden: bool,
}

/// A range of bit indices, `[left:right]`. The right one is the least significant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Indices {
    pub left: i64,
    pub right: i64,
}

/// A wire that can be seen from outside its module.
pub struct Port {
    pub wire: Wire,
    pub direction: Direction,
}

/// An entry of a module's header. It is one whole port, unless it is written as `.d({p, q})`.
pub struct Formal {
    pub name: Option<Symbol>,
    /// Least significant first, each by its place among the bits of all the module's ports.
    pub port_bits: Vec<u32>,
}

/// An instance of a cell or a module.
#[derive(Clone)]
pub struct Instance {
    pub name: Arc<str>,
    pub kind: Symbol,
    /// Its part of [`Module::connections`].
    pub connections: Range<u32>,
    /// The line of the netlist that holds it; 0 if that is not known.
    pub line: u32,
    pub source: Option<SourceLine>,
    /// Whether it sets parameters that may change its module.
    pub sets_parameters: bool,
    pub element: Element,
}

/// An instance's place in an array of instances, counted from the least significant.
#[derive(Clone, Copy)]
pub struct Element {
    pub position: u32,
    pub count: u32,
}

/// What an instance gives to one port.
pub struct Connection {
    /// `None` for a connection by position.
    pub port: Option<Symbol>,
    /// Its part of [`Module::bits`], least significant first. Empty for an open port.
    pub bits: Range<u32>,
}

impl Netlist {
    /// Binds each instance below the top module to its cell or module, and flattens the result.
    pub fn link(&self, libraries: &Libraries, linking: Linking, warnings: &mut Warnings) -> Result<Design> {
        let top = top::find(self, libraries, linking.top)?;
        let linked = link::link(self, top, libraries, linking.black_boxes, warnings)?;
        Ok(Design { port_thresholds: libraries.thresholds(), ..flatten::flatten(self, &linked)? })
    }
}

impl Symbols {
    /// The symbol of a name, which is added if it is new.
    pub fn intern(&mut self, text: &str) -> Symbol {
        self.find(text).unwrap_or_else(|| {
            let text = Arc::<str>::from(text);
            let symbol = push(&mut self.texts, text.clone());
            self.numbers.insert(text, symbol);
            symbol
        })
    }

    fn find(&self, text: &str) -> Option<Symbol> {
        self.numbers.get(text).copied()
    }

    pub fn text(&self, symbol: Symbol) -> &str {
        &self.texts[symbol]
    }
}

impl Module {
    /// Stores bits, and returns their part of [`Module::bits`].
    pub fn add_bits(&mut self, bits: impl IntoIterator<Item = WireBit>) -> Range<u32> {
        let start = self.bits.len() as u32;
        self.bits.extend(bits);
        start..self.bits.len() as u32
    }

    pub fn bits(&self, range: &Range<u32>) -> &[WireBit] {
        &self.bits[range.start as usize..range.end as usize]
    }

    pub fn connections(&self, instance: &Instance) -> &[Connection] {
        &self.connections[instance.connections.start as usize..instance.connections.end as usize]
    }

    /// Makes one net of the two sides of each alias. An `x` or `z` leaves its target as it is.
    pub fn join(&mut self, aliases: &[Alias]) {
        let mut nets = DisjointSets::new(self.net_count);
        for alias in aliases {
            match (alias.target, alias.source) {
                (WireBit::Net(target), WireBit::Net(source)) => nets.join(target, source),
                (WireBit::Net(net), WireBit::Constant(value)) => self.ties.push(Tie { net, value }),
                _ => {}
            }
        }
        for bit in &mut self.bits {
            if let WireBit::Net(net) = bit {
                *net = nets.root(*net);
            }
        }
        for tie in &mut self.ties {
            tie.net = nets.root(tie.net);
        }
    }

    fn error_at(&self, instance: &Instance, message: impl Display) -> Error {
        match instance.line {
            0 => Error::in_file(&self.file, message),
            line => Error::at_line(&self.file, line as usize, message),
        }
    }
}

impl WireBit {
    pub fn net(self) -> Option<u32> {
        if let WireBit::Net(number) = self { Some(number) } else { None }
    }

    /// The bits of a value and then, without end, what Verilog pads it with.
    pub fn padded(bits: &[WireBit]) -> impl Iterator<Item = WireBit> {
        let padding =
            if bits.last() == Some(&WireBit::Unknown) { WireBit::Unknown } else { WireBit::Constant(false) };
        bits.iter().copied().chain(std::iter::repeat(padding))
    }
}

impl Wire {
    /// The index that the source gives to a bit, unless the wire is a scalar.
    pub fn index(&self, position: usize) -> Option<i64> {
        self.indices.map(|indices| indices.at(position as u64))
    }
}

impl Indices {
    pub fn width(self) -> u64 {
        self.left.abs_diff(self.right) + 1
    }

    /// The index that is `position` bits above the least significant.
    pub fn at(self, position: u64) -> i64 {
        self.right + (self.left - self.right).signum() * position as i64
    }

    /// The inverse of [`Indices::at`], for an index in the range.
    pub fn position(self, index: i64) -> Option<u64> {
        let is_inside = self.left.min(self.right) <= index && index <= self.left.max(self.right);
        is_inside.then(|| index.abs_diff(self.right))
    }
}

impl Element {
    /// An instance that is in no array.
    pub const SINGLE: Element = Element { position: 0, count: 1 };
}

/// The module that Yosys has derived a type such as `$paramod\adder\WIDTH=8` from.
pub fn generic_name(kind: &str) -> Option<&str> {
    kind.strip_prefix("$paramod")?.split('\\').nth(1)
}

/// Reads `src` attributes, and stores each file's name once.
#[derive(Default)]
pub struct SourceLines(Symbols);

impl SourceLines {
    /// The innermost place in an attribute such as `top.v:9.3-9.20|core.v:4.1-6.4` that is not in
    /// Yosys's own mapping files.
    pub fn read(&mut self, attribute: &str) -> Option<SourceLine> {
        let place =
            attribute.rsplit('|').find(|place| !place.contains("share/") || !place.contains("map"))?;
        let (file, span) = place.rsplit_once(':')?;
        let line = span.split(['.', '-']).next()?.parse().ok().filter(|&line| line > 0)?;
        let file = self.0.intern(file);
        Some(SourceLine { file: self.0.texts[file].clone(), line })
    }
}

/// Whether a pin or port has a supply's name.
pub fn is_supply_name(name: &str) -> bool {
    let starts = |supply: &&str| name.get(..supply.len()).is_some_and(|it| it.eq_ignore_ascii_case(supply));
    ["VDD", "VSS", "VCC", "GND", "VPWR", "VGND", "VPB", "VNB", "VNW", "VPW", "IOVDD", "IOVSS"]
        .iter()
        .any(starts)
}
