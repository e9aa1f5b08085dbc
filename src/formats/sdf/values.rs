//! SDF's numbers: `min:typ:max` triples, and the lists of them that give a delay for each change.

use super::Reader;
use super::syntax::{Item, List};
use crate::base::error::{Result, excerpt};
use crate::base::pair::{ByEdge, BySide, EarlyLate, Edge, FALL, Pair, RISE};
use crate::base::time::Time;
use crate::design::annotation::{Delays, NO_DELAYS, worse};
use crate::design::cell::ThreeState;

/// One triple, by early or late. [`Time::NEVER`] stands for what is left out.
#[derive(Clone, Copy)]
pub struct Value {
    /// Its minimum and its maximum.
    pub stated: BySide<Time>,
    /// Where one of those is left out, the nearest number that is there.
    pub hint: BySide<Time>,
}

/// A value for each edge of an output.
#[derive(Clone, Copy)]
pub struct Values(pub ByEdge<Value>);

/// The 1 to 12 values of a delay, for the changes 01, 10, 0z, z1, 1z and z0, and then for those of `x`.
pub struct DelayList(Vec<Value>);

impl Value {
    pub const NONE: Value = Value { stated: Pair::both(Time::NEVER), hint: Pair::both(Time::NEVER) };

    /// The same numbers, for a change that they were not written for.
    fn borrowed(self) -> Value {
        Value { hint: BySide::from_fn(|side| worse(side, self.stated[side], self.hint[side])), ..Value::NONE }
    }
}

impl Values {
    pub fn stated(self) -> Delays {
        BySide::from_fn(|side| self.0.map(|value| value.stated[side]))
    }

    pub fn hints(self) -> Delays {
        BySide::from_fn(|side| self.0.map(|value| value.hint[side]))
    }

    pub fn borrowed(self) -> Values {
        Values(self.0.map(Value::borrowed))
    }

    pub fn is_empty(self) -> bool {
        self.stated() == NO_DELAYS && self.hints() == NO_DELAYS
    }
}

impl DelayList {
    /// The values for a plain arc, or for one that turns a tri-state output on or off.
    pub fn of(&self, three_state: Option<ThreeState>) -> Values {
        Values(ByEdge::from_fn(|edge| self.change(three_state, edge)))
    }

    /// A short list lends its other values to the changes of `z`. OpenSTA keeps the library's there.
    fn change(&self, three_state: Option<ThreeState>, edge: Edge) -> Value {
        let plain = if edge == RISE { 0 } else { 1 };
        let position = match (three_state, edge) {
            (None, _) => plain,
            (Some(ThreeState::Disable), RISE) => 2,
            (Some(ThreeState::Enable), RISE) => 3,
            (Some(ThreeState::Disable), FALL) => 4,
            (Some(ThreeState::Enable), FALL) => 5,
        };
        match self.0[..] {
            [only] => only,
            _ if position < self.0.len() => self.0[position],
            [_, _, off] if three_state == Some(ThreeState::Disable) => off.borrowed(),
            _ => self.0[plain].borrowed(),
        }
    }
}

impl Reader<'_> {
    pub(super) fn delay_list(&self, entry: &List, items: &[Item]) -> Result<DelayList> {
        let lists: Option<Vec<&List>> = items.iter().map(Item::list).collect();
        let mut lists = lists.ok_or_else(|| self.malformed(entry))?;
        // How long the old value stays matters only for hold.
        lists.retain(|list| list.keyword().0 != "RETAIN");
        if !(1..=12).contains(&lists.len()) {
            return Err(self.malformed(entry));
        }
        // A delay with pulse limits is a list of values, of which it is the first.
        let value = |list: &&List| self.value(list.items.first().and_then(Item::list).unwrap_or(list));
        lists.iter().map(value).collect::<Result<_>>().map(DelayList)
    }

    /// One number, or `min:typ:max`, of which any may be left out.
    pub(super) fn value(&self, list: &List) -> Result<Value> {
        let text: Option<String> = list.items.iter().map(Item::word).collect();
        let text = text.filter(|text| text.contains(':') || list.items.len() < 2);
        let text = text.ok_or_else(|| self.malformed(list))?;
        let times: Vec<Time> = text.split(':').map(|word| self.time(list, word)).collect::<Result<_>>()?;
        let stated = match times[..] {
            [only] => Pair::both(only),
            [min, max] | [min, _, max] => Pair::new([min, max]),
            _ => return Err(self.malformed(list)),
        };
        let nearest =
            |side: EarlyLate| times.iter().fold(Time::NEVER, |known, &time| worse(side, known, time));
        let hint = BySide::from_fn(|side| if stated[side].is_never() { nearest(side) } else { Time::NEVER });
        Ok(Value { stated, hint })
    }

    fn time(&self, list: &List, word: &str) -> Result<Time> {
        if word.is_empty() {
            return Ok(Time::NEVER);
        }
        let time = word.parse::<f64>().ok().and_then(|number| Time::from_units(number * self.scale));
        time.ok_or_else(|| {
            let message = format!("{} is not a delay of at most 1 ms; correct it", excerpt(word));
            self.source.error_at(list.offset, message)
        })
    }
}
