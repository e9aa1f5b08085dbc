//! Gates for the signals that are not trusted.
//!
//! The floating rule times only a signal's last edge, which overtakes all earlier ones. An untrusted
//! signal can block that last edge, and an earlier one then stands. So behind an untrusted signal
//! the circuit keeps a stronger promise: for *each* timed edge that a net can have, some vector gives
//! it that edge's value, no earlier than the edge.

use crate::base::pair::{BOTH, ByEdge, Edge, FALL, Pair, RISE};
use crate::base::time::Time;
use crate::circuit::{Circuit, INSTANT, Kind, Op, Signal};
use crate::design::logic::Cover;
use crate::timing::graph::EdgeDelays;

/// What one of a cell's pins reads.
#[derive(Clone, Copy)]
pub struct Reading {
    pub signal: Signal,
    pub delays: EdgeDelays,
    pub is_trusted: bool,
}

impl Circuit {
    /// A signal that is always 1, and settles when this one does.
    pub fn settled(&mut self, signal: Signal) -> Signal {
        let complement = self.gate(Kind::Inv, &[signal], INSTANT);
        self.gate(Kind::Or, &[signal, complement], INSTANT)
    }

    /// A signal that has had one value for all time.
    pub fn constant(&mut self, value: bool) -> Signal {
        let any = self.source(Op::Steady);
        let one = self.settled(any);
        self.gate(Kind::unary(!value), &[one], INSTANT)
    }

    /// A signal that settles when this one does, at whichever value a vector picks.
    pub fn either_way(&mut self, signal: Signal) -> Signal {
        let flipped = self.source(Op::Steady);
        self.gate(Kind::Xor, &[signal, flipped], INSTANT)
    }

    /// What one reader sees of a signal that must hide nothing: the signal with its timing, or
    /// either constant, whichever a vector picks.
    pub fn distrusted(&mut self, signal: Signal) -> Signal {
        let passing = self.if_chosen(signal);
        let forced = self.source(Op::Steady);
        self.gate(Kind::Or, &[passing, forced], INSTANT)
    }

    /// A signal that follows any one arc as STA times it, whichever a vector picks.
    pub fn any_of(&mut self, arcs: &[(Signal, EdgeDelays)]) -> Signal {
        let mut terms = Vec::new();
        for &(signal, delays) in arcs {
            for inverts in BOTH {
                let delay = ByEdge::from_fn(|to| delays[to.inverted_if(inverts)][to]).by_value();
                if let Some(known) = delay.max().finite() {
                    let delay = delay.map(|delay| delay.finite().unwrap_or(known.min(Time::ZERO)));
                    let copy = self.gate(Kind::unary(inverts), &[signal], delay);
                    terms.push(self.if_chosen(copy));
                }
            }
        }
        if terms.is_empty() { self.source(Op::Steady) } else { self.gate(Kind::Or, &terms, INSTANT) }
    }

    /// The output of a cell with both trusted and untrusted pins, given its `last` edge by the
    /// floating rule. Until the trusted pins have decided the output, any pin may start an edge that an
    /// untrusted one then holds.
    pub fn with_held_edges(&mut self, last: Signal, cover: &Cover, pins: &[Reading]) -> Signal {
        let decided = self.decided_by_trusted(cover, pins);
        let settled: Vec<Signal> = pins.iter().map(|pin| self.settled(pin.signal)).collect();
        let held = ByEdge::from_fn(|to| {
            // Of signals that are always 1, an or takes the earliest and an and the latest.
            let by_pin = |(pin, &settled): (&Reading, &Signal)| {
                self.gate(Kind::Or, &[settled, decided], Pair::both(delay_to(pin.delays, to)))
            };
            let edges: Vec<Signal> = pins.iter().zip(&settled).map(by_pin).collect();
            self.gate(if to == RISE { Kind::And } else { Kind::Nand }, &edges, INSTANT)
        });
        let choices = [last, held[RISE], held[FALL]].map(|edge| self.if_chosen(edge));
        self.gate(Kind::Or, &choices, INSTANT)
    }

    /// A signal that is always 1. It settles when the trusted pins have decided a cell's output, for
    /// values of the others that a vector picks.
    fn decided_by_trusted(&mut self, cover: &Cover, pins: &[Reading]) -> Signal {
        let mut at_once = |pin: &Reading| {
            (if pin.is_trusted { pin.signal } else { self.source(Op::Steady) }, EdgeDelays::default())
        };
        let pins: Vec<_> = pins.iter().map(&mut at_once).collect();
        let output = self.cover(cover, &pins);
        self.settled(output)
    }

    /// The signal or a constant 0, whichever a vector picks.
    fn if_chosen(&mut self, signal: Signal) -> Signal {
        let chosen = self.source(Op::Steady);
        self.gate(Kind::And, &[signal, chosen], INSTANT)
    }
}

/// A pin's delay towards one value of the output, by whichever of its own edges.
fn delay_to(delays: EdgeDelays, to: Edge) -> Time {
    delays[RISE][to].max(delays[FALL][to])
}
