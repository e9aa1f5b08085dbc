//! The differences from OpenSTA that are allowed, each by its name in `docs/constraints.md`.

use crate::design::Design;
use crate::opensta::Version;

/// Where truedelay stands beside OpenSTA. An endpoint that it does not time has more slack.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    LessSlack,
    MoreSlack,
}

pub fn allow(_design: &Design, _endpoint: &str, _version: Version, _side: Side) -> bool {
    false
}
