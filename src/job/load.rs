//! Reads the inputs of a design, and has OpenSTA time them where that is asked for.

use std::path::PathBuf;
use std::thread;

use super::sources::{Delays, Sources};
use crate::analysis::result::Provenance;
use crate::base::error::{Error, Result, Warnings};
use crate::base::time::Time;
use crate::design::annotation::{Annotation, Origin};
use crate::design::{Design, PortId, Terminal};
use crate::formats::liberty::Libraries;
use crate::formats::modules::Linking;
use crate::formats::netlist::{self, Linked, NetlistRequest};
use crate::formats::opensta::{self, Clocks, OpenSta, Slacks, Subject, Waivers};
use crate::formats::source::{Fingerprint, Source};
use crate::formats::{sdc, sdf};
use crate::timing::{Clocking, DelayModel, Timer};
use crate::tools::Allowance;

/// How the inputs are to be read.
pub struct Loading {
    pub threads: usize,
    pub allowance: Allowance,
    /// It must for `--spef`.
    pub runs_opensta: bool,
    /// For OpenSTA.
    pub waivers: Waivers,
    pub checks_limits: bool,
    /// Whether an exception that names RTL registers is read as it was meant.
    pub reads_rtl_names: bool,
}

/// Everything that the input files say, but for the constraints.
pub struct Loaded {
    pub design: Design,
    annotation: Option<Annotation>,
    /// `None` for a facts file's own delays.
    pub delays: Option<Delays>,
    /// The picoseconds in the library's time unit, or `None` for integer delays.
    pub library_unit: Option<f64>,
    pub fingerprints: Vec<Fingerprint>,
    /// The files of `--assume`.
    pub assumptions: Vec<Source>,
    /// OpenSTA's slacks, if it has run.
    pub opensta: Option<Slacks>,
}

/// Reads the netlist, the libraries, the constraints, and the SDF or the SPEF.
pub fn load(inputs: &Sources, loading: &Loading, warnings: &mut Warnings) -> Result<(Loaded, Clocking)> {
    refuse_replaced_delays(inputs, loading)?;
    let mut opensta = loading.runs_opensta.then(|| OpenSta::start(loading.allowance.memory)).transpose()?;
    let Linked { mut design, libraries, mut fingerprints } =
        read_design(inputs, loading, opensta.as_ref(), warnings)?;
    log::info!("read {}: {} cells, {} nets", design.name, design.instances.len(), design.nets.len());
    let mut spef_fingerprints = Vec::new();
    let spef = read_all(&inputs.spef, "SPEF", &mut spef_fingerprints)?;
    opensta::orient_black_boxes(&mut design, &spef);

    let default = if inputs.liberty.is_empty() { Delays::Unit } else { Delays::Liberty };
    let delays = inputs.delays.or(design.own.is_none().then_some(default));
    let units = libraries.units().filter(|_| delays == Some(Delays::Liberty));
    let library_unit = units.map(|(time, _)| time);
    let clocking = match inputs.period {
        Some(period) => Clocking::Period(period.resolve("--period", library_unit, false)?),
        None if inputs.sdc.is_empty() => Clocking::Given(Box::default()),
        None => {
            let reader = sdc::Reader::new(&design, &libraries, units, warnings)
                .reading_rtl_names(loading.reads_rtl_names);
            let constraints = reader.read(&inputs.sdc, loading.allowance, &mut fingerprints)?;
            Clocking::Given(Box::new(constraints))
        }
    };

    if opensta.is_none() && needs_wire_loads(inputs, &clocking) && library_unit.is_some() {
        opensta.insert(OpenSta::start(loading.allowance.memory)?).read_libraries(&libraries.sources())?;
    }

    let sdf = read_all(&inputs.sdf, "SDF", &mut fingerprints)?.pop();
    fingerprints.extend(spef_fingerprints);
    let assumptions = read_all(&inputs.assume, "Assumptions", &mut fingerprints)?;
    let annotation = sdf.as_ref().map(|source| sdf::read(source, &design, warnings)).transpose()?;
    let mut loaded =
        Loaded { design, annotation, delays, library_unit, fingerprints, assumptions, opensta: None };
    if let Some(opensta) = opensta {
        let design = &loaded.design;
        let clocks = match &clocking {
            &Clocking::Period(period) => Clocks::Period { period, ports: clock_ports(design, period)? },
            Clocking::Given(constraints) => Clocks::Sdc(&inputs.sdc, constraints),
        };
        let subject = Subject {
            design,
            inputs: &loaded.fingerprints,
            clocks,
            spef: &spef,
            sdf: sdf.as_ref(),
            waivers: loading.waivers,
            checks_limits: loading.checks_limits,
        };
        let timing = opensta.time(&subject, &loading.allowance.stop(), warnings)?;
        log::info!("OpenSTA {} times {} endpoints", timing.slacks.version, timing.slacks.setup.len());
        loaded.annotation = timing.annotation.or(loaded.annotation);
        loaded.opensta = Some(timing.slacks);
    }
    Ok((loaded, clocking))
}

