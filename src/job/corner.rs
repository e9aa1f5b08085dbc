//! One corner of a sign-off, as the process that runs it is told of it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::{Job, Limits};
use crate::analysis::request::{Extras, Request};
use crate::base::error::{Error, Result, Warnings};
use crate::formats::source::{Format, Source};
use crate::report::signoff::Corner;
use crate::tools::OPENSTA;

/// The part of a corner's time that the analysis may take, if an audit may follow it.
const BEFORE_AUDIT: f64 = 0.6;

/// What to time, and how.
#[derive(Clone, Serialize, Deserialize)]
pub struct CornerJob {
    pub name: String,
    /// With the inputs that all corners share.
    pub job: Job,
    /// The corner's own Liberty, SPEF and SDF.
    pub files: Vec<PathBuf>,
    /// What the SDC finds in `$::env`, beside the user's own environment.
    pub environment: Vec<(String, String)>,
    /// Why the corner cannot be met whatever its slacks, as phrases.
    pub doubts: Vec<String>,
    pub verdict_only: bool,
    pub solved_endpoints: Option<usize>,
}

/// How a corner's job has ended.
#[derive(Serialize, Deserialize)]
pub enum Ending {
    Done(Box<Corner>),
    /// With the error about its input.
    Refused(String),
}

impl CornerJob {
    pub fn run(mut self, interrupt: impl Fn() -> Arc<AtomicBool>) -> Ending {
        match self.sort_files().and_then(|()| self.sign_off(interrupt)) {
            Ok(corner) => Ending::Done(Box::new(corner)),
            Err(error) => Ending::Refused(error.to_string()),
        }
    }

    /// Tells the corner's files apart by their content.
    fn sort_files(&mut self) -> Result<()> {
        let sources = &mut self.job.sources;
        let shared = std::mem::take(&mut sources.liberty);
        for path in &self.files {
            let start = Source::read_start(path, "corner's")?;
            let refusal = |cause: &str| Err(Error::in_file(&start.name, cause));
            match start.format() {
                Some(Format::Liberty) => sources.liberty.push(path.clone()),
                Some(Format::Spef) => sources.spef.push(path.clone()),
                Some(Format::Sdf) if sources.sdf.is_none() => sources.sdf = Some(path.clone()),
                Some(Format::Sdf) => return refusal("the corner has another SDF file; give one"),
                Some(other) => return Err(start.misplaced(other, "a corner's Liberty, SPEF or SDF")),
                None => return refusal("this is no Liberty, SPEF or SDF file; give --corner only those"),
            }
        }
        // A cell comes from the first library that has it.
        sources.liberty.extend(shared);
        let refusal = |cause| Err(Error::new(format_args!("corner {} {cause}", self.name)));
        match (&sources.liberty[..], &sources.spef[..], &sources.sdf) {
            ([], ..) => refusal("has no Liberty library; add one to its --corner"),
            (_, [_, ..], Some(_)) => refusal("has both an SDF and a SPEF; give one"),
            _ => Ok(()),
        }
    }

    fn sign_off(&mut self, interrupt: impl Fn() -> Arc<AtomicBool>) -> Result<Corner> {
        let job = &mut self.job;
        job.cross_check = OPENSTA.location().is_some();
        if !job.cross_check && !job.sources.spef.is_empty() {
            return Ok(Corner::failed(&self.name, format!("a SPEF needs OpenSTA; {}", OPENSTA.remedy)));
        }
        let looks_back = job.cycles.is_some() || !job.resets.is_empty();
        let report = job.analyze_corner(Warnings::default(), |loaded| {
            let plain = job.limits.request(interrupt());
            let extras = Extras {
                solved_endpoints: self.solved_endpoints,
                every_endpoint: true,
                is_corner: true,
                ..Extras::default()
            };
            let request = Request {
                verdict_only: self.verdict_only,
                tolerance: loaded.default_tolerance(),
                extras,
                ..plain
            };
            Ok(if looks_back { request.within(BEFORE_AUDIT) } else { request })
        })?;
        let mut corner = Corner::of(&self.name, &report);
        for doubt in &self.doubts {
            corner.doubt(doubt.clone());
        }
        if looks_back && report.has_waivers {
            let time = job.limits.time.map(|limit| limit.saturating_sub(job.limits.started.elapsed()));
            job.limits = Limits { started: Instant::now(), time, ..job.limits };
            match job.audit(false, false, |_| Ok(job.limits.request(interrupt()))) {
                Ok(audit) => corner.add_audit(&audit),
                Err(error) => corner.doubt(format!("the exceptions were not audited ({error})")),
            }
        }
        Ok(corner)
    }
}
