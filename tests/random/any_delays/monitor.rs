//! Small random monitors: four states, each of which allows one value of the input or both.

use fastrand::Rng;

#[derive(Clone)]
pub struct Monitor {
    pub initial: Option<u8>,
    /// By state and then by input: the next state, unless that input is not allowed.
    pub next: [[Option<u8>; 2]; 4],
}

impl Monitor {
    /// One that allows everything.
    pub const NONE: Monitor = Monitor { initial: Some(0), next: [[Some(0); 2]; 4] };

    pub fn random(rng: &mut Rng) -> Monitor {
        let pause = rng.u8(1..4);
        let paces = rng.bool();
        let next = [0u8, 1, 2, 3].map(|state| match rng.u8(..4) {
            _ if paces => [Some(state.saturating_sub(1)), (state == 0).then_some(pause)],
            kind => [(kind != 0).then(|| rng.u8(..4)), (kind < 2).then(|| rng.u8(..4))],
        });
        Monitor { initial: (rng.u8(..4) > 0).then(|| rng.u8(..4)), next }
    }

    pub fn first_states(&self) -> impl Iterator<Item = u8> {
        (0..4).filter(|&state| self.initial.is_none_or(|initial| initial == state))
    }

    pub fn verilog(&self) -> String {
        let initial = self.initial.map_or(String::new(), |state| format!(" = {state}"));
        let mut text = format!(
            "module monitor (input clk, input n1);\nreg [1:0] state{initial};\nalways @(posedge clk)\ncase ({{state, n1}})\n"
        );
        for (case, next) in self.next.iter().flatten().enumerate() {
            text +=
                &next.map_or(format!("{case}: assume (0);\n"), |next| format!("{case}: state <= {next};\n"));
        }
        text + "endcase\nendmodule\n"
    }
}
