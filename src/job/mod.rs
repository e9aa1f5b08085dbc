//! From files to a result. The library and the command line both ask their questions through this.

pub mod corner;
pub mod librelane;
mod limits;
pub mod load;
pub mod signoff;
mod sources;

pub use limits::{DEFAULT_MEMORY, Limits};
pub use sources::{Delays, GivenTime, Sources};

use crate::analysis;
use crate::analysis::assumed;
use crate::analysis::audit::result::Audit;
use crate::analysis::discover::{Aim, result::Discovery};
use crate::analysis::history::resets;
use crate::analysis::request::{Declared, Lookback, Request};
use crate::analysis::result::Report;
use crate::base::error::{Error, Result, Warnings};
use crate::base::time::Time;
use crate::formats::monitor;
use crate::formats::opensta::Waivers;
use crate::timing::Clocking;
use crate::timing::Timer;
use load::Loaded;

/// The clock that `discover` starts from if it is given none.
const ANY_PERIOD: Time = Time(100_000 * Time::UNIT.0);
/// The history that goes before the reset model, unless the job says.
const CYCLES_BEFORE_RESET: usize = 3;
/// The most cycles of history, and of reset.
pub const MOST_CYCLES: u16 = 1000;
pub const DEFAULT_RESET_CYCLES: u16 = 8;

/// One question about one design.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Job {
    pub sources: Sources,
    pub limits: Limits,
    pub cross_check: bool,
    pub cycles: Option<usize>,
    pub resets: Vec<Declared>,
    pub reset_cycles: usize,
}

impl Job {
    /// `request` is called once the files are read, and says all but how much of the past counts.
    pub fn analyze(
        &self,
        warnings: Warnings,
        request: impl FnOnce(&Loaded) -> Result<Request>,
    ) -> Result<Report> {
        self.analyze_loading(self.loading(Waivers::Applied), warnings, request)
    }

    /// As [`Job::analyze`], and OpenSTA checks the limits on slew, capacitance and fan-out.
    fn analyze_corner(
        &self,
        warnings: Warnings,
        request: impl FnOnce(&Loaded) -> Result<Request>,
    ) -> Result<Report> {
        let loading = load::Loading { checks_limits: true, ..self.loading(Waivers::Applied) };
        self.analyze_loading(loading, warnings, request)
    }

    fn analyze_loading(
        &self,
        loading: load::Loading,
        mut warnings: Warnings,
        request: impl FnOnce(&Loaded) -> Result<Request>,
    ) -> Result<Report> {
        let (loaded, clocking) = load::load(&self.sources, &loading, &mut warnings)?;
        let mut timer = loaded.timer(clocking, &mut warnings)?;
        let looks_back = self.cycles.is_some() || !self.resets.is_empty();
        if looks_back && timer.constraints.clocks.is_empty() {
            return Err(Error::new(
                "--cycles and --reset need a clock, and the constraints have none; add create_clock",
            ));
        }
        let lookback = looks_back.then(|| self.lookback(CYCLES_BEFORE_RESET));
        let request = Request { lookback, ..request(&loaded)? };
        let request =
            self.declare(&loaded, &mut timer, request, lookback.unwrap_or_default(), &mut warnings)?;
        analysis::analyze(&timer, &request, loaded.opensta.as_ref(), loaded.provenance(), warnings)
    }

    /// `request` is as for [`Job::analyze`].
    pub fn audit(
        &self,
        any_delays: bool,
        until_used: bool,
        request: impl FnOnce(&Loaded) -> Result<Request>,
    ) -> Result<Audit> {
        if self.sources.sdc.is_empty() {
            return Err(Error::new("audit has no exceptions to judge; give --sdc"));
        } else if until_used && self.resets.is_empty() {
            return Err(Error::new("--until-used follows values from reset; give --reset"));
        }
        let mut warnings = Warnings::default();
        let (loaded, clocking) = load::load(
            &self.sources,
            &load::Loading { reads_rtl_names: true, ..self.loading(Waivers::LeftOut) },
            &mut warnings,
        )?;
        let mut timer = loaded.timer(clocking, &mut warnings)?;
        let lookback = self.lookback(analysis::audit::default_cycles(&timer, any_delays));
        let terms = analysis::audit::Terms {
            lookback,
            any_delays,
            until_used,
            is_depth_given: self.cycles.is_some(),
        };
        let request = self.declare(&loaded, &mut timer, request(&loaded)?, lookback, &mut warnings)?;
        analysis::audit::audit(
            &timer,
            &request,
            terms,
            loaded.opensta.as_ref(),
            loaded.provenance(),
            warnings,
        )
    }

    /// `request` is as for [`Job::analyze`]. No path gets more than `most_cycles`.
    pub fn discover(
        &self,
        most_cycles: Option<u32>,
        request: impl FnOnce(&Loaded) -> Result<Request>,
    ) -> Result<Discovery> {
        let mut warnings = Warnings::default();
        let (loaded, mut clocking) =
            load::load(&self.sources, &self.loading(Waivers::LeftOut), &mut warnings)?;
        let has_periods = self.sources.period.is_some() || !self.sources.sdc.is_empty();
        if !has_periods {
            clocking = Clocking::Period(ANY_PERIOD);
        }
        let mut timer = loaded.timer(clocking, &mut warnings)?;
        if timer.constraints.clocks.is_empty() {
            return Err(Error::new(
                "discover needs a clock, and the constraints have none; add create_clock",
            ));
        }
        let lookback = self.lookback(analysis::audit::FEWEST_CYCLES_FOR_ANY_DELAYS);
        let aim =
            Aim { lookback, most_cycles: most_cycles.unwrap_or(lookback.cycles as u32 + 1), has_periods };
        let request = self.declare(&loaded, &mut timer, request(&loaded)?, lookback, &mut warnings)?;
        analysis::discover::discover(
            &timer,
            &request,
            aim,
            loaded.opensta.as_ref(),
            loaded.provenance(),
            warnings,
        )
    }

    /// Gives the resets and the assumptions to the timer and to the request.
    fn declare(
        &self,
        loaded: &Loaded,
        timer: &mut Timer,
        request: Request,
        lookback: Lookback,
        warnings: &mut Warnings,
    ) -> Result<Request> {
        resets::declare(timer, &self.resets)?;
        let mut monitors = Vec::new();
        for source in &loaded.assumptions {
            monitors.extend(monitor::read(
                source,
                &loaded.design,
                self.loading(Waivers::Applied).allowance,
                warnings,
            )?);
        }
        assumed::declare(timer, monitors)?;
        let assumed = assumed::review(timer, &request, lookback, warnings)?;
        Ok(Request { resets: self.resets.clone(), assumed, ..request })
    }

    fn loading(&self, waivers: Waivers) -> load::Loading {
        self.limits.loading(self.cross_check || !self.sources.spef.is_empty(), waivers)
    }

    /// History that is longer than the reset would not hold in the first cycles after it.
    fn lookback(&self, default_cycles: usize) -> Lookback {
        let reset = (!self.resets.is_empty()).then_some(self.reset_cycles);
        let cycles = self.cycles.unwrap_or(default_cycles);
        Lookback { cycles: reset.map_or(cycles, |length| cycles.min(length)), reset }
    }
}

impl Loaded {
    /// How close bounds must be to count as exact, unless the user says.
    pub fn default_tolerance(&self) -> Time {
        if self.library_unit.is_some() { Time::UNIT } else { Time::ZERO }
    }
}
