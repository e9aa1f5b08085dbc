//! A design's primitives as a facts file, with the netlist's names.

use rustc_hash::FxHashSet;

use crate::analysis::history::plan::Plan;
use crate::analysis::result::VERSION;
use crate::analysis::review::cross_check::Disputes;
use crate::base::error::{Error, Result};
use crate::base::index::ids;
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::circuit::Circuit;
use crate::circuit::facts::{self, Grid};
use crate::design::constraints::Mode;
use crate::design::{Design, NetId};
use crate::lower::launch::{LaunchGroup, Limits};
use crate::lower::net_circuit::{NetCircuit, NetSignals, Stimulus};
use crate::lower::sequential::NetMachine;
use crate::timing::checks::CheckId;
use crate::timing::{Sta, Timer};

/// The text of the facts file, with the registers if there are `cycles` of history. `delay_source` is
/// for its heading.
pub fn facts(
    timer: &Timer,
    delay_source: &str,
    resolution: Option<Time>,
    cycles: Option<usize>,
) -> Result<String> {
    let sta = timer.run_sta(&[])?;
    let launch = common_launch(timer, &sta)?;
    let checks: Vec<CheckId> = ids(sta.checks.len()).collect();
    let lowered = NetCircuit::build(timer, &sta, &launch, &checks);
    let whole_units = timer.integer_delays && lowered.circuit.step().0 % Time::UNIT.0 == 0;
    let grid = Grid::choose(&lowered.circuit, resolution.or(whole_units.then_some(Time::UNIT)));
    let header = header(timer, delay_source, grid);
    let Some(cycles) = cycles else {
        let names = names(timer.design, &lowered.circuit, &lowered.nets, grid, &[])?;
        return Ok(header + &facts::write(&lowered.circuit, grid, false, |signal| names[signal].clone()));
    };
    if checks.is_empty() {
        return Err(Error::in_file(
            &timer.design.file,
            "no clock times any path, so it has no history; leave out --cycles",
        ));
    }
    let NetMachine { machine, nets, .. } = machine(timer, &sta)?;
    let names = names(timer.design, machine.circuit(), &nets, grid, &nets.stimuli)?;
    Ok(header + &facts::write_machine(&machine, cycles, grid, |signal| names[signal].clone()))
}

/// One machine for all the checks.
fn machine(timer: &Timer, sta: &Sta) -> Result<NetMachine> {
    let plan = Plan::new(timer, sta, &Disputes::default(), &Stop::default())?;
    let launch = common_launch(timer, &plan.single.sta)?;
    let mut targets: Vec<_> =
        plan.groups.iter().flat_map(|group| group.checks.iter().zip(&group.targets)).collect();
    if targets.len() < sta.checks.len() || !plan.floors.is_empty() {
        let message = "some of these exceptions leave paths that only STA times, which facts with history cannot hold; convert it without them";
        return Err(Error::in_file(&timer.design.file, message));
    }
    targets.sort_by_key(|&(check, _)| check);
    let targets: Vec<_> = targets.into_iter().map(|(_, target)| target.clone()).collect();
    Ok(NetMachine::build(
        timer,
        &plan.single,
        &launch,
        crate::lower::sequential::Wanted {
            targets: &targets,
            paths: Some(&plan.paths),
            ..Default::default()
        },
    ))
}

/// A net keeps its name, as a string, and the source behind each of `starts` has it too. Any other
/// signal has a number.
fn names(
    design: &Design,
    circuit: &Circuit,
    signals: &NetSignals,
    grid: Grid,
    starts: &[Stimulus],
) -> Result<Vec<String>> {
    if !grid.fits(circuit) {
        return Err(Error::new(Grid::OVERFLOW));
    }
    let quoted = |net: NetId| {
        let name = design.net_name(net).replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
        format!("\"{}\"", name.replace(char::is_control, " "))
    };
    let sources = starts.iter().filter(|start| !start.inverted);
    let sources = sources.map(|start| (start.source, format!("start({})", quoted(start.net))));
    let nets = ids(signals.signals.len()).zip(&signals.signals);
    let nets = nets.filter_map(|(net, signal)| Some(((*signal)?, quoted(net))));
    let mut names: Vec<String> = circuit.signals().map(|signal| signal.0.to_string()).collect();
    let mut taken = FxHashSet::default();
    for (signal, name) in sources.chain(nets).filter(|(_, name)| taken.insert(name.clone())) {
        names[signal] = name;
    }
    Ok(names)
}

/// Comments that say what the numbers mean.
fn header(timer: &Timer, delay_source: &str, grid: Grid) -> String {
    let unit = if timer.integer_delays { "units" } else { "ps" };
    let rounding = if grid.exact { "" } else { ", and delays are rounded up to it" };
    let meaning = match timer.constraints.mode {
        Mode::Free if grid.base == Time::ZERO => String::new(),
        Mode::Free => format!("% An answer delay(T) is a delay of T steps minus {} {unit}.\n", -grid.base),
        _ => format!("% An answer delay(T) is a slack of {} {unit} minus T steps.\n", -grid.base),
    };
    let title = format!("{} with {delay_source} delays", timer.design.name.escape_debug());
    format!(
        "% {title}, written by truedelay {VERSION}.\n% One step of time is {} {unit}{rounding}.\n{meaning}",
        grid.step
    )
}

/// What all the checks may trust.
fn common_launch(timer: &Timer, sta: &Sta) -> Result<LaunchGroup> {
    let mut launches = LaunchGroup::groups(timer, sta).into_iter().map(|(launch, _)| launch);
    let mut common = LaunchGroup { limits: Limits::Even, ..launches.next().unwrap_or_default() };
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
