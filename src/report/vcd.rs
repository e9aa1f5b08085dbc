//! The witness as a waveform. A signal is `x` while it may be switching.

use std::io;

use vcd::{SimulationCommand, TimescaleUnit, Value, Writer};

use super::layout::printable;
use crate::analysis::result::Report;
use crate::base::error::{Error, Result};
use crate::base::time::Time;

pub fn write(report: &Report) -> Result<String> {
    let mut bytes = Vec::new();
    dump(report, &mut Writer::new(&mut bytes)).map_err(Error::internal)?;
    String::from_utf8(bytes).map_err(Error::internal)
}

/// A VCD name ends at a space, and a word that starts with `$` is a command.
fn word(name: &str) -> String {
    let word = printable(name).replace(char::is_whitespace, "_").replace("$end", "_end");
    if word.starts_with('$') || word.is_empty() { format!("\\{word}") } else { word }
}

fn dump(report: &Report, writer: &mut Writer<&mut Vec<u8>>) -> io::Result<()> {
    let moving = || {
        report.evidence.waveforms.iter().map(|waveform| waveform.wave).filter(|wave| !wave.late.is_never())
    };
    let shift = -moving().map(|wave| wave.early).min().unwrap_or_default().min(Time::ZERO);
    writer.version(&format!("truedelay {}", crate::analysis::result::VERSION))?;
    let unit = if report.provenance.library_unit.is_some() { "" } else { " One unit of delay is 1 ns." };
    writer.comment(&format!(
        "The second vector is launched at {} {}.{unit}",
        report.time(shift),
        report.unit()
    ))?;
    writer.timescale(
        1,
        if report.provenance.library_unit.is_some() { TimescaleUnit::FS } else { TimescaleUnit::PS },
    )?;
    writer.add_module(&word(&report.design))?;
    let (mut initial, mut changes) = (Vec::new(), Vec::new());
    for (scope, on_path) in [("critical_path", true), ("side_inputs", false)] {
        writer.add_module(scope)?;
        for waveform in report.evidence.waveforms.iter().filter(|waveform| waveform.on_path == on_path) {
            let (id, wave) = (writer.add_wire(1, &word(&waveform.name))?, waveform.wave);
            initial.push((id, wave.first));
            changes.extend((wave.early < wave.late).then_some((wave.early, id, Value::X)));
            changes.extend((wave.early < wave.late || wave.first != wave.second).then_some((
                wave.late,
                id,
                wave.second.into(),
            )));
        }
        writer.upscope()?;
    }
    writer.upscope()?;
    writer.enddefinitions()?;
    writer.timestamp(0)?;
    writer.begin(SimulationCommand::Dumpvars)?;
    initial.into_iter().try_for_each(|(id, value)| writer.change_scalar(id, value))?;
    writer.end()?;
    changes.sort_by_key(|&(time, ..)| time);
    let mut now = Time::ZERO;
    for (time, id, value) in changes {
        if std::mem::replace(&mut now, time + shift) != now {
            writer.timestamp(now.0 as u64)?;
        }
        writer.change_scalar(id, value)?;
    }
    writer.timestamp((now + now.scaled(0.1) + Time::UNIT).0 as u64)
}
