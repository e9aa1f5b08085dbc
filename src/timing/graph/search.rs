//! A depth-first search, without recursion.

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    New,
    OnPath,
    Finished,
}

/// An edge that closes a cycle. Every cycle has one.
#[derive(Clone, Copy)]
pub struct BackEdge<N> {
    pub from: N,
    pub to: N,
}

/// A search over nodes of type `N`, which are numbered from 0.
pub struct DepthFirst<N> {
    states: Vec<State>,
    /// Each node after all that it leads to, but for those behind back edges.
    pub finished: Vec<N>,
    pub back_edges: Vec<BackEdge<N>>,
}

impl<N: Copy + Into<usize>> DepthFirst<N> {
    pub fn new(nodes: usize) -> Self {
        DepthFirst { states: vec![State::New; nodes], finished: Vec::new(), back_edges: Vec::new() }
    }

    pub fn is_new(&self, node: N) -> bool {
        self.states[node.into()] == State::New
    }

    /// Searches on from `start`, unless the search has been there.
    pub fn visit<I: Iterator<Item = N>>(&mut self, start: N, successors: impl Fn(N) -> I) {
        if !self.is_new(start) {
            return;
        }
        self.states[start.into()] = State::OnPath;
        let mut path = vec![(start, successors(start))];
        while let Some(&mut (node, ref mut rest)) = path.last_mut() {
            let Some(next) = rest.next() else {
                self.states[node.into()] = State::Finished;
                self.finished.push(node);
                path.pop();
                continue;
            };
            match self.states[next.into()] {
                State::New => {
                    self.states[next.into()] = State::OnPath;
                    path.push((next, successors(next)));
                }
                State::OnPath => self.back_edges.push(BackEdge { from: node, to: next }),
                State::Finished => {}
            }
        }
    }
}
