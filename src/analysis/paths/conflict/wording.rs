//! A conflict in the designer's names.

use super::cubes::{Need, SideInput};
use super::{Passage, Prover};
use crate::analysis::result::written::Edges;
use crate::base::pair::EDGES;

/// More ways through a cell than this are not listed.
const MOST_WAYS: usize = 3;

impl Prover<'_> {
    /// The conflict in words, such as `needs sel=1 at u12 and sel=0 at u40`.
    pub fn describe(&self, conflict: &[Passage]) -> String {
        let design = self.timer.design;
        let part = |passage: &Passage| {
            let instance =
                design.instance_name(design.pins[self.timer.graph.arcs[passage.own()].to].instance);
            match passage.arcs.len() - 1 {
                0 => format!("{} at {instance}", self.condition(passage)),
                others => format!("{} at {instance} (or {others} like it)", self.condition(passage)),
            }
        };
        format!("needs {}", conflict.iter().map(part).collect::<Vec<_>>().join(" and "))
    }

    /// What a passage needs, such as `sel=1`: of its side inputs if it always needs something of
    /// them, or else each way that it has.
    pub fn condition(&self, passage: &Passage) -> String {
        let needs = self.cubes.needs(passage.own(), passage);
        if !needs.is_empty() {
            return self.list(needs);
        }
        let input = self.timer.graph.arcs[passage.own()].from;
        match &self.ways(passage)[..] {
            [only] => only.clone(),
            ways if (2..=MOST_WAYS).contains(&ways.len()) => format!("({})", ways.join(" or ")),
            _ => format!("pin {} to decide", self.timer.design.cell_pin(input).name),
        }
    }

    /// The values of a cell's pins for each way through it.
    fn ways(&self, passage: &Passage) -> Vec<String> {
        let pin = self.timer.graph.arcs[passage.own()].from;
        let on_net = |side: SideInput| Need { net: self.timer.design.pins[side.pin].net, level: side.level };
        let mut ways = Vec::new();
        for edge in EDGES.into_iter().filter(|&edge| passage.input.include(edge)) {
            let one_edge = Passage { input: Edges::Only(edge), ..passage.clone() };
            for entry in self.cubes.entries(passage.own(), &one_edge) {
                ways.push(self.list(
                    [SideInput { pin, level: edge.value() }].into_iter().chain(entry.sides).map(on_net),
                ));
            }
        }
        ways
    }

    fn list(&self, needs: impl IntoIterator<Item = Need>) -> String {
        let value = |need: Need| format!("{}={}", self.timer.design.net_name(need.net), u8::from(need.level));
        needs.into_iter().map(value).collect::<Vec<_>>().join(", ")
    }
}
