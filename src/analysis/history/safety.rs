//! Whether any output of a machine can fail.

use std::time::Instant;

use crate::analysis::budget::Stage;
use crate::analysis::request::Lookback;
use crate::base::error::Result;
use crate::base::time::Time;
use crate::circuit::machine::{Machine, Run};
use crate::solve::Settings;
use crate::solve::history::{self, Question};

pub enum Safety {
    Proved,
    /// In the last cycle of this run, which is in the model that was asked for.
    Fails(Run),
    Undecided,
}

impl Safety {
    pub fn of(
        machine: &Machine,
        lookback: Lookback,
        settings: &Settings,
        deadline: Option<Instant>,
    ) -> Result<Safety> {
        for stage in Stage::all(lookback) {
            let question = Question {
                machine,
                floor: Time::ZERO,
                only_floor: true,
                settings,
                deadline: stage.end(deadline),
            };
            let finding = history::bound(question, stage.past, None)?;
            if finding.proof.upper() <= Time::ZERO {
                return Ok(Safety::Proved);
            } else if let Some(run) = finding.run.filter(|_| stage.is_final) {
                return Ok(Safety::Fails(run));
            }
        }
        Ok(Safety::Undecided)
    }
}
