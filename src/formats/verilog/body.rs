//! A module as it is written, and its way to numbered nets. A wire may be declared after its use,
//! so expressions are kept as terms until `endmodule`.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Failure;
use super::budget::Budget;
use super::lexer::Lexer;
use crate::base::index::{index_type, push};
use crate::design::cell::Direction;
use crate::formats::modules::{Alias, Formal, Indices, Module, Port, Symbol, Tie, Wire, WireBit};

index_type!(
/// A name that a module declares or uses as a net.
WireId);

/// One operand of a concatenation.
#[derive(Clone, Copy)]
pub enum Term {
    Whole(WireId),
    Select { wire: WireId, left: i32, right: i32 },
    WireBit(WireBit),
}

/// What the module says of a name.
#[derive(Default)]
pub struct Declaration<'a> {
    pub name: &'a str,
    pub is_declared: bool,
    pub direction: Option<Direction>,
    pub indices: Option<Indices>,
    /// The value of a `supply0` or `supply1`.
    pub supply: Option<bool>,
    first_net: u32,
}

/// An entry of the module's header.
pub struct HeaderEntry {
    pub name: Option<Symbol>,
    pub terms: Range<u32>,
}

/// An `assign`, by the terms of its two sides.
pub struct Assignment {
    pub target: Range<u32>,
    pub source: Range<u32>,
}

/// The module that is being read.
#[derive(Default)]
pub struct Body<'a> {
    /// Until [`Body::finish`], its connections hold ranges of `terms` in place of bits.
    pub module: Module,
    pub declarations: Vec<Declaration<'a>>,
    by_name: FxHashMap<&'a str, WireId>,
    /// Most significant first.
    pub terms: Vec<Term>,
    pub header: Vec<HeaderEntry>,
    pub assignments: Vec<Assignment>,
    pub instance_names: FxHashSet<&'a str>,
    /// Every name in a `parameter` statement.
    pub parameters: Vec<&'a str>,
    pub has_signed: bool,
    pub budget: Budget,
    /// The nets of bits that no declaration covers.
    strays: FxHashMap<(WireId, i64), u32>,
    /// Those of them whose bus is declared.
    pub stray_bits: Vec<String>,
}

impl Term {
    /// The indices must fit 32 bits.
    pub fn select(wire: WireId, indices: Indices) -> Term {
        Term::Select { wire, left: indices.left as i32, right: indices.right as i32 }
    }

    fn wire(self) -> Option<WireId> {
        match self {
            Term::Whole(wire) | Term::Select { wire, .. } => Some(wire),
            Term::WireBit(_) => None,
        }
    }
}

impl Declaration<'_> {
    fn nets(&self) -> Range<u32> {
        self.first_net..self.first_net + self.indices.map_or(1, Indices::width) as u32
    }
}

impl<'a> Body<'a> {
    pub fn new(module: Module, budget: Budget) -> Self {
        Body { module, budget, ..Body::default() }
    }

    /// The wire of this name. One that is never declared is an implicit net.
    pub fn wire(&mut self, name: &'a str) -> WireId {
        let declare = || push(&mut self.declarations, Declaration { name, ..Declaration::default() });
        *self.by_name.entry(name).or_insert_with(declare)
    }

    /// Stores the expression that is one whole wire.
    pub fn whole(&mut self, wire: WireId) -> Range<u32> {
        self.terms.push(Term::Whole(wire));
        self.terms.len() as u32 - 1..self.terms.len() as u32
    }

    /// Completes [`Body::module`]. The lexer stands at `endmodule`.
    pub fn finish(&mut self, lexer: &Lexer) -> Result<(), Failure> {
        let is_implicit =
            |name: &&&str| self.by_name.get(*name).is_some_and(|&it| !self.declarations[it].is_declared);
        if let Some(name) = self.parameters.iter().find(is_implicit) {
            return Err(lexer.not_structural(format_args!("the parameter `{name}` is used as a value")));
        }
        let has_only_ports = self.declarations.iter().all(|wire| wire.direction.is_some());
        self.module.is_stub |=
            has_only_ports && self.module.instances.is_empty() && self.assignments.is_empty();
        self.number_wires(lexer)?;
        self.find_ports(lexer)?;
        for index in 0..self.module.connections.len() {
            self.module.connections[index].bits =
                self.expand(self.module.connections[index].bits.clone(), lexer)?;
        }
        let aliases = self.aliases(lexer)?;
        self.refuse_undeclared_buses(lexer)?;
        self.name_strays();
        self.module.join(&aliases);
        Ok(())
    }

    fn number_wires(&mut self, lexer: &Lexer) -> Result<(), Failure> {
        let module = &mut self.module;
        module.wires.reserve(self.declarations.len());
        module.bits.reserve(self.declarations.len() + self.terms.len());
        for wire in &mut self.declarations {
            self.budget.spend(wire.indices.map_or(1, Indices::width), lexer)?;
            wire.first_net = module.net_count;
            module.net_count = wire.nets().end;
            let bits = module.add_bits(wire.nets().map(WireBit::Net));
            module.wires.push(Wire { name: wire.name.into(), bits, indices: wire.indices, is_hidden: false });
            if let Some(value) = wire.supply {
                module.ties.extend(wire.nets().map(|net| Tie { net, value }));
            }
        }
        Ok(())
    }

