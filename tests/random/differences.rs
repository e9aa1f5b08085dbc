//! The known differences from OpenSTA, each pinned to its seed, its endpoint and both values.
//!
//! `docs/constraints.md` lists their causes, and `docs/development.md` those of 2.0.17.

use std::collections::BTreeSet;
use std::sync::LazyLock;
use std::{env, fmt, fs};

use crate::opensta::Version;

/// A line for each: version, seed, what is compared, endpoint, the expected slack and OpenSTA's.
const PINNED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/random_differences.tsv");
/// A pinned value is rounded to 0.1 ps.
const PRECISION: f64 = 0.11;

/// A slack of OpenSTA's that is not what it should be. An endpoint that is not timed has infinite slack.
#[derive(Clone, Debug)]
pub struct Difference {
    pub version: Version,
    pub seed: u64,
    /// [`STA`], or the check of a written file.
    pub what: String,
    pub endpoint: String,
    pub expected: f64,
    pub opensta: f64,
}

/// The comparison of the two STA slacks.
pub const STA: &str = "STA";

static PINS: LazyLock<Vec<Difference>> =
    LazyLock::new(|| fs::read_to_string(PINNED).unwrap().lines().map(Difference::parse).collect());

impl Difference {
    fn parse(line: &str) -> Difference {
        let [version, seed, what, endpoint, expected, opensta] = line.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("`{line}` does not have six columns")
        };
        Difference {
            version: if version == Version::Old.name() { Version::Old } else { Version::Reference },
            seed: seed.parse().unwrap(),
            what: what.to_owned(),
            endpoint: endpoint.to_owned(),
            expected: expected.parse().unwrap(),
            opensta: opensta.parse().unwrap(),
        }
    }

    pub fn is_pinned(&self) -> bool {
        let is_close = |a: f64, b: f64| a == b || (a - b).abs() <= PRECISION;
        PINS.iter().any(|pin| {
            (pin.version, pin.seed, &pin.what, &pin.endpoint)
                == (self.version, self.seed, &self.what, &self.endpoint)
                && is_close(pin.expected, self.expected)
                && is_close(pin.opensta, self.opensta)
        })
    }

    /// Whether our STA has less slack than OpenSTA's, which breaks no chip.
    pub fn is_pessimism(&self) -> bool {
        self.what == STA && self.expected < self.opensta
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Difference { version, seed, what, endpoint, expected, opensta } = self;
        write!(f, "{}\t{seed}\t{what}\t{endpoint}\t{expected:.1}\t{opensta:.1}", version.name())
    }
}

/// The pinned differences of the STA slacks from OpenSTA 3.1.
pub fn pinned_against_reference() -> impl Iterator<Item = &'static Difference> {
    PINS.iter().filter(|pin| pin.version == Version::Reference && pin.what == STA)
}

/// With `TRUEDELAY_PIN` set, a test adds what it finds to the table. Each new line needs a known cause.
pub fn pin_if_asked(differences: &[Difference]) {
    if env::var_os("TRUEDELAY_PIN").is_some() {
        let all = PINS.iter().chain(differences.iter().filter(|difference| !difference.is_pinned()));
        let lines: BTreeSet<_> = all.map(|it| (it.version.name(), it.seed, format!("{it}\n"))).collect();
        fs::write(PINNED, lines.into_iter().map(|(.., line)| line).collect::<String>()).unwrap();
    }
}

#[test]
fn no_pin_has_more_slack_than_opensta_3_1() {
    let optimistic: Vec<_> = pinned_against_reference().filter(|pin| !pin.is_pessimism()).collect();
    assert!(optimistic.is_empty(), "{optimistic:?}");
}
