//! Three-valued simulation, which finds the registers that settle on a constant.

use super::Machine;
use crate::circuit::Op;

impl Machine {
    /// The flip-flops that reach one value and keep it while no declared reset is asserted, from any
    /// state and whatever the inputs do.
    pub fn stuck_after_release(&self) -> usize {
        let mut vector = vec![None; self.circuit().sources];
        for reset in &self.resets {
            vector[self.position(reset.source)] = Some(!reset.level);
        }
        loop {
            let values = self.ternary(&vector);
            let before = vector.clone();
            for register in &self.registers {
                vector[self.position(register.source)] = values[register.next];
            }
            if vector == before {
                let flip_flops = self.registers.iter().filter(|register| register.is_flip_flop);
                return flip_flops.filter(|register| values[register.next].is_some()).count();
            }
        }
    }

    /// For each cycle up to the release of resets that are held for `length`, the sources' values that are certain.
    /// The last has those before any reset has acted on them.
    pub fn through_reset(&self, length: usize) -> Vec<Vec<Option<bool>>> {
        let mut vectors = vec![vec![None; self.circuit().sources]];
        for cycle in 0..length {
            let vector = &mut vectors[cycle];
            for reset in &self.resets {
                vector[self.position(reset.source)] = Some(reset.level);
            }
            for register in &self.registers {
                let own = self.position(register.source);
                let asserted = Vec::from_iter(
                    register
                        .held_by
                        .iter()
                        .map(|reset| vector[self.position(reset.source)].map(|value| value == reset.level)),
                );
                if asserted.contains(&Some(true)) {
                    vector[own] = Some(register.held_value);
                } else if asserted.contains(&None) {
                    vector[own] = vector[own].filter(|&value| value == register.held_value);
                }
            }
            let values = self.ternary(vector);
            let mut next = vec![None; vector.len()];
            for register in &self.registers {
                next[self.position(register.source)] = values[register.next];
            }
            vectors.push(next);
        }
        vectors
    }

    /// Each signal's value, where the known sources decide it.
    fn ternary(&self, vector: &[Option<bool>]) -> Vec<Option<bool>> {
        let circuit = self.circuit();
        let mut values: Vec<Option<bool>> = Vec::with_capacity(circuit.gates.len());
        for signal in circuit.signals() {
            let inputs = circuit.inputs(signal).iter().map(|&input| values[input]);
            values.push(match circuit.gates[signal].op {
                Op::Input(position) | Op::Steady(position) => vector[position as usize],
                Op::Gate(kind) => {
                    let is_controlled =
                        inputs.clone().flatten().any(|input| Some(input) == kind.controlling());
                    let is_decided = is_controlled || inputs.clone().all(|input| input.is_some());
                    is_decided.then(|| kind.output(inputs.flatten()))
                }
            });
        }
        values
    }
}
