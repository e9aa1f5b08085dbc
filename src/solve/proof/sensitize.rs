//! Functional sensitization, the question of `encodings/sensitize.lp`: can one vector carry an
//! edge through given points?

use std::fmt::Write;

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::index::Lists;
use crate::base::stop::Stop;
use crate::solve::clauses::{Clauses, Literal};
use crate::solve::clingo::{Answer, Assumption, Program};
use crate::solve::problem::Grounder;

/// The conflicts that one question may take. A path that needs more is left as it is.
const PATIENCE: u64 = 20_000;
/// The cubes that clingo grounds in a few milliseconds.
const FEW_CUBES: usize = 200;

/// Logic over numbered signals. One that no cube sets is free.
#[derive(Default)]
pub struct Logic {
    /// The value that each cube gives a signal, and the values that it needs.
    results: Vec<(usize, bool)>,
    literals: Lists<(usize, bool)>,
}

impl Logic {
    /// States that `literals` give `signal` a value, and returns the cube's number.
    pub fn cube(
        &mut self,
        signal: usize,
        value: bool,
        literals: impl Iterator<Item = (usize, bool)>,
    ) -> usize {
        self.results.push((signal, value));
        self.literals.push(literals);
        self.results.len() - 1
    }
}

/// Answers many such questions about one piece of logic.
pub struct Sensitizer {
    engine: Engine,
    stop: Stop,
}

enum Engine {
    Grounded { program: Program, points: Vec<Assumption>, batches: i32 },
    Backend { clauses: Clauses, cubes: Lists<Literal>, points: Vec<Literal> },
}

impl Sensitizer {
    pub fn new(logic: &Logic, grounder: Grounder, stop: Stop) -> Result<Sensitizer> {
        let cubes =
            logic.results.iter().enumerate().map(|(cube, &result)| (cube, result, logic.literals.get(cube)));
        if grounder == Grounder::Clingo || (grounder == Grounder::Auto && logic.results.len() <= FEW_CUBES) {
            let mut program = Program::new(&[])?;
            let mut text = String::new();
            for (cube, (signal, value), literals) in cubes {
                _ = write!(text, "cube({cube},{signal},{}).", u8::from(value));
                for &(input, level) in literals {
                    _ = write!(text, "literal({cube},{input},{}).", u8::from(level));
                }
            }
            program.ground(&(text + "\n" + include_str!("../../../encodings/sensitize.lp")))?;
            return Ok(Sensitizer {
                engine: Engine::Grounded { program, points: Vec::new(), batches: 0 },
                stop,
            });
        }
        let mut clauses = Clauses::new(&[])?;
        let mut atoms = FxHashMap::default();
        let mut lists = Lists::default();
        for (cube, result, literals) in cubes {
            let mut literal = |&(signal, value): &(usize, bool)| {
                atoms.entry(signal).or_insert_with(|| clauses.atom()).being(value)
            };
            let result = literal(&result);
            lists.push(literals.iter().map(literal));
            clauses.add(lists.get(cube).iter().map(|&needed| !needed).chain([result]));
        }
        Ok(Sensitizer { engine: Engine::Backend { clauses, cubes: lists, points: Vec::new() }, stop })
    }

    /// Adds points, each passed when one of its cubes holds, and returns the first one's number.
    pub fn add(&mut self, new: &[Vec<usize>]) -> Result<usize> {
        let count = match &mut self.engine {
            Engine::Grounded { program, points, batches } => {
                let mut facts = String::new();
                *batches += 1;
                for (point, cubes) in (points.len()..).zip(new) {
                    _ = write!(facts, "point({batches},{point}).");
                    for cube in cubes {
                        _ = write!(facts, "entry({batches},{point},{cube}).");
                    }
                }
                program.ground(&facts)?;
                program.ground_part("points", *batches)?;
                *points = program.numbered("passed")?;
                points.len()
            }
            Engine::Backend { clauses, cubes, points } => {
                for entries in new {
                    let passed = clauses.atom();
                    let holds: Vec<Literal> = entries.iter().map(|_| clauses.atom()).collect();
                    for (&cube, &holds) in entries.iter().zip(&holds) {
                        for &needed in cubes.get(cube) {
                            clauses.add([!holds, needed]);
                        }
                    }
                    clauses.add(holds.into_iter().chain([!passed]));
                    points.push(passed);
                }
                points.len()
            }
        };
        Ok(count - new.len())
    }

    /// `Impossible` lists positions in `chosen` that already cannot be passed together.
    pub fn passable(&mut self, chosen: &[usize]) -> Result<Answer<Vec<bool>>> {
        match &mut self.engine {
            Engine::Grounded { program, points, .. } => {
                program.holds(&chosen.iter().map(|&at| points[at]).collect::<Vec<_>>(), PATIENCE, &self.stop)
            }
            Engine::Backend { clauses, points, .. } => clauses.solve(
                &chosen.iter().map(|&at| points[at]).collect::<Vec<_>>(),
                &[],
                PATIENCE,
                &self.stop,
            ),
        }
    }
}
