//! Reads the inputs that the command line names.

use std::thread;

use super::options::{Delays, Inputs};
use crate::analysis::result::Provenance;
use crate::base::error::{Error, Result, Warnings};
use crate::design::Design;
use crate::design::annotation::Annotation;
use crate::design::constraints::Constraints;
use crate::formats::liberty::Libraries;
use crate::formats::netlist::{self, Linked, Wanted};
use crate::formats::source::{Fingerprint, Source};
use crate::formats::yosys::Linking;
use crate::formats::{sdc, sdf};
use crate::timing::{Clocking, DelayModel, Timer};

/// Everything that the input files say, but for the constraints.
pub struct Loaded {
    pub design: Design,
    annotation: Option<Annotation>,
    /// `None` for a facts file's own delays.
    pub delays: Option<Delays>,
    /// The picoseconds in the library's time unit, or `None` for integer delays.
    pub library_unit: Option<f64>,
    pub fingerprints: Vec<Fingerprint>,
}

/// Reads the netlist, the libraries, the constraints and the SDF.
pub fn load(inputs: &Inputs, threads: usize, warnings: &mut Warnings) -> Result<(Loaded, Clocking)> {
    let Linked { design, libraries, mut fingerprints } = read_design(inputs, threads, warnings)?;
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

/// With more than one thread, the libraries are read while the netlist is parsed.
fn read_design(inputs: &Inputs, threads: usize, warnings: &mut Warnings) -> Result<Linked> {
    let wanted = Wanted {
        files: &inputs.netlist,
        linking: Linking { top: inputs.top.as_deref(), black_boxes: &inputs.black_box },
        needs_cells: !inputs.liberty.is_empty()
            && inputs.delays.is_none_or(|delays| delays == Delays::Liberty),
    };
    thread::scope(|scope| {
        let background =
            (threads > 1 && !inputs.liberty.is_empty()).then(|| scope.spawn(|| read_libraries(inputs)));
        let mut library_fingerprints = Vec::new();
        let libraries = || {
            let (libraries, fingerprints) = match background {
                Some(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?,
                None => read_libraries(inputs)?,
            };
            library_fingerprints = fingerprints;
            Ok(libraries)
        };
        let mut linked = netlist::read(wanted, libraries, warnings)?;
        linked.fingerprints.extend(library_fingerprints);
        Ok(linked)
    })
}

fn read_libraries(inputs: &Inputs) -> Result<(Libraries, Vec<Fingerprint>)> {
    let mut libraries = Libraries::default();
    let mut fingerprints = Vec::new();
    for path in &inputs.liberty {
        let (source, fingerprint) = Source::read(path, "Liberty")?;
        libraries.add(source)?;
        fingerprints.push(fingerprint);
    }
    Ok((libraries, fingerprints))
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

    /// What the reports say of the inputs.
    pub fn provenance(&self) -> Provenance {
        Provenance {
            delay_source: self.delay_source(),
            library_unit: self.library_unit,
            inputs: self.fingerprints.clone(),
        }
    }

    fn delay_source(&self) -> &'static str {
        match self.delays {
            Some(Delays::Liberty) if self.annotation.is_some() => "sdf",
            Some(Delays::Liberty) => "liberty",
            Some(Delays::Unit) => "unit",
            Some(Delays::Fanout) => "fanout",
            None => "facts",
        }
    }
}
