//! Why registers are not tracked, in words.

use std::collections::BTreeMap;

use crate::analysis::result::{HistorySummary, Unmet};

/// The registers that the report names for each reason.
const NAMED: usize = 3;

/// The premise that is lacking, as JSON has it.
pub fn name(unmet: Unmet) -> &'static str {
    match unmet {
        Unmet::Setup => "setup",
        Unmet::Hold => "hold",
        Unmet::Pulses => "pulses",
        Unmet::AsynchronousPins => "asynchronous pins",
        Unmet::Function => "function",
        Unmet::Unread => "unread",
    }
}

/// What is wrong, and what the designer could change.
pub fn advice(unmet: Unmet) -> &'static str {
    match unmet {
        Unmet::Setup => {
            "no data is timed from its own clock edge; give the input a delay and no exception, unless it is a synchroniser"
        }
        Unmet::Hold => {
            "a hold check is waived or violated, so it may take what the same edge launches; add -setup to the false path, or mend the hold"
        }
        Unmet::Pulses => {
            "its clock is missing, or logic may add edges to it; use a clock gate, or fix the clock's select with set_case_analysis"
        }
        Unmet::AsynchronousPins => {
            "it has both a set and a reset, or a reset from logic or from another clock; reset it from one flip-flop of its own clock, or name that net with --reset"
        }
        Unmet::Function => "the library does not give its next state; use a cell that has a next_state",
        Unmet::Unread => "no proof needs it",
    }
}

/// One sentence for each reason.
pub fn sentences(history: &HistorySummary) -> Vec<String> {
    let mut by_reason: BTreeMap<Unmet, Vec<String>> = BTreeMap::new();
    for register in history.untracked.iter().filter(|_| history.lookback.looks_back()) {
        by_reason
            .entry(register.unmet)
            .or_default()
            .push(register.rtl_name.as_ref().unwrap_or(&register.name).clone());
    }
    let sentence = |(unmet, names): (Unmet, Vec<String>)| {
        format!(
            "Not tracked ({}: {}), such as {}: {}.",
            name(unmet),
            names.len(),
            names[..names.len().min(NAMED)].join(", "),
            advice(unmet)
        )
    };
    by_reason.into_iter().map(sentence).collect()
}