/// Whether the delays are to come from a wire load model, which OpenSTA calculates as it does parasitics.
fn needs_wire_loads(inputs: &Sources, clocking: &Clocking) -> bool {
    inputs.sdf.is_none() && matches!(clocking, Clocking::Given(given) if given.wire_load_model.is_some())
}

/// Refuses what needs Liberty delays, if there will be none.
fn refuse_replaced_delays(inputs: &Sources, loading: &Loading) -> Result<()> {
    let option = match inputs.delays {
        Some(Delays::Liberty) if inputs.liberty.is_empty() => {
            return Err(Error::new("--delays liberty has no library; give --liberty FILE"));
        }
        None | Some(Delays::Liberty) => return Ok(()),
        Some(_) if inputs.sdf.is_some() => "--sdf would be replaced by",
        Some(_) if !inputs.spef.is_empty() => "--spef would be replaced by",
        Some(_) if loading.runs_opensta => "--cross-check cannot compare with",
        Some(_) => return Ok(()),
    };
    Err(Error::new(format_args!("{option} --delays; leave one out")))
}

fn read_all<'a>(
    paths: impl IntoIterator<Item = &'a PathBuf>,
    role: &'static str,
    fingerprints: &mut Vec<Fingerprint>,
) -> Result<Vec<Source>> {
    let mut sources = Vec::new();
    for path in paths {
        let (source, fingerprint) = Source::read(path, role)?;
        sources.push(source);
        fingerprints.push(fingerprint);
    }
    Ok(sources)
}

/// The ports that `--period` takes for the clock's.
fn clock_ports(design: &Design, period: Time) -> Result<Vec<PortId>> {
    let timer = Timer::new(design, Clocking::Period(period), DelayModel::Unit, &mut Warnings::muted())?;
    let sources = timer.constraints.clocks.iter().flat_map(|clock| &clock.sources);
    Ok(sources
        .filter_map(|&source| if let Terminal::Port(port) = source { Some(port) } else { None })
        .collect())
}

/// With more than one thread, the libraries are read while the netlist is parsed.
fn read_design(
    inputs: &Sources,
    loading: &Loading,
    opensta: Option<&OpenSta>,
    warnings: &mut Warnings,
) -> Result<Linked> {
    let wanted = NetlistRequest {
        files: &inputs.netlist,
        allowance: loading.allowance,
        linking: Linking { top: inputs.top.as_deref(), black_boxes: &inputs.black_box },
        needs_cells: !inputs.liberty.is_empty()
            && inputs.delays.is_none_or(|delays| delays == Delays::Liberty),
    };
    let read = || read_libraries(inputs, opensta);
    thread::scope(|scope| {
        let background = (loading.threads > 1 && !inputs.liberty.is_empty()).then(|| scope.spawn(read));
        let mut library_fingerprints = Vec::new();
        let libraries = || {
            let (libraries, fingerprints) = match background {
                Some(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?,
                None => read()?,
            };
            library_fingerprints = fingerprints;
            Ok(libraries)
        };
        let mut linked = netlist::read(wanted, libraries, warnings)?;
        linked.fingerprints.extend(library_fingerprints);
        Ok(linked)
    })
}

/// OpenSTA gets the libraries before we look into them, since it needs far longer for that.
fn read_libraries(inputs: &Sources, opensta: Option<&OpenSta>) -> Result<(Libraries, Vec<Fingerprint>)> {
    let mut fingerprints = Vec::new();
    let sources = read_all(&inputs.liberty, "Liberty", &mut fingerprints)?;
    if let Some(opensta) = opensta {
        opensta.read_libraries(&Vec::from_iter(&sources))?;
    }
    let mut libraries = Libraries::default();
    sources.into_iter().try_for_each(|source| libraries.add(source))?;
    Ok((libraries, fingerprints))
}

impl Loaded {
    /// The design with its delays and clocks worked out.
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
            Some(Delays::Liberty) => match self.annotation.as_ref().map(|annotation| annotation.origin) {
                Some(Origin::Sdf) => "sdf",
                Some(Origin::Spef) => "spef",
                Some(Origin::WireLoad) => "wire load",
                None => "liberty",
            },
            Some(Delays::Unit) => "unit",
            Some(Delays::Fanout) => "fanout",
            None => "facts",
        }
    }
}
