//! The binary, run as users run it, beside the real tools. One module for each feature.
//!
//! Tests marked `ignore` read the public corpus; `make test` runs them when `TRUEDELAY_CORPUS` is set.

mod analyze;
mod clock_limits;
mod corpus;
mod discover;
mod doctor;
mod evidence;
mod facts;
mod flows;
mod history;
mod layers;
mod liberty;
mod library;
mod limits;
mod masking;
mod names;
mod netlists;
mod opensta;
mod outputs;
mod periods;
mod python;
mod readme;
mod refusals;
mod saved_forms;
mod sdc;
mod sdc_output;
mod sdf;
mod search;
mod signoff;
mod stopping;
mod support;
