//! A design's files, and the two questions that can be asked of them.

use std::path::PathBuf;

use super::{Analysis, Audit, Options};
use crate::analysis::request::{Extras, Request};
use crate::base::error::{Error, Warnings};
use crate::job::{GivenTime, Job, Sources};

/// The files of a design. They are read anew for each question.
///
/// Each method stands for the command line's option of the same name, which error messages refer to.
#[derive(Clone, Debug)]
#[must_use]
pub struct Design(Sources);

impl Design {
    /// A design in Yosys JSON, structural Verilog, ISCAS `.bench` or ASP facts.
    pub fn new(netlist: impl Into<PathBuf>) -> Design {
        Design(Sources::default()).netlist(netlist)
    }

    /// Adds a further Verilog file.
    pub fn netlist(mut self, path: impl Into<PathBuf>) -> Design {
        self.0.netlist.push(path.into());
        self
    }

    /// Adds a Liberty library. Without one, each gate takes one unit of time.
    pub fn liberty(mut self, path: impl Into<PathBuf>) -> Design {
        self.0.liberty.push(path.into());
        self
    }

    /// Names the top module.
    pub fn top(mut self, module: impl Into<String>) -> Design {
        self.0.top = Some(module.into());
        self
    }

    /// Adds constraints, to be read after those added before.
    pub fn sdc(mut self, path: impl Into<PathBuf>) -> Design {
        self.0.sdc.push(path.into());
        self
    }

    /// In place of any SDC: one ideal clock of so many picoseconds, with all ports at 0.
    pub fn period(mut self, picoseconds: f64) -> Design {
        self.0.period = Some(GivenTime::of_picoseconds(picoseconds));
        self
    }

    /// Takes cell and wire delays from an SDF file.
    pub fn sdf(mut self, path: impl Into<PathBuf>) -> Design {
        self.0.sdf = Some(path.into());
        self
    }

    /// Adds parasitics, which OpenSTA turns into delays.
    pub fn spef(mut self, path: impl Into<PathBuf>) -> Design {
        self.0.spef.push(path.into());
        self
    }

    /// Leaves the paths of a module that has no library cell untimed.
    pub fn black_box(mut self, module: impl Into<String>) -> Design {
        self.0.black_box.push(module.into());
        self
    }

    /// Finds the true slack beside STA's.
    ///
    /// A violation, a limit and a cancelled search all give a result. Bad input gives an error, and so
    /// does cancelling before STA has ended.
    pub fn analyze(&self, options: &Options) -> Result<Analysis, Error> {
        let job = self.job(options)?;
        let report = job.analyze(Warnings::default(), |loaded| {
            let extras = Extras { every_endpoint: true, ..Extras::default() };
            Ok(Request { tolerance: loaded.default_tolerance(), extras, ..options.request(&job) })
        })?;
        Ok(Analysis::of(&report))
    }

    /// Judges each false and multicycle path of the constraints. Errors are as for [`Design::analyze`].
    pub fn audit(&self, options: &Options) -> Result<Audit, Error> {
        let job = self.job(options)?;
        Ok(Audit::of(&job.audit(options.any_delays, options.until_used, |_| Ok(options.request(&job)))?))
    }

    fn job(&self, options: &Options) -> Result<Job, Error> {
        let job = options.job(self.0.clone())?;
        let Sources { liberty, sdc, sdf, spef, period, .. } = &job.sources;
        let refusal = if period.is_some() && !sdc.is_empty() {
            "the design has both a period and an SDC; give one"
        } else if sdf.is_some() && !spef.is_empty() {
            "the design has both an SDF and a SPEF; give one"
        } else if liberty.is_empty() && (sdf.is_some() || !spef.is_empty() || job.cross_check) {
            "an SDF, a SPEF and the cross-check need a library; add one"
        } else if job.cross_check && period.is_none() && sdc.is_empty() && spef.is_empty() {
            "the cross-check has no constraints to judge by; give an SDC or a period"
        } else {
            return Ok(job);
        };
        Err(Error::new(refusal))
    }
}
