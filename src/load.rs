//! Reads the inputs that the command line names.

use std::thread;

use crate::design::Design;
use crate::design::annotation::Annotation;
use crate::design::constraints::Constraints;
use crate::error::{Error, Result, Warnings};
use crate::formats::liberty::Libraries;
use crate::formats::source::{Fingerprint, Format, Source};
use crate::formats::yosys::{Linking, Netlist};
use crate::formats::{bench, facts, sdc, sdf, verilog};
use crate::options::{Delays, Inputs};
use crate::timing::{Clocking, DelayModel, Timer};

pub struct Loaded {
    pub design: Design,
    annotation: Option<Annotation>,
    /// `None` for a facts file's own delays.
    pub delays: Option<Delays>,
    /// The picoseconds in the library's time unit, or `None` for integer delays.
    pub library_unit: Option<f64>,
    pub fingerprints: Vec<Fingerprint>,
}

/// With more than one thread, the libraries are read while the netlist is parsed.
pub fn load(inputs: &Inputs, threads: usize, warnings: &mut Warnings) -> Result<(Loaded, Clocking)> {
    let (design, libraries, mut fingerprints) = thread::scope(|scope| {
        let background =
            (threads > 1 && !inputs.liberty.is_empty()).then(|| scope.spawn(|| read_libraries(inputs)));
        let libraries = || match background {
            Some(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            None => read_libraries(inputs),
        };
        read_design(inputs, libraries, warnings)
    })?;
    log::info!("read {}: {} cells, {} nets", design.name, design.instances.len(), design.nets.len());
    let default = if inputs.liberty.is_empty() { Delays::Unit } else { Delays::Liberty };
    let delays = inputs.delays.or(design.own.is_none().then_some(default));
    let units = match (delays, libraries.units()) {
        (Some(Delays::Liberty), None) => {
            return Err(Error::new("--delays liberty has no library; give --liberty FILE"));
        }
        (Some(Delays::Liberty), units) => units,
        _ if inputs.sdf.is_some() => {
            return Err(Error::new("--sdf would be replaced by --delays; leave one out"));
        }
        _ => None,
    };
    let library_unit = units.map(|(time, _)| time);
    let clocking = match inputs.period {
        Some(period) => Clocking::Period(period.resolve("--period", library_unit, false)?),
        None if inputs.sdc.is_empty() => Clocking::Given(Box::<Constraints>::default()),
        None => Clocking::Given(Box::new(sdc::read(
            &inputs.sdc,
            &design,
            &libraries,
            units,
            &mut fingerprints,
            warnings,
        )?)),
    };
    let mut annotation = None;
    if let Some(path) = &inputs.sdf {
        let (source, fingerprint) = Source::read(path, "SDF")?;
        annotation = Some(sdf::read(&source, &design, warnings)?);
        fingerprints.push(fingerprint);
    }
    Ok((Loaded { design, annotation, delays, library_unit, fingerprints }, clocking))
}

fn read_libraries(inputs: &Inputs) -> Result<(Libraries, Vec<Fingerprint>)> {
    let (mut libraries, mut fingerprints) = (Libraries::default(), Vec::new());
    for path in &inputs.liberty {
        let (source, fingerprint) = Source::read(path, "Liberty")?;
        libraries.add(source)?;
        fingerprints.push(fingerprint);
    }
    Ok((libraries, fingerprints))
}

fn read_design(
    inputs: &Inputs,
    libraries: impl FnOnce() -> Result<(Libraries, Vec<Fingerprint>)>,
    warnings: &mut Warnings,
) -> Result<(Design, Libraries, Vec<Fingerprint>)> {
    let (mut source, fingerprint) = Source::read(&inputs.netlist, "netlist")?;
    let unknown = || {
        Error::in_file(&source.name, "its format is not known; give Yosys JSON, Verilog, .bench or .lp facts")
    };
    let format = source.format().or(Format::of_name(&inputs.netlist)).ok_or_else(unknown)?;
    if format == Format::Verilog {
        source = verilog::to_json(&source)?;
    }
    let (design, (libraries, mut fingerprints)) = match format {
        Format::Json | Format::Verilog => {
            let (netlist, libraries) = (Netlist::parse(&source)?, libraries()?);
            (
                netlist.link(
                    &libraries.0,
                    Linking { top: inputs.top.as_deref(), black_boxes: &inputs.black_box },
                    warnings,
                )?,
                libraries,
            )
        }
        Format::Bench | Format::Facts if inputs.top.is_some() => {
            return Err(Error::in_file(&source.name, "this format has no modules; leave out --top"));
        }
        Format::Bench | Format::Facts
            if !inputs.liberty.is_empty() && inputs.delays.is_none_or(|delays| delays == Delays::Liberty) =>
        {
            return Err(Error::in_file(&source.name, "its gates are not library cells; leave out --liberty"));
        }
        Format::Bench => (bench::read(&source)?, libraries()?),
        Format::Facts => (facts::read(&source)?, libraries()?),
        other => return Err(source.misplaced(other, "a netlist")),
    };
    fingerprints.insert(0, fingerprint);
    Ok((design, libraries, fingerprints))
}

impl Loaded {
    pub fn timer(&self, clocking: Clocking, warnings: &mut Warnings) -> Result<Timer<'_>> {
        let model = match (self.delays, &self.design.own) {
            (Some(Delays::Liberty), _) => DelayModel::Liberty(self.annotation.as_ref()),
            (Some(Delays::Fanout), _) => DelayModel::Fanout,
            (None, Some(own)) => DelayModel::Own(&own.delays),
            _ => DelayModel::Unit,
        };
        Timer::new(&self.design, clocking, model, warnings)
    }

    /// Where the delays come from, in a word.
    pub fn delay_source(&self) -> &'static str {
        match self.delays {
            Some(Delays::Liberty) if self.annotation.is_some() => "sdf",
            Some(Delays::Liberty) => "liberty",
            Some(Delays::Unit) => "unit",
            Some(Delays::Fanout) => "fanout",
            None => "facts",
        }
    }
}
