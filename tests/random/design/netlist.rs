//! A flat netlist with each instance's delays, and its Verilog.

use std::collections::BTreeSet;

use super::cells::{Behaviour, CLOCK, Cell, DATA};
use super::{Ps, RiseFall};

/// A position in [`Netlist::nets`].
pub type NetId = usize;
/// A position in [`Netlist::instances`].
pub type InstanceId = usize;

/// Which of the library's two families the cells are from.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Tables {
    #[default]
    Flat,
    Sloped,
}

impl Tables {
    pub fn cell_name(self, cell: &Cell) -> String {
        format!("{}{}", cell.name, if self == Tables::Sloped { "_S" } else { "" })
    }
}

/// What a net is to the outside. A port has its net's name.
#[derive(Clone, Copy, PartialEq)]
pub enum NetKind {
    Input,
    Output,
    Wire,
}

/// A port or a pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Point {
    Port(NetId),
    Input { instance: InstanceId, input: usize },
    Output(InstanceId),
}

#[derive(Clone)]
pub struct Input {
    pub net: NetId,
    /// From the net's driver to this pin.
    pub wire: Ps,
    /// From this pin to the output, by the output's edge.
    pub delay: RiseFall,
}

#[derive(Clone)]
pub struct Instance {
    pub cell: &'static Cell,
    pub inputs: Vec<Input>,
    pub output: NetId,
    pub setup: RiseFall,
    /// Whether it is there to pass a clock to registers.
    pub in_clock_tree: bool,
}

#[derive(Clone, Default)]
pub struct Netlist {
    pub tables: Tables,
    pub nets: Vec<NetKind>,
    pub instances: Vec<Instance>,
}

impl Netlist {
    pub fn net(&mut self, kind: NetKind) -> NetId {
        self.nets.push(kind);
        self.nets.len() - 1
    }

    /// Adds an instance that drives `output`, with the library's delays.
    pub fn drive(&mut self, output: NetId, cell: &'static Cell, inputs: &[NetId]) -> InstanceId {
        assert_eq!(inputs.len(), cell.inputs.len());
        let input = |(at, &net): (usize, &NetId)| Input { net, wire: 0, delay: cell.delay(at) };
        let inputs = inputs.iter().enumerate().map(input).collect();
        self.instances.push(Instance { cell, inputs, output, setup: cell.setup, in_clock_tree: false });
        self.newest()
    }

    /// Adds an instance, and returns the new net that it drives.
    pub fn add(&mut self, cell: &'static Cell, inputs: &[NetId]) -> NetId {
        let output = self.net(NetKind::Wire);
        self.drive(output, cell, inputs);
        output
    }

    pub fn newest(&self) -> InstanceId {
        self.instances.len() - 1
    }

    pub fn ports(&self, kind: NetKind) -> impl Iterator<Item = NetId> {
        (0..self.nets.len()).filter(move |&net| self.nets[net] == kind)
    }

    pub fn drivers(&self, net: NetId) -> impl Iterator<Item = InstanceId> {
        (0..self.instances.len()).filter(move |&instance| self.instances[instance].output == net)
    }

    /// Every port and pin.
    pub fn points(&self) -> impl Iterator<Item = Point> {
        let pins = self.instances.iter().enumerate().flat_map(|(instance, Instance { inputs, .. })| {
            (0..inputs.len())
                .map(move |input| Point::Input { instance, input })
                .chain([Point::Output(instance)])
        });
        self.ports(NetKind::Input).chain(self.ports(NetKind::Output)).map(Point::Port).chain(pins)
    }

    pub fn net_at(&self, point: Point) -> NetId {
        match point {
            Point::Port(net) => net,
            Point::Input { instance, input } => self.instances[instance].inputs[input].net,
            Point::Output(instance) => self.instances[instance].output,
        }
    }

    /// The instances that a point's timing depends on: back through logic, latches and clock pins.
    pub fn cone(&self, point: Point) -> BTreeSet<InstanceId> {
        let mut cone = BTreeSet::new();
        let mut waiting = vec![self.net_at(point)];
        if let Point::Input { instance, .. } = point {
            cone.insert(instance);
            waiting.push(self.instances[instance].inputs[CLOCK].net);
        }
        while let Some(net) = waiting.pop() {
            for driver in self.drivers(net).filter(|&driver| cone.insert(driver)) {
                let instance = &self.instances[driver];
                let is_flop = matches!(instance.cell.behaviour, Behaviour::Flop(_));
                let inputs = instance.inputs.iter().enumerate().filter(|&(at, _)| !(is_flop && at == DATA));
                waiting.extend(inputs.map(|(_, input)| input.net));
            }
        }
        cone
    }

    pub fn net_name(&self, net: NetId) -> String {
        match self.nets[net] {
            NetKind::Input => format!("i{net}"),
            NetKind::Output => format!("o{net}"),
            NetKind::Wire => format!("n{net}"),
        }
    }

    pub fn instance_name(&self, instance: InstanceId) -> String {
        format!("{}{instance}", if self.instances[instance].cell.is_register() { "r" } else { "g" })
    }

    pub fn name(&self, point: Point) -> String {
        let pin = |instance, pin| format!("{}/{pin}", self.instance_name(instance));
        match point {
            Point::Port(net) => self.net_name(net),
            Point::Input { instance, input } => pin(instance, self.instances[instance].cell.inputs[input]),
            Point::Output(instance) => pin(instance, self.instances[instance].cell.output()),
        }
    }

    pub fn verilog(&self) -> String {
        let names = |kind| self.ports(kind).map(|net| self.net_name(net)).collect::<Vec<_>>();
        let ports = [names(NetKind::Input), names(NetKind::Output)].concat();
        let mut text = format!("module top({});\n", ports.join(", "));
        for (kind, keyword) in
            [(NetKind::Input, "input"), (NetKind::Output, "output"), (NetKind::Wire, "wire")]
        {
            text.extend(names(kind).iter().map(|name| format!("{keyword} {name};\n")));
        }
        text.extend((0..self.instances.len()).map(|instance| self.instantiation(instance)));
        text + "endmodule\n"
    }

    fn instantiation(&self, id: InstanceId) -> String {
        let Instance { cell, inputs, output, .. } = &self.instances[id];
        let connection = |(pin, input): (&&str, &Input)| format!(".{pin}({}), ", self.net_name(input.net));
        format!(
            "{} {} ({}.{}({}));\n",
            self.tables.cell_name(cell),
            self.instance_name(id),
            cell.inputs.iter().zip(inputs).map(connection).collect::<String>(),
            cell.output(),
            self.net_name(*output)
        )
    }
}
