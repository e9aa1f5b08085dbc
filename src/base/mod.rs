//! What every stage uses: errors, typed indices, exact time, limits, and the operating system.

pub mod bounds;
pub mod error;
pub mod index;
pub mod leftovers;
pub mod limits;
pub mod pair;
pub mod stop;
pub mod system;
pub mod time;
