//! The three things that come in twos: logic values, edges, and the early and the late side of an analysis.
//!
//! A logic value is a `bool`, and the other two have types of their own. So a table cannot be read with its
//! indices in the wrong order, and an edge becomes a value only where the code says so.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut, Not};

use super::time::Time;

/// The way in which a signal changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Edge {
    Fall,
    Rise,
}

/// The two sides of a setup check: data and its clock are late, and the capturing clock is early.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum EarlyLate {
    Early,
    Late,
}

pub const FALL: Edge = Edge::Fall;
pub const RISE: Edge = Edge::Rise;
pub const EARLY: EarlyLate = EarlyLate::Early;
pub const LATE: EarlyLate = EarlyLate::Late;

/// Both logic values.
pub const BOTH: [bool; 2] = [false, true];
pub const EDGES: [Edge; 2] = [FALL, RISE];
pub const SIDES: [EarlyLate; 2] = [EARLY, LATE];
/// Each edge of an input with each edge of an output.
pub const EDGE_PAIRS: [(Edge, Edge); 4] = [(FALL, FALL), (FALL, RISE), (RISE, FALL), (RISE, RISE)];
pub const SIDES_AND_EDGES: [(EarlyLate, Edge); 4] =
    [(EARLY, FALL), (EARLY, RISE), (LATE, FALL), (LATE, RISE)];

impl Edge {
    /// The edge that ends at a value.
    pub const fn to(value: bool) -> Edge {
        if value { RISE } else { FALL }
    }

    /// The value that it ends at.
    pub const fn value(self) -> bool {
        matches!(self, RISE)
    }

    /// The edge behind a gate that inverts, or does not.
    pub fn inverted_if(self, inverts: bool) -> Edge {
        if inverts { !self } else { self }
    }

    pub fn name(self) -> &'static str {
        match self {
            FALL => "fall",
            RISE => "rise",
        }
    }
}

impl EarlyLate {
    /// Whether `new` takes the place of `known`: as the later on the late side, and else as no later.
    pub fn prefers<T: PartialOrd>(self, new: T, known: T) -> bool {
        (new > known) == (self == LATE)
    }

    /// The larger of two values on the late side, and the smaller on the early one.
    pub fn worse<T: PartialOrd + Copy>(self, a: T, b: T) -> T {
        if self.prefers(b, a) { b } else { a }
    }
}

impl Not for Edge {
    type Output = Edge;
    fn not(self) -> Edge {
        Edge::to(!self.value())
    }
}

impl Not for EarlyLate {
    type Output = EarlyLate;
    fn not(self) -> EarlyLate {
        if self == LATE { EARLY } else { LATE }
    }
}

/// What a [`Pair`] is indexed by.
pub trait Key: Copy {
    const ALL: [Self; 2];

    /// Its position in [`Key::ALL`].
    fn position(self) -> usize;
}

impl Key for bool {
    const ALL: [bool; 2] = BOTH;
    fn position(self) -> usize {
        self as usize
    }
}

impl Key for Edge {
    const ALL: [Edge; 2] = EDGES;
    fn position(self) -> usize {
        self as usize
    }
}

impl Key for EarlyLate {
    const ALL: [EarlyLate; 2] = SIDES;
    fn position(self) -> usize {
        self as usize
    }
}

/// One item for each logic value, or for each of another key's two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pair<T, K = bool>(pub [T; 2], PhantomData<K>);

pub type ByEdge<T> = Pair<T, Edge>;
pub type BySide<T> = Pair<T, EarlyLate>;

impl<T, K: Key> Pair<T, K> {
    /// The first item is for 0, for a fall, or for the early side.
    pub const fn new(items: [T; 2]) -> Self {
        Pair(items, PhantomData)
    }

    pub const fn both(item: T) -> Self
    where
        T: Copy,
    {
        Pair::new([item; 2])
    }

    pub fn from_fn(make: impl FnMut(K) -> T) -> Self {
        Pair::new(K::ALL.map(make))
    }

    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Pair<U, K> {
        Pair::new(self.0.map(convert))
    }
}

impl<T> ByEdge<T> {
    /// The same items, by the value that each edge ends at.
    pub fn by_value(self) -> Pair<T> {
        Pair::new(self.0)
    }
}

impl<K: Key> Pair<bool, K> {
    /// The keys whose items are true.
    pub fn chosen(self) -> impl Iterator<Item = K> + Clone {
        K::ALL.into_iter().filter(move |&key| self[key])
    }
}

impl<K> Pair<Time, K> {
    pub fn max(self) -> Time {
        self.0[0].max(self.0[1])
    }
}

impl<T: Default, K: Key> Default for Pair<T, K> {
    fn default() -> Self {
        Pair::from_fn(|_| T::default())
    }
}

impl<T, K: Key> Index<K> for Pair<T, K> {
    type Output = T;
    fn index(&self, key: K) -> &T {
        &self.0[key.position()]
    }
}

impl<T, K: Key> IndexMut<K> for Pair<T, K> {
    fn index_mut(&mut self, key: K) -> &mut T {
        &mut self.0[key.position()]
    }
}
