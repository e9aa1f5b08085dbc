//! A conflict in the designer's names.

use super::cubes::{Need, SideInput};
use super::{Passage, Prover};
use crate::analysis::registers::Registers;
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
            return self.list(&needs);
        }
        let input = self.timer.graph.arcs[passage.own()].from;
        let ways = simplified(self.ways(passage));
        match &ways.iter().map(|way| self.list(way)).collect::<Vec<_>>()[..] {
            _ if ways.iter().any(Vec::is_empty) => {
                format!("an edge at pin {}", self.timer.design.cell_pin(input).name)
            }
            [only] => only.clone(),
            ways if (2..=MOST_WAYS).contains(&ways.len()) => format!("({})", ways.join(" or ")),
            _ => format!("pin {} to decide", self.timer.design.cell_pin(input).name),
        }
    }

    /// The values of a cell's pins for each way through it.
    fn ways(&self, passage: &Passage) -> Vec<Vec<Need>> {
        let pin = self.timer.graph.arcs[passage.own()].from;
        let on_net = |side: SideInput| Need { net: self.timer.design.pins[side.pin].net, level: side.level };
        let mut ways = Vec::new();
        for edge in EDGES.into_iter().filter(|&edge| passage.input.include(edge)) {
            let one_edge = Passage { input: Edges::Only(edge), ..passage.clone() };
            for entry in self.cubes.entries(passage.own(), &one_edge) {
                ways.push(
                    [SideInput { pin, level: edge.value() }]
                        .into_iter()
                        .chain(entry.sides)
                        .map(on_net)
                        .collect(),
                );
            }
        }
        ways
    }

    fn list(&self, needs: &[Need]) -> String {
        let names = self.names.get_or_init(|| Registers::new(self.timer));
        needs.iter().map(|need| names.setting(need.net, need.level)).collect::<Vec<_>>().join(", ")
    }
}

/// The same condition in fewer words: `a=1, b=1 or a=1, b=0` is `a=1`.
fn simplified(mut ways: Vec<Vec<Need>>) -> Vec<Vec<Need>> {
    while let Some((way, need)) = needless(&ways) {
        ways[way].remove(need);
    }
    let mut kept: Vec<Vec<Need>> = Vec::new();
    for way in ways {
        if !kept.iter().any(|other| other.iter().all(|need| way.contains(need))) {
            kept.retain(|other| !way.iter().all(|need| other.contains(need)));
            kept.push(way);
        }
    }
    kept
}

/// The place of a need whose opposite would be some other way.
fn needless(ways: &[Vec<Need>]) -> Option<(usize, usize)> {
    for (number, way) in ways.iter().enumerate() {
        for at in 0..way.len() {
            let mut flipped = way.clone();
            flipped[at].level ^= true;
            if ways.iter().any(|other| other.iter().all(|need| flipped.contains(need))) {
                return Some((number, at));
            }
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::NetId;

    fn simplify(ways: &[&[(u32, bool)]]) -> Vec<Vec<(u32, bool)>> {
        let ways =
            ways.iter().map(|way| way.iter().map(|&(net, level)| Need { net: NetId(net), level }).collect());
        simplified(ways.collect())
            .iter()
            .map(|way| way.iter().map(|need| (need.net.0, need.level)).collect())
            .collect()
    }

    #[test]
    fn a_value_that_may_be_either_is_left_out() {
        assert_eq!(simplify(&[&[(7, true), (9, true)], &[(7, true), (9, false)]]), [[(7, true)]]);
        assert_eq!(simplify(&[&[(7, true), (9, true)], &[(7, false), (9, false)]]).concat().len(), 4);
    }
}
