//! Circuits as ASP facts. `encodings/circuit.lp` defines the predicates.
//!
//! The file is never given to clingo, so it cannot run anything.

mod scanner;

use rustc_hash::{FxHashMap, FxHashSet};

use super::signals::Signals;
use super::source::Source;
use crate::base::error::{Error, Result, excerpt};
use crate::base::index::ids;
use crate::base::limits;
use crate::base::pair::{ByEdge, EDGES, Edge, Pair};
use crate::base::time::Time;
use crate::circuit::Kind;
use crate::circuit::facts::VERSION;
use crate::design::{Design, NetId, OwnTiming};
use scanner::Scanner;

/// What the facts say about one signal.
#[derive(Default)]
struct Facts {
    line: usize,
    kind: Option<Kind>,
    inputs: Vec<NetId>,
    repeated_input: bool,
    read: bool,
    delay: Option<Time>,
    edge_delay: ByEdge<Option<Time>>,
    output: ByEdge<bool>,
}

struct Reader<'a> {
    source: &'a Source,
    signals: Signals<'a>,
    facts: FxHashMap<NetId, Facts>,
    wires: FxHashSet<(NetId, NetId)>,
    own: OwnTiming,
    /// Whether the file has a version, and so declares all its outputs, even if there are none.
    versioned: bool,
}

pub fn read(source: &Source) -> Result<Design> {
    let mut reader = Reader {
        source,
        signals: Signals::new(source),
        facts: Default::default(),
        wires: Default::default(),
        own: Default::default(),
        versioned: false,
    };
    let mut scanner = Scanner::new(source);
    while let Some((line, name, arguments)) = scanner.fact()? {
        reader.fact(line, name, &arguments)?;
    }
    reader.finish()
}

impl Reader<'_> {
    fn about(&mut self, name: &str, line: usize) -> (NetId, &mut Facts) {
        let net = self.signals.net(name, line);
        (net, self.facts.entry(net).or_insert_with(|| Facts { line, ..Facts::default() }))
    }

    fn fact(&mut self, line: usize, name: &str, arguments: &[String]) -> Result<()> {
        let source = self.source;
        let fail = |message: String| Error::at_line(&source.name, line, message);
        let kind = |word: &str| {
            let known = Kind::ALL.into_iter().find(|kind| kind.name() == word);
            known.ok_or_else(|| {
                fail(format!(
                    "{} is not a gate; use and, nand, or, nor, xor, xnor, inv or buff",
                    excerpt(word)
                ))
            })
        };
        let delay = |word: &str| {
            let time = word.parse::<i32>().ok().and_then(|units| Time::from_units(units.into()));
            time.ok_or_else(|| {
                let word = excerpt(word);
let most = limits::DELAY;
                fail(format!("{word} is not a delay; give a whole number up to {most}, so that clingo's 32-bit sums hold it"))
            })
        };
        let value = |word: &str| match word {
            "0" | "1" => Ok(word == "1"),
            _ => Err(fail(format!("{} is not a logic value; give 0 or 1", excerpt(word)))),
        };
        let differs = |what: &str| {
            fail(format!("signal {} has two different {what}; keep one", excerpt(&arguments[0])))
        };
        match (name, arguments) {
            ("gate_in", [output, word, input]) => {
                let (input, facts) = self.about(input, line);
                facts.read = true;
                let net = self.about(output, line).0;
                let new = self.wires.insert((net, input));
                let facts = self.about(output, line).1;
                set(&mut facts.kind, kind(word)?).ok_or_else(|| differs("types"))?;
                facts.inputs.extend(new.then_some(input));
                facts.repeated_input |= !new;
            }
            ("gate_delay", [output, word, time]) => {
                let facts = self.about(output, line).1;
                set(&mut facts.kind, kind(word)?).ok_or_else(|| differs("types"))?;
                set(&mut facts.delay, delay(time)?).ok_or_else(|| differs("delays"))?;
            }
            ("edge_delay", [output, edge, time]) => {
                let slot = &mut self.about(output, line).1.edge_delay[Edge::to(value(edge)?)];
                set(slot, delay(time)?).ok_or_else(|| differs("delays"))?;
            }
            ("input" | "steady", [signal]) => {
                let net = self.about(signal, line).0;
                let port = self.signals.input(net, line)?;
                self.own.steady.extend((name == "steady").then_some(port));
            }
            ("output", [signal]) => self.about(signal, line).1.output = Pair::both(true),
            ("output", [signal, edge]) => self.about(signal, line).1.output[Edge::to(value(edge)?)] = true,
            ("truedelay_facts", [version]) if (1..=VERSION).any(|known| *version == known.to_string()) => {
                self.versioned = true;
            }
            // The floating and transition models take a register for a free input.
            ("cycles" | "period", [_]) | ("register", [_, _]) | ("reset", [_, _, _, _]) if self.versioned => {
            }
            ("truedelay_facts", [version]) => {
                return Err(fail(format!(
                    "these facts are of version {}; install a newer truedelay",
                    excerpt(version)
                )));
            }
            _ => {
                let found = excerpt(&format!("{name}/{}", arguments.len()));
                return Err(fail(format!(
                    "{found} is not a circuit fact; use gate_in/3, gate_delay/3, edge_delay/3, input/1, steady/1, output/1 or output/2"
                )));
            }
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Design> {
        if self.facts.is_empty() && !self.versioned {
            return Err(Error::in_file(
                &self.source.name,
                "there are no facts; write gate_in(Out, Type, In) for each gate input",
            ));
        }
        let declared = self.versioned || self.facts.values().any(|facts| facts.output != Pair::both(false));
        let timed = self.facts.values().any(|facts| facts.delay.is_some());
        for net in ids::<NetId>(self.facts.len()) {
            let facts = &self.facts[&net];
            if let Some(kind) = facts.kind {
                let mut inputs = facts.inputs.clone();
                // Facts are a set, so xor(a, a) shows one input.
                if kind.is_parity() && inputs.len() == 1 {
                    inputs.push(inputs[0]);
                } else if kind.is_parity() && facts.repeated_input {
                    let message = "is an xor with a repeated input, which facts cannot count; pass the repeat through a buff";
                    return Err(self.signals.error(facts.line, net, message));
                }
                self.signals.gate(Some(kind), &inputs, net, facts.line)?;
                match facts.delay {
                    Some(delay) => self.own.delays.push(facts.edge_delay.map(|edge| edge.unwrap_or(delay))),
                    None if timed || facts.edge_delay != Pair::both(None) => {
                        return Err(self.signals.error(
                            facts.line,
                            net,
                            "has no gate_delay; add it, or check that the file is whole",
                        ));
                    }
                    None => self.own.delays.push(Pair::both(Time::UNIT)),
                }
            } else if facts.edge_delay != Pair::both(None) {
                return Err(self.signals.error(
                    facts.line,
                    net,
                    "has a delay but is not a gate; add its gate_in facts",
                ));
            }
            let edges = if declared { facts.output } else { Pair::both(!facts.read) };
            if let Some(edge) = EDGES.into_iter().find(|&edge| edges[edge]) {
                let port = self.signals.output(net);
                self.own.only_edge.extend((!edges[!edge]).then_some((port, edge)));
            }
        }
        for (net, line) in self.signals.undriven() {
            self.signals.input(net, line)?;
        }
        Ok(Design { own: Some(self.own), ..self.signals.design })
    }
}

/// Fills `slot`, or gives `None` if it holds another value.
fn set<T: PartialEq + Copy>(slot: &mut Option<T>, value: T) -> Option<()> {
    (*slot.get_or_insert(value) == value).then_some(())
}
