//! Builds a design from named signals, each driven by one gate: `.bench` and facts files.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::source::Source;
use crate::base::error::{Error, Result, excerpt};
use crate::base::index::{ids, push};
use crate::base::limits;
use crate::circuit::Kind;
use crate::design::cell::{Cell, Direction};
use crate::design::{CellId, Design, Name, NetId, Port, PortId};

/// A design under construction, and what is known of each signal.
pub struct Signals<'a> {
    source: &'a Source,
    pub design: Design,
    nets: FxHashMap<Arc<str>, NetId>,
    states: Vec<State>,
    /// By kind and input count. `None` is the flip-flop.
    cells: FxHashMap<Option<(Kind, usize)>, CellId>,
}

#[derive(Default)]
struct State {
    first_line: usize,
    driven: bool,
    input: Option<PortId>,
    output: Option<PortId>,
}

impl<'a> Signals<'a> {
    /// An empty design, named after the file.
    pub fn new(source: &'a Source) -> Self {
        let file = Path::new(&source.name).file_name().unwrap_or_default().to_string_lossy();
        let design = Design::new(file.split('.').next().unwrap_or_default(), &source.name);
        Self { source, design, nets: FxHashMap::default(), states: Vec::new(), cells: FxHashMap::default() }
    }

    /// The net of a signal, which is added when a line first names it.
    pub fn net(&mut self, name: &str, line: usize) -> NetId {
        if let Some(&net) = self.nets.get(name) {
            return net;
        }
        let net = self.design.add_net();
        let name = Name::scalar(name);
        self.nets.insert(name.base.clone(), net);
        self.design.name_net(net, name);
        self.states.push(State { first_line: line, ..State::default() });
        net
    }

    /// An error about a signal.
    pub fn error(&self, line: usize, net: NetId, message: &str) -> Error {
        let name = excerpt(&self.design.net_name(net));
        Error::at_line(&self.source.name, line, format_args!("signal {name} {message}"))
    }

    fn name(&self, net: NetId) -> Name {
        self.design.name_of(net).expect("signals have names").clone()
    }

    fn drive(&mut self, net: NetId, line: usize) -> Result<()> {
        match std::mem::replace(&mut self.states[net].driven, true) {
            true => Err(self.error(line, net, "has a second driver; define each signal once")),
            false => Ok(()),
        }
    }

    fn port(&mut self, net: NetId, direction: Direction) -> PortId {
        let port = Port::new(self.name(net), direction, net);
        push(&mut self.design.ports, port)
    }

    /// Declares a signal as an input, once or again.
    pub fn input(&mut self, net: NetId, line: usize) -> Result<PortId> {
        if let Some(port) = self.states[net].input {
            return Ok(port);
        }
        self.drive(net, line)?;
        let port = self.port(net, Direction::Input);
        Ok(*self.states[net].input.insert(port))
    }

    /// Declares a signal as an output, once or again.
    pub fn output(&mut self, net: NetId) -> PortId {
        let port = self.states[net].output.unwrap_or_else(|| self.port(net, Direction::Output));
        *self.states[net].output.insert(port)
    }

    /// Adds a gate, or a flip-flop when there is no `kind`. It is named after its output.
    pub fn gate(&mut self, kind: Option<Kind>, inputs: &[NetId], output: NetId, line: usize) -> Result<()> {
        if inputs.is_empty() || (kind.is_none_or(Kind::is_unary) && inputs.len() > 1) {
            let what = kind.map_or("DFF", Kind::name);
            let count = inputs.len();
            return Err(self.error(
                line,
                output,
                &format!("is a {what} with {count} inputs; correct the gate"),
            ));
        }
        if inputs.len() > limits::CELL_PINS || self.design.instances.len() as u64 >= limits::CELLS {
            let cells = limits::CELLS;
            let pins = limits::CELL_PINS;
            let message =
                format!("is past the limit of {cells} gates or of {pins} inputs on one; split the circuit");
            return Err(self.error(line, output, &message));
        }
        self.drive(output, line)?;
        let cells = &mut self.design.cells;
        let cell = *self.cells.entry(kind.map(|kind| (kind, inputs.len()))).or_insert_with(|| {
            let flip_flop = || Cell::flip_flop("dff");
            push(cells, Arc::new(kind.map_or_else(flip_flop, |kind| Cell::gate(kind, inputs.len()))))
        });
        let mut nets = [inputs, &[output]].concat();
        if kind.is_none() {
            nets.insert(0, self.design.add_net());
            self.states.push(State { driven: true, ..State::default() });
        }
        self.design.add_instance(self.name(output), cell, &nets);
        Ok(())
    }

    /// The signals that nothing drives yet, each with the line that first names it.
    pub fn undriven(&self) -> Vec<(NetId, usize)> {
        let open = ids::<NetId>(self.states.len()).filter(|&net| !self.states[net].driven);
        open.map(|net| (net, self.states[net].first_line)).collect()
    }
}
