//! Upper bounds. A sign-off rests on this code, and on the network and the clauses that it reads.

pub mod branch;
pub mod enumerate;
pub mod evidence;
pub mod ladder;
mod motion;
pub mod prover;
pub mod refine;
pub mod sensitize;
pub mod slices;
pub mod window;
