//! A design's primitives as a facts file, with the netlist's names.

use rustc_hash::FxHashSet;

use super::result::VERSION;
use crate::base::error::{Error, Result};
use crate::base::index::ids;
use crate::base::time::Time;
use crate::design::NetId;
use crate::design::constraints::Mode;
use crate::primitives::facts::{self, Grid};
use crate::primitives::launch::{Launch, Limits};
use crate::primitives::scenario::Scenario;
use crate::timing::checks::CheckId;
use crate::timing::{Sta, Timer};

/// The text of the facts file. `delay_source` is for its heading.
pub fn facts(timer: &Timer, delay_source: &str, resolution: Option<Time>) -> Result<String> {
    let design = timer.design;
    let sta = timer.analyse(&[])?;
    let launch = common_launch(timer, &sta)?;
    let checks: Vec<CheckId> = ids(sta.checks.len()).collect();
    let Scenario { circuit, signals, .. } = Scenario::build(timer, &sta, &launch, &checks);
    let whole_units = timer.integer_delays && circuit.step().0 % Time::UNIT.0 == 0;
    let grid = Grid::choose(&circuit, resolution.or(whole_units.then_some(Time::UNIT)));
    if !grid.fits(&circuit) {
        return Err(Error::new(Grid::OVERFLOW));
    }
    // A net keeps its name, as a string; a gate inside a cell has a number.
    let (mut names, mut taken) = (vec![None; circuit.gates.len()], FxHashSet::default());
    for (net, signal) in ids::<NetId>(signals.len()).zip(&signals) {
        let name = design
            .net_name(net)
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('\n', "\\n")
            .replace(char::is_control, " ");
        if let Some(signal) = signal.filter(|_| taken.insert(name.clone())) {
            names[signal] = Some(format!("\"{name}\""));
        }
    }
    let unit = if timer.integer_delays { "units" } else { "ps" };
    let rounding = if grid.exact { "" } else { ", and delays are rounded up to it" };
    let meaning = match timer.constraints.mode {
        Mode::Free if grid.base == Time::ZERO => String::new(),
        Mode::Free => format!("% An answer delay(T) is a delay of T steps minus {} {unit}.\n", -grid.base),
        _ => format!("% An answer delay(T) is a slack of {} {unit} minus T steps.\n", -grid.base),
    };
    let title = format!("{} with {} delays", design.name.escape_debug(), delay_source);
    let header = format!(
        "% {title}, written by truedelay {VERSION}.\n% One step of time is {} {unit}{rounding}.\n{meaning}",
        grid.step
    );
    Ok(header
        + &facts::write(&circuit, grid, false, |signal| {
            names[signal].clone().unwrap_or_else(|| signal.0.to_string())
        }))
}

/// What all the checks may trust.
fn common_launch(timer: &Timer, sta: &Sta) -> Result<Launch> {
    let mut launches = Launch::groups(timer, sta).into_iter().map(|(launch, _)| launch);
    let mut common = Launch { limits: Limits::Even, ..launches.next().unwrap_or_default() };
    let is_one = launches.all(|other| {
        common.resets.retain(|reset| other.resets.contains(reset));
        other.edges == common.edges && other.excepted == common.excepted
    });
    if !is_one || sta.checks.iter().any(|check| !check.maskable) {
        return Err(Error::in_file(
            &timer.design.file,
            "facts hold one clock edge and no multicycle path, but these constraints have more; convert it without them",
        ));
    }
    Ok(common)
}
