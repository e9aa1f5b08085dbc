//! Multi-shot solving with clingo. Only this module and [`super::clauses`] touch it.

use std::sync::Once;
use std::time::Duration;

use clingo::{
    ClingoError, Control, Model, Part, ShowType, Signature, SolveMode, SolveResult, SolverLiteral, Symbol,
};

use crate::base::error::{Error, Result};
use crate::base::stop::Stop;

/// How often a running search looks at its [`Stop`].
const POLL: Duration = Duration::from_millis(10);

impl From<ClingoError> for Error {
    fn from(cause: ClingoError) -> Error {
        let message = format!("clingo failed: {cause:?}");
        match cause {
            clingo::ClingoError::InternalError { code: clingo::ErrorCode::BadAlloc, .. } => {
                Error::out_of_memory(message)
            }
            _ => Error::internal(message),
        }
    }
}

/// What the solver says to one question.
pub enum Answer<T> {
    Found(T),
    Impossible(Refutation),
    /// Stopped, or out of conflicts.
    Unknown,
}

/// clingo's finding that a question has no answer. Only this file makes one.
#[derive(Clone, Debug)]
pub struct Refutation {
    blamed: Vec<usize>,
}

impl Refutation {
    /// The positions of the assumptions that are to blame.
    pub fn blamed(&self) -> &[usize] {
        &self.blamed
    }
}

/// A logic program, solved many times as it grows.
pub struct Program {
    /// Away while a search runs.
    control: Option<Control>,
    parts: usize,
    pub conflicts: u64,
}

/// The shown atoms of an answer set, each a name and one number.
pub type ShownAtoms = Vec<(&'static str, i32)>;

impl Program {
    pub fn new(options: &[&str]) -> Result<Program> {
        static FIRST_USE: Once = Once::new();
        let mut rehearsal = Ok(());
        FIRST_USE.call_once(|| rehearsal = Program::rehearse());
        rehearsal.and_then(|()| Program::empty(options))
    }

    /// clasp enters each kind of statistic in a global list when it first uses it, and takes no lock.
    /// So one search has to end before any two run side by side.
    fn rehearse() -> Result<()> {
        Program::empty(&[])?.holds(&[], 1, &Stop::default()).map(drop)
    }

    fn empty(options: &[&str]) -> Result<Program> {
        let options = ["--warn=none"].iter().chain(options).map(|&option| option.to_owned()).collect();
        let mut control = clingo::control(options)?;
        // Clean-up would drop the atoms that are found false, which callers still refer to.
        control.set_enable_cleanup(false);
        Ok(Program { control: Some(control), parts: 0, conflicts: 0 })
    }

    pub(super) fn control(&mut self) -> Result<&mut Control> {
        self.control.as_mut().ok_or_else(|| Error::internal("the solver is used after it failed"))
    }

    /// Adds rules and grounds them. This cannot be stopped.
    pub fn ground(&mut self, text: &str) -> Result<()> {
        self.parts += 1;
        let name = format!("part{}", self.parts);
        let control = self.control()?;
        control.add(&name, &[], text)?;
        Ok(control.ground(&[Part::new(&name, Vec::new())?])?)
    }

    /// Grounds the rules under `#program name(k)`.
    pub fn ground_part(&mut self, name: &str, k: i32) -> Result<()> {
        Ok(self.control()?.ground(&[Part::new(name, vec![Symbol::create_number(k)])?])?)
    }

    /// Calls `better` with each improving answer, for as long as it wants more. The refutation, if any, shows that
    /// the last was the best, or that there is none.
    pub fn optimise(
        &mut self,
        stop: &Stop,
        mut better: impl FnMut(ShownAtoms) -> Result<bool>,
    ) -> Result<Option<Refutation>> {
        let shown = |symbol: Symbol| {
            Ok((symbol.name()?, symbol.arguments()?.first().map_or(Ok(0), |number| number.number())?))
        };
        let outcome = self.search(&[], None, stop, |model| {
            let wants_more =
                better(model.symbols(ShowType::SHOWN)?.into_iter().map(shown).collect::<Result<_>>()?)?;
            Ok((!wants_more).then_some(()))
        })?;
        Ok(if let Answer::Impossible(refutation) = outcome { Some(refutation) } else { None })
    }

    /// The atoms `name(N)`, in the order of `N`.
    pub fn numbered(&mut self, name: &str) -> Result<Vec<Assumption>> {
        let atoms = self.control()?.symbolic_atoms()?.iter_with_signature(Signature::new(name, 1, true)?)?;
        let mut atoms = atoms
            .map(|atom| Ok((atom.symbol()?.arguments()?[0].number()?, atom.literal()?)))
            .collect::<Result<Vec<_>>>()?;
        atoms.sort_unstable_by_key(|&(number, _)| number);
        Ok(atoms.into_iter().map(|(_, literal)| Assumption(literal)).collect())
    }

    /// Whether there is an answer in which all of the assumptions hold.
    pub fn holds(
        &mut self,
        assumptions: &[Assumption],
        conflicts: u64,
        stop: &Stop,
    ) -> Result<Answer<Vec<bool>>> {
        let literals: Vec<_> = assumptions.iter().map(|assumption| assumption.0).collect();
        self.search(&literals, Some(conflicts), stop, |_| Ok(Some(Vec::new())))
    }

    /// Runs until `take` returns a value. `Impossible` means that there is no further answer.
    pub(super) fn search<T>(
        &mut self,
        assumptions: &[SolverLiteral],
        conflicts: Option<u64>,
        stop: &Stop,
        mut take: impl FnMut(&Model) -> Result<Option<T>>,
    ) -> Result<Answer<T>> {
        let configuration = self.control()?.configuration_mut()?;
        let key = configuration.map_at(configuration.root()?, "solve.solve_limit")?;
        configuration.value_set(
            key,
            &conflicts.map_or("umax".to_owned(), |limit| limit.min(u32::MAX.into()).to_string()),
        )?;
        let control = self.control.take().expect("it was there a moment ago");
        let mut handle = control.solve(SolveMode::ASYNC | SolveMode::YIELD, assumptions)?;
        let answer = loop {
            if !handle.wait(POLL) {
                if stop.is_set() {
                    break Answer::Unknown;
                }
            } else if let Some(model) = handle.model()? {
                match take(model)? {
                    Some(value) => break Answer::Found(value),
                    None => handle.resume()?,
                }
            } else if handle.get()?.contains(SolveResult::EXHAUSTED) {
                let core = if assumptions.is_empty() { Vec::new() } else { handle.core()? };
                let blamed = |at: &usize| {
                    core.iter().any(|literal| literal.get_integer() == assumptions[*at].get_integer())
                };
                break Answer::Impossible(Refutation {
                    blamed: (0..assumptions.len()).filter(blamed).collect(),
                });
            } else {
                break Answer::Unknown;
            }
        };
        handle.cancel()?;
        let statistics = self.control.insert(handle.close()?).statistics()?;
        let key = ["solving", "solvers", "conflicts"]
            .iter()
            .try_fold(statistics.root()?, |key, name| statistics.map_at(key, name))?;
        self.conflicts += statistics.value_get(key)? as u64;
        Ok(answer)
    }
}

/// An atom that a question takes as true.
#[derive(Clone, Copy)]
pub struct Assumption(SolverLiteral);
