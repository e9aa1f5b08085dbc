//! The parts of Yosys's `write_json` that timing needs, read without a generic tree.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::{self, Deserializer, MapAccess, Visitor};

use crate::design::cell::Direction;
use crate::formats::modules::WireBit;

/// A whole file.
#[derive(Deserialize)]
#[serde(expecting = "an object with `modules`")]
pub struct Netlist<'a> {
    #[serde(borrow)]
    pub modules: Entries<'a, Module<'a>>,
}

/// An entry of `modules`.
#[derive(Deserialize)]
#[serde(expecting = "a module")]
pub struct Module<'a> {
    #[serde(default)]
    pub attributes: Attributes,
    #[serde(borrow, default)]
    pub ports: Entries<'a, Wire>,
    #[serde(borrow, default)]
    pub cells: Entries<'a, Instance<'a>>,
    #[serde(borrow, default)]
    pub netnames: Entries<'a, Wire>,
}

/// Of a module.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Attributes {
    pub top: Flag,
    pub blackbox: Flag,
}

/// A port or a named net. Its bits are listed least significant first.
#[derive(Deserialize)]
#[serde(expecting = "a port or net")]
pub struct Wire {
    #[serde(default, deserialize_with = "direction")]
    pub direction: Option<Direction>,
    pub bits: Vec<WireBit>,
    #[serde(default)]
    pub offset: i32,
    #[serde(default)]
    pub upto: Flag,
    #[serde(default)]
    pub hide_name: Flag,
    #[serde(default)]
    pub attributes: WireAttributes,
}

/// Of an entry of `netnames`.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct WireAttributes {
    /// Marks a bus declared as `[0:0]`.
    pub single_bit_vector: Flag,
}

/// An entry of `cells`.
#[derive(Deserialize)]
#[serde(expecting = "a cell")]
pub struct Instance<'a> {
    #[serde(borrow, rename = "type")]
    pub kind: Cow<'a, str>,
    #[serde(borrow, default)]
    pub attributes: InstanceAttributes<'a>,
    #[serde(borrow, default)]
    pub parameters: Entries<'a, de::IgnoredAny>,
    #[serde(borrow, default)]
    pub connections: Entries<'a, Vec<WireBit>>,
}

/// Of an entry of `cells`.
#[derive(Default, Deserialize)]
pub struct InstanceAttributes<'a> {
    #[serde(borrow, default)]
    pub src: Cow<'a, str>,
}

impl Instance<'_> {
    /// What is connected to a port.
    pub fn bits(&self, port: &str) -> &[WireBit] {
        self.connections.0.iter().find(|(name, _)| name == port).map_or(&[], |(_, bits)| bits)
    }

    /// The connections in their order, if they are by position: Yosys calls those `$1`, `$2`.
    pub fn positions(&self) -> Option<Vec<&[WireBit]>> {
        let connections = &self.connections.0;
        connections.first().filter(|(port, _)| port.starts_with('$'))?;
        let mut positions: Vec<&[WireBit]> = vec![&[]; connections.len()];
        for (port, bits) in connections {
            let number: usize = port.strip_prefix('$')?.parse().ok()?;
            *positions.get_mut(number.checked_sub(1)?)? = bits;
        }
        Some(positions)
    }
}

/// A number, or a string of binary digits.
#[derive(Clone, Copy, Default)]
pub struct Flag(pub bool);

/// An object's members, in the file's order.
pub struct Entries<'a, T>(pub Vec<(Cow<'a, str>, T)>);

impl<T> Default for Entries<'_, T> {
    fn default() -> Self {
        Entries(Vec::new())
    }
}

impl<'de: 'a, 'a, T: Deserialize<'de>> Deserialize<'de> for Entries<'a, T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

        struct Members<'a, T>(PhantomData<(&'a str, T)>);

        impl<'de: 'a, 'a, T: Deserialize<'de>> Visitor<'de> for Members<'a, T> {
            type Value = Entries<'a, T>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Self::Value, M::Error> {
                let mut entries = Vec::new();
                while let Some((Key(key), value)) = map.next_entry()? {
                    entries.push((key, value));
                }
                entries.shrink_to_fit();
                Ok(Entries(entries))
            }
        }

        deserializer.deserialize_map(Members(PhantomData))
    }
}

/// Reads a value that is written as a number or as a string.
struct Scalar<T> {
    expected: &'static str,
    number: fn(u64) -> Option<T>,
    text: fn(&str) -> Option<T>,
}

impl<T> Visitor<'_> for Scalar<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.expected)
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<T, E> {
        (self.number)(number).ok_or_else(|| E::invalid_value(de::Unexpected::Unsigned(number), &self))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        (self.text)(text).ok_or_else(|| E::invalid_value(de::Unexpected::Str(text), &self))
    }
}

impl<'de> Deserialize<'de> for WireBit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Scalar {
            expected: "a net number, \"0\", \"1\", \"x\" or \"z\"",
            number: |number| number.try_into().ok().map(WireBit::Net),
            text: |text| match text {
                "0" | "1" => Some(WireBit::Constant(text == "1")),
                "x" | "z" => Some(WireBit::Unknown),
                _ => None,
            },
        })
    }
}

impl<'de> Deserialize<'de> for Flag {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Scalar {
            expected: "a number or a string of binary digits",
            number: |number| Some(Flag(number != 0)),
            text: |text| Some(Flag(text.contains('1'))),
        })
    }
}

fn direction<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Direction>, D::Error> {
    let text = |text: &str| match text {
        "input" => Some(Direction::Input),
        "output" => Some(Direction::Output),
        "inout" => Some(Direction::Inout),
        _ => None,
    };
    deserializer
        .deserialize_any(Scalar { expected: "input, output or inout", number: |_| None, text })
        .map(Some)
}
