//! Lower bounds: local searches for slow vectors. The evaluator times whatever they find.

pub mod anneal;
pub mod border;
pub mod first_vector;
pub mod path_filter;
