//! The library's interface. It is kept apart from the types inside, so that those can change.

mod analysis;
mod audit;
mod design;
mod options;

pub use analysis::{Analysis, Bounds, Endpoint, Verdict};
pub use audit::{Audit, Exception, ExceptionVerdict};
pub use design::Design;
pub use options::{Cancel, Options, Progress};
