//! Runs ABC on a safety property. Nothing that it says is believed: a trace is replayed, and a proof
//! is an invariant that clingo checks.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use crate::base::error::{Error, Result, excerpt};
use crate::base::leftovers::WorkFolder;
use crate::base::stop::Stop;
use crate::circuit::aig::Aig;
use crate::tools::{ABC, Failure, Finished};

/// How often a race looks at its limit.
const POLL: Duration = Duration::from_millis(20);
const PROPERTY: &str = "property.aig";
const TRACE: &str = "trace.txt";
const INVARIANT: &str = "invariant.pla";

/// How ABC looks for an answer. Both give a shortest trace.
#[derive(Clone, Copy, Debug)]
pub enum Engine {
    /// Property-directed reachability (IC3), which proves.
    Pdr,
    /// Bounded model checking, which finds longer traces.
    Bmc,
}

/// A latch, by its number, and a value of it.
#[derive(Clone, Copy, Debug)]
pub struct LatchValue {
    pub latch: usize,
    pub value: bool,
}

/// What ABC claims.
pub enum Claim {
    /// No reachable state is in any of these cubes, and none of the other states is bad.
    Invariant(Vec<Vec<LatchValue>>),
    /// The inputs' values in each cycle.
    Trace(Vec<Vec<bool>>),
    Undecided,
    OutOfMemory,
}

/// What one run of ABC may take.
#[derive(Clone, Copy)]
pub struct Limits {
    pub seconds: u64,
    pub memory: u64,
}

/// Runs both engines at once, until one of them has an answer.
pub fn race(aig: &Aig, limits: Limits, stop: &Stop) -> Result<Claim> {
    let over = Stop::default();
    let (sender, answers) = mpsc::channel();
    thread::scope(|scope| {
        for (engine, sender) in [(Engine::Pdr, sender.clone()), (Engine::Bmc, sender)] {
            let over = &over;
            scope.spawn(move || sender.send(check(aig, engine, limits, over)));
        }
        let mut without_answer = Claim::Undecided;
        let claim = loop {
            match answers.recv_timeout(POLL) {
                Ok(Ok(Claim::Undecided)) => {}
                Ok(Ok(Claim::OutOfMemory)) => without_answer = Claim::OutOfMemory,
                Ok(claim) => break claim,
                Err(RecvTimeoutError::Timeout) if !stop.is_set() => {}
                Err(_) => break Ok(without_answer),
            }
        };
        over.set();
        claim
    })
}

/// Runs one engine on a [pruned](Aig::pruned) graph.
pub fn check(aig: &Aig, engine: Engine, limits: Limits, stop: &Stop) -> Result<Claim> {
    let Limits { seconds, memory } = limits;
    let scratch =
        |cause| Error::new(format_args!("cannot use a temporary folder for ABC: {cause}; set TMPDIR"));
    let folder = WorkFolder::new().map_err(scratch)?;
    fs::write(folder.path().join(PROPERTY), aig.aiger(None)).map_err(scratch)?;
    let search = match engine {
        Engine::Pdr => format!("pdr -q -T {seconds} -d -I {INVARIANT}"),
        Engine::Bmc => format!("bmc3 -T {seconds}"),
    };
    let mut command = ABC.command();
    let script =
        format!("read_aiger {PROPERTY}; balance; rewrite; {search}; print_status; write_cex -a {TRACE}");
    command.current_dir(folder.path()).args(["-s", "-q", &script]);
    let finished = match ABC.run(command, memory, stop) {
        Err(Failure::Stopped(_)) => return Ok(Claim::Undecided),
        Err(failure) => return Err(Error::new(format_args!("--reset needs a model checker, and {failure}"))),
        Ok(finished) => finished,
    };
    if lacks_memory(&finished) {
        return Ok(Claim::OutOfMemory);
    }
    let claim = read_claim(&finished.log, engine, folder.path(), aig).filter(|_| finished.status.success());
    let last = finished.log.lines().rev().find(|line| !line.trim().is_empty()).unwrap_or_default();
    claim.ok_or_else(|| {
        fault(&format!(
            "ended ({}) with no answer that can be read, after {}",
            finished.status,
            excerpt(last)
        ))
    })
}

/// ABC does not look at what `malloc` returns, so at its cap it crashes. Under a very low one it cannot
/// even be loaded.
fn lacks_memory(finished: &Finished) -> bool {
    finished.ran_out_of_memory()
        || finished.status.signal().is_some()
        || ["failed to map segment", "cannot map zero-fill", "annot allocate"]
            .iter()
            .any(|words| finished.log.contains(words))
}

/// The error for an ABC that misbehaves.
pub fn fault(what: &str) -> Error {
    let program = ABC.program();
    Error::new(format_args!(
        "the model checker `{}` {what}; name a working ABC in TRUEDELAY_ABC",
        program.display()
    ))
}

fn read_claim(log: &str, engine: Engine, folder: &Path, aig: &Aig) -> Option<Claim> {
    let status =
        log.lines().rev().find_map(|line| line.strip_prefix("Status = ")?.split_whitespace().next())?;
    let file = |name: &str| fs::read_to_string(folder.join(name)).ok();
    match status {
        // It has visited every state, but gives nothing that could be checked.
        "1" if matches!(engine, Engine::Bmc) => Some(Claim::Undecided),
        "1" => read_invariant(&file(INVARIANT)?, aig).map(Claim::Invariant),
        "0" => read_trace(&file(TRACE)?, aig).map(Claim::Trace),
        "-1" => Some(Claim::Undecided),
        _ => None,
    }
}

/// A PLA, whose `.ilb` line names the latch of each column.
fn read_invariant(text: &str, aig: &Aig) -> Option<Vec<Vec<LatchValue>>> {
    let names = text.lines().find_map(|line| line.strip_prefix(".ilb")).unwrap_or_default();
    let number = |name: &str| name.trim_start_matches(char::is_alphabetic).parse().ok();
    let latches: Vec<usize> = names
        .split_whitespace()
        .map(|name| number(name).filter(|&at| at < aig.latches.len()))
        .collect::<Option<_>>()?;
    let cube = |line: &str| {
        let columns = line.split(' ').next().filter(|columns| columns.len() == latches.len())?;
        let given = latches.iter().zip(columns.chars()).filter(|&(_, column)| column != '-');
        given.map(|(&latch, column)| Some(LatchValue { latch, value: bit(column)? })).collect()
    };
    text.lines().filter(|line| !line.is_empty() && !line.starts_with(['.', '#'])).map(cube).collect()
}

/// A line for the latches' first values, and then one of the inputs' for each cycle.
fn read_trace(text: &str, aig: &Aig) -> Option<Vec<Vec<bool>>> {
    let lines = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim());
    let cycle = |line: &str| {
        line.chars().map(bit).collect::<Option<Vec<_>>>().filter(|bits| bits.len() == aig.inputs)
    };
    lines.skip(1).filter(|line| !line.is_empty()).map(cycle).collect()
}

fn bit(character: char) -> Option<bool> {
    character.to_digit(2).map(|digit| digit == 1)
}
