//! A witness as a waveform. A signal is `x` while it may be switching.

use std::io;

use vcd::{IdCode, SimulationCommand, TimescaleUnit, Value, Writer};

use crate::analysis::result::{CycleTrace, Provenance, Report, SignalKind, TracedSignal, VERSION, Waveform};
use crate::base::error::printable;
use crate::base::error::{Error, Result};
use crate::base::time::Time;

/// A signal takes a value.
struct Change {
    time: Time,
    id: IdCode,
    value: Value,
}

/// A file as it grows.
struct Dump<'a> {
    writer: Writer<&'a mut Vec<u8>>,
    /// The values before anything happens, and what does.
    initial: Vec<Change>,
    changes: Vec<Change>,
}

/// The history witness if there is one, and else the two vectors.
pub fn write(report: &Report) -> Result<String> {
    if let Some(trace) = report.trace() {
        return write_traces(&report.provenance, &[(report.design.clone(), trace)]);
    }
    let waveforms = &report.evidence.waveforms;
    let moving = waveforms.iter().map(|waveform| waveform.wave).filter(|wave| !wave.late.is_never());
    let shift = -moving.map(|wave| wave.early).min().unwrap_or_default().min(Time::ZERO);
    let comment = format!("The second vector is launched at {} {}.", report.time(shift), report.unit());
    written(&report.provenance, &comment, |dump| {
        dump.writer.add_module(&word(&report.design))?;
        for (scope, on_path) in [("critical_path", true), ("side_inputs", false)] {
            dump.writer.add_module(scope)?;
            let mut shown = waveforms.iter().filter(|waveform| waveform.on_path == on_path);
            shown.try_for_each(|waveform| dump.waveform(waveform, shift))?;
            dump.writer.upscope()?;
        }
        dump.writer.upscope()
    })
}

/// Each trace in a scope of its name.
pub fn write_traces(units: &Provenance, traces: &[(String, &CycleTrace)]) -> Result<String> {
    written(units, "Each trace starts at time 0, and each of its cycles with a rise of its clock.", |dump| {
        traces.iter().try_for_each(|(name, trace)| dump.trace(name, trace))
    })
}

fn written(
    units: &Provenance,
    comment: &str,
    declare: impl FnOnce(&mut Dump) -> io::Result<()>,
) -> Result<String> {
    let mut bytes = Vec::new();
    let mut dump = Dump { writer: Writer::new(&mut bytes), initial: Vec::new(), changes: Vec::new() };
    let whole = dump.header(units, comment).and_then(|()| declare(&mut dump)).and_then(|()| dump.finish());
    whole.map_err(Error::internal)?;
    String::from_utf8(bytes).map_err(Error::internal)
}

/// A VCD name ends at a space, and a word that starts with `$` is a command.
fn word(name: &str) -> String {
    let word = printable(name).replace(char::is_whitespace, "_").replace("$end", "_end");
    if word.starts_with('$') || word.is_empty() { format!("\\{word}") } else { word }
}

impl Dump<'_> {
    fn header(&mut self, units: &Provenance, comment: &str) -> io::Result<()> {
        let is_real = units.library_unit.is_some();
        self.writer.version(&format!("truedelay {VERSION}"))?;
        self.writer
            .comment(&format!("{comment}{}", if is_real { "" } else { " One unit of delay is 1 ns." }))?;
        self.writer.timescale(1, if is_real { TimescaleUnit::FS } else { TimescaleUnit::PS })
    }

    fn wire(&mut self, name: &str, value: Value) -> io::Result<IdCode> {
        let id = self.writer.add_wire(1, &word(name))?;
        self.initial.push(Change { time: Time::ZERO, id, value });
        Ok(id)
    }

    fn waveform(&mut self, waveform: &Waveform, shift: Time) -> io::Result<()> {
        let wave = waveform.wave;
        let id = self.wire(&waveform.name, wave.first.into())?;
        if wave.early < wave.late {
            self.changes.push(Change { time: wave.early + shift, id, value: Value::X });
        }
        if wave.early < wave.late || wave.first != wave.second {
            self.changes.push(Change { time: wave.late + shift, id, value: wave.second.into() });
        }
        Ok(())
    }

    fn trace(&mut self, name: &str, trace: &CycleTrace) -> io::Result<()> {
        self.writer.add_module(&word(name))?;
        let id = self.wire("clock", Value::V1)?;
        for half in 1..=2 * trace.cycles() as i64 {
            self.changes.push(Change {
                time: Time(half * trace.period.0 / 2),
                id,
                value: (half % 2 == 0).into(),
            });
        }
        for (scope, on_path) in [("inputs_and_registers", false), ("critical_path", true)] {
            self.writer.add_module(scope)?;
            let mut shown =
                trace.signals.iter().filter(|signal| (signal.kind == SignalKind::Path) == on_path);
            shown.try_for_each(|signal| self.cycles(signal, trace.period))?;
            self.writer.upscope()?;
        }
        self.writer.upscope()
    }

    /// A signal is unknown from each edge until it settles, which may be after the next edge.
    fn cycles(&mut self, signal: &TracedSignal, period: Time) -> io::Result<()> {
        let id = self.wire(&signal.name, Value::X)?;
        let mut shown = Value::X;
        for (cycle, sample) in signal.samples.iter().enumerate() {
            let edge = Time(period.0 * cycle as i64);
            let settles = sample.settles.max(Time::ZERO);
            let is_in_time = settles < period || cycle + 1 == signal.samples.len();
            let unknown = (settles > Time::ZERO).then_some(Change { time: edge, id, value: Value::X });
            let known = is_in_time.then_some(Change { time: edge + settles, id, value: sample.value.into() });
            self.changes.extend(
                unknown
                    .into_iter()
                    .chain(known)
                    .filter(|change| std::mem::replace(&mut shown, change.value) != change.value),
            );
        }
        Ok(())
    }

    fn finish(mut self) -> io::Result<()> {
        self.writer.enddefinitions()?;
        self.writer.timestamp(0)?;
        self.writer.begin(SimulationCommand::Dumpvars)?;
        self.initial.iter().try_for_each(|change| self.writer.change_scalar(change.id, change.value))?;
        self.writer.end()?;
        self.changes.sort_by_key(|change| change.time);
        let mut now = Time::ZERO;
        for change in &self.changes {
            if std::mem::replace(&mut now, change.time) != now {
                self.writer.timestamp(now.0 as u64)?;
            }
            self.writer.change_scalar(change.id, change.value)?;
        }
        self.writer.timestamp((now + now.scaled(0.1) + Time::UNIT).0 as u64)
    }
}
