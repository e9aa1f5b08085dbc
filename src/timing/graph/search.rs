//! A depth-first search over nets, without recursion.

use crate::design::NetId;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    New,
    OnPath,
    Finished,
}

/// A search along edges of type `E`.
pub struct DepthFirst<E> {
    states: Vec<State>,
    /// Each net after all that it leads to, but for those behind back edges.
    pub finished: Vec<NetId>,
    /// The edges that close a cycle. Every cycle has one.
    pub back_edges: Vec<E>,
}

impl<E: Copy> DepthFirst<E> {
    pub fn new(nets: usize) -> Self {
        DepthFirst {
            states: vec![State::New; nets],
            finished: Vec::with_capacity(nets),
            back_edges: Vec::new(),
        }
    }

    pub fn is_new(&self, net: NetId) -> bool {
        self.states[net] == State::New
    }

    /// Searches on from `start`. An edge for which `head` gives no net is not followed.
    pub fn visit<'a>(
        &mut self,
        start: NetId,
        edges: impl Fn(NetId) -> &'a [E],
        head: impl Fn(E) -> Option<NetId>,
    ) where
        E: 'a,
    {
        if !self.is_new(start) {
            return;
        }
        self.states[start] = State::OnPath;
        let mut path = vec![(start, edges(start).iter())];
        while let Some((net, rest)) = path.last_mut() {
            let Some(&edge) = rest.next() else {
                self.states[*net] = State::Finished;
                self.finished.push(*net);
                path.pop();
                continue;
            };
            let Some(next) = head(edge) else { continue };
            match self.states[next] {
                State::New => {
                    self.states[next] = State::OnPath;
                    path.push((next, edges(next).iter()));
                }
                State::OnPath => self.back_edges.push(edge),
                State::Finished => {}
            }
        }
    }
}
