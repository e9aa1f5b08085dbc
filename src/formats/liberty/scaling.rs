//! Operating conditions, and the k-factors that scale a library's tables to them.

use rustc_hash::FxHashMap;

use super::group::Group;
use crate::base::error::{Result, excerpt};

/// The word for each of process, voltage and temperature: in a k-factor, and in a group of
/// operating conditions.
const AXES: [(&str, &str); 3] = [("process", "process"), ("volt", "voltage"), ("temp", "temperature")];

/// What a k-factor can scale that bears on setup, as its name ends.
const QUANTITIES: [&str; 11] = [
    "cell_rise",
    "cell_fall",
    "rise_transition",
    "fall_transition",
    "setup_rise",
    "setup_fall",
    "recovery_rise",
    "recovery_fall",
    "nochange_rise",
    "nochange_fall",
    "pin_cap",
];

/// The factor on each quantity that has a k-factor, at the default operating conditions.
#[derive(Debug, Default)]
pub struct Factors(FxHashMap<&'static str, f64>);

/// A library's operating conditions and k-factors.
#[derive(Debug)]
pub struct Scaling {
    pub conditions: Vec<String>,
    pub default_conditions: Option<String>,
    library: Factors,
    /// Each `scaling_factors` group, which a cell may name in place of the library's factors.
    named: FxHashMap<String, Factors>,
    /// Whether a k-factor or a `scaled_cell` would make other conditions give other delays.
    pub depends_on_conditions: bool,
}

impl Factors {
    /// `offsets` are the distances from the nominal conditions, in the order of [`AXES`].
    fn read(group: Group, offsets: [f64; 3]) -> Result<Factors> {
        let mut factors = Factors::default();
        for quantity in QUANTITIES {
            for ((axis, _), offset) in AXES.into_iter().zip(offsets) {
                let name = format!("k_{axis}_{quantity}");
                let Some(k) = group.number(&name)?.filter(|&k| k != 0.0) else { continue };
                if 1.0 + k * offset <= 0.0 {
                    return Err(group.error(format_args!(
                        "`{name}` gives a factor of 0 or less; check the nominal and the operating conditions"
                    )));
                }
                *factors.0.entry(quantity).or_insert(1.0) *= 1.0 + k * offset;
            }
        }
        Ok(factors)
    }

    /// The factor on a quantity such as `cell_rise`.
    pub fn on(&self, quantity: &str) -> f64 {
        self.0.get(quantity).copied().unwrap_or(1.0)
    }
}

impl Scaling {
    pub fn read(library: Group) -> Result<Scaling> {
        let default = library.text("default_operating_conditions");
        let chosen =
            library.groups("operating_conditions").filter(|group| Some(group.name) == default).last();
        let mut offsets = [0.0; 3];
        if let Some(chosen) = chosen {
            for (offset, (_, axis)) in offsets.iter_mut().zip(AXES) {
                let nominal = library.number(&format!("nom_{axis}"));
                // A library with no k-factors is free to write these in any way.
                *offset = chosen.number(axis).unwrap_or(None).unwrap_or(0.0)
                    - nominal.unwrap_or(None).unwrap_or(0.0);
            }
        }
        let own = Factors::read(library, offsets)?;
        let groups = library.groups("scaling_factors");
        let named: FxHashMap<String, Factors> = groups
            .map(|group| Ok((group.name.to_owned(), Factors::read(group, offsets)?)))
            .collect::<Result<_>>()?;
        let has_factors = named.values().chain([&own]).any(|factors| !factors.0.is_empty());
        if let (Some(name), None, true) = (default, chosen, has_factors) {
            let name = excerpt(name);
            return Err(
                library.error(format_args!("it has k-factors, but no operating_conditions {name}; add them"))
            );
        }
        Ok(Scaling {
            conditions: library.groups("operating_conditions").map(|group| group.name.to_owned()).collect(),
            default_conditions: default.map(str::to_owned),
            library: own,
            named,
            depends_on_conditions: has_factors,
        })
    }

    /// The factors for a cell.
    pub fn of(&self, cell: Group) -> &Factors {
        cell.text("scaling_factors").and_then(|name| self.named.get(name)).unwrap_or(&self.library)
    }
}
