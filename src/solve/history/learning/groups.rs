//! The small groups of registers that all feed each other, as those of a counter or a state machine do.

use crate::circuit::machine::Machine;

/// A table of the values of more would be too large.
const WIDEST: usize = 16;

/// Of the `registers` at some positions in a vector.
pub fn groups(machine: &Machine, registers: &[usize]) -> Vec<Vec<usize>> {
    let mut graph = petgraph::graph::DiGraph::<(), ()>::new();
    let circuit = &machine.circuit;
    let nodes = Vec::from_iter(circuit.signals().map(|_| graph.add_node(())));
    let wires =
        circuit.signals().flat_map(|gate| circuit.inputs(gate).iter().map(move |&input| (input, gate)));
    for (from, to) in wires.chain(machine.registers.iter().map(|register| (register.next, register.source))) {
        graph.add_edge(nodes[from], nodes[to], ());
    }
    let group = |component: Vec<petgraph::graph::NodeIndex>| {
        let sources = component.into_iter().filter_map(|node| circuit.gates[node.index()].op.position());
        Vec::from_iter(sources.filter(|position| registers.contains(position)))
    };
    petgraph::algo::kosaraju_scc(&graph)
        .into_iter()
        .map(group)
        .filter(|group| (2..=WIDEST).contains(&group.len()))
        .collect()
}
