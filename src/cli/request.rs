//! The job that the options of a working command describe.

use std::time::{Duration, Instant};

use super::options::{Inputs, Limits, Sequential};
use crate::analysis::result::Verdict;
use crate::job::{self, Job, Sources};

/// Its time counts from now.
pub fn job(inputs: &Inputs, sequential: &Sequential, limits: &Limits, cross_check: bool) -> Job {
    let limits = job::Limits {
        started: Instant::now(),
        time: (limits.time_limit > 0.0).then(|| Duration::from_secs_f64(limits.time_limit)),
        memory: u64::from(limits.memory_limit) << 20,
        memory_before: None,
        threads: limits.threads.map(usize::from),
    };
    Job {
        sources: Sources { assume: sequential.assume.clone(), ..inputs.sources() },
        limits,
        cross_check,
        cycles: sequential.cycles.map(usize::from),
        resets: sequential.reset.clone(),
        reset_cycles: sequential.reset_cycles.into(),
    }
}

pub fn exit_status(verdict: Verdict, fail_on_violation: bool) -> u8 {
    match verdict {
        Verdict::Violated if fail_on_violation => 1,
        Verdict::Open if fail_on_violation => 3,
        _ => 0,
    }
}

impl Inputs {
    pub fn sources(&self) -> Sources {
        Sources {
            netlist: self.netlist.clone(),
            liberty: self.liberty.clone(),
            top: self.top.clone(),
            sdc: self.sdc.clone(),
            sdf: self.sdf.clone(),
            spef: self.spef.clone(),
            period: self.period,
            delays: self.delays.map(Into::into),
            black_box: self.black_box.clone(),
            assume: Vec::new(),
        }
    }
}