    /// The ports are the wires that the header names, whatever it calls them from outside.
    fn find_ports(&mut self, lexer: &Lexer) -> Result<(), Failure> {
        let name = self.module.name.clone();
        let invalid = |cause: String| lexer.invalid(format_args!("module `{name}` {cause}"));
        let mut places: FxHashMap<u32, u32> = FxHashMap::default();
        for entry in std::mem::take(&mut self.header) {
            for id in entry.terms.clone().filter_map(|term| self.terms[term as usize].wire()) {
                let wire = &self.declarations[id];
                let direction = wire.direction.ok_or_else(|| {
                    invalid(format!(
                        "gives port `{}` no direction; declare it as input, output or inout",
                        wire.name
                    ))
                })?;
                if !places.contains_key(&wire.first_net) {
                    places.extend(wire.nets().zip(places.len() as u32..));
                    self.module.ports.push(Port { wire: self.module.wires[id].clone(), direction });
                }
            }
            let bits = self.expand(entry.terms, lexer)?;
            let port_bits = self.module.bits(&bits).iter().map(|bit| places.get(&bit.net()?).copied());
            let port_bits = port_bits.collect::<Option<_>>().ok_or_else(|| {
                invalid("has a bit in its header that is of no port; correct the header".to_owned())
            })?;
            self.module.formals.push(Formal { name: entry.name, port_bits });
        }
        let is_left_out =
            |wire: &&Declaration| wire.direction.is_some() && !places.contains_key(&wire.first_net);
        match self.declarations.iter().find(is_left_out) {
            Some(wire) => Err(invalid(format!("does not list port `{}` in its header; add it", wire.name))),
            None => Ok(()),
        }
    }

    /// Stores the bits of an expression, least significant first.
    fn expand(&mut self, terms: Range<u32>, lexer: &Lexer) -> Result<Range<u32>, Failure> {
        let first = self.module.bits.len() as u32;
        for term in terms.rev() {
            match self.terms[term as usize] {
                Term::WireBit(bit) => self.module.bits.push(bit),
                Term::Whole(wire) => {
                    let nets = self.declarations[wire].nets();
                    self.budget.spend(nets.len() as u64, lexer)?;
                    self.module.bits.extend(nets.map(WireBit::Net));
                }
                Term::Select { wire, left, right } => {
                    let indices = Indices { left: left.into(), right: right.into() };
                    self.budget.spend(indices.width(), lexer)?;
                    for position in 0..indices.width() {
                        let net = self.net(wire, indices.at(position));
                        self.module.bits.push(WireBit::Net(net));
                    }
                }
            }
        }
        Ok(first..self.module.bits.len() as u32)
    }

    /// As in OpenSTA, a bit that no declaration covers is a net all the same, so no path is lost.
    fn net(&mut self, id: WireId, index: i64) -> u32 {
        let wire = &self.declarations[id];
        if let Some(position) = wire.indices.unwrap_or(Indices { left: 0, right: 0 }).position(index)
            && wire.is_declared
        {
            return wire.first_net + position as u32;
        }
        *self.strays.entry((id, index)).or_insert_with(|| {
            let module = &mut self.module;
            // An implicit net is its own bit 0.
            let is_own_bit = index == 0 && !wire.is_declared;
            let net = if is_own_bit { wire.first_net } else { module.net_count };
            module.net_count += u32::from(!is_own_bit);
            net
        })
    }

    /// Verilog cuts or pads the right side to the width of the left.
    fn aliases(&mut self, lexer: &Lexer) -> Result<Vec<Alias>, Failure> {
        let mut aliases = Vec::new();
        for assignment in std::mem::take(&mut self.assignments) {
            let targets = self.expand(assignment.target, lexer)?;
            let sources = self.expand(assignment.source, lexer)?;
            if self.has_signed && sources.len() < targets.len() {
                return Err(lexer.not_structural("an `assign` may extend a sign"));
            }
            let pairs = self.module.bits(&targets).iter().zip(WireBit::padded(self.module.bits(&sources)));
            aliases.extend(pairs.map(|(&target, source)| Alias { target, source }));
        }
        match aliases.iter().all(|alias| alias.target.net().is_some()) {
            true => Ok(aliases),
            false => Err(lexer.invalid("this module assigns to a constant; correct the `assign`")),
        }
    }

    /// The width of a bus that is used whole must be declared: as one bit it would be padded with 0.
    fn refuse_undeclared_buses(&self, lexer: &Lexer) -> Result<(), Failure> {
        let is_bus = |&&(wire, index): &&(WireId, i64)| index != 0 && !self.declarations[wire].is_declared;
        let buses: FxHashSet<WireId> = self.strays.keys().filter(is_bus).map(|&(wire, _)| wire).collect();
        match self.terms.iter().find(|term| matches!(term, Term::Whole(wire) if buses.contains(wire))) {
            Some(&Term::Whole(wire)) => Err(lexer.invalid(format_args!(
                "module `{}` uses `{}` both whole and by the bit; declare it as a bus",
                self.module.name, self.declarations[wire].name
            ))),
            _ => Ok(()),
        }
    }

    /// Names each bit that no declaration covers.
    fn name_strays(&mut self) {
        let mut strays: Vec<_> = self.strays.drain().collect();
        strays.sort_unstable();
        for ((id, index), net) in strays {
            let wire = &self.declarations[id];
            if wire.is_declared {
                self.stray_bits.push(format!("{}[{index}]", wire.name));
            }
            let bits = self.module.add_bits([WireBit::Net(net)]);
            let indices = Some(Indices { left: index, right: index });
            self.module.wires.push(Wire { name: wire.name.into(), bits, indices, is_hidden: false });
        }
    }
}
