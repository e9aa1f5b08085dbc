//! What a run proves, in the forms that other tools read: SDC, AIGER and ASP facts.

pub mod convert;
mod credits;
mod false_paths;
pub mod names;
mod obligation;
