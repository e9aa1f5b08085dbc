//! What a netlist still says of the RTL that it was made from: source lines and written names.

use std::fmt;
use std::sync::Arc;

use super::{Design, Name, NetId, display_path};

/// A line of the designer's source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceLine {
    pub file: Arc<str>,
    pub line: u32,
}

impl fmt::Display for SourceLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// For each net, the first of its names that a designer wrote.
pub struct RtlNames<'a> {
    design: &'a Design,
    names: Vec<Option<&'a Name>>,
}

impl<'a> RtlNames<'a> {
    /// Takes one pass over all names, so keep it for many nets.
    pub fn new(design: &'a Design) -> Self {
        let mut names = vec![None; design.nets.len()];
        for (name, net) in &design.net_names {
            if names[*net].is_none() && !is_generated(&name.base) {
                names[*net] = Some(name);
            }
        }
        RtlNames { design, names }
    }

    pub fn name(&self, net: NetId) -> Option<&'a Name> {
        self.names[net]
    }

    /// The name as reports print it, or `None` if tools made up all of the net's names.
    pub fn of(&self, net: NetId) -> Option<String> {
        self.names[net].map(|name| display_path(&self.design.path(name)))
    }
}

/// Whether a name has a form that Yosys, ABC or OpenROAD gives to a net or a cell.
pub fn is_generated(name: &str) -> bool {
    let local = name.rsplit(['.', '/']).next().unwrap_or(name);
    let local = super::bus_bit(local).map_or(local, |(bus, _)| bus);
    let numbered = |prefix: &str, suffix: &str| {
        let number = local.strip_prefix(prefix).and_then(|rest| rest.strip_suffix(suffix));
        number.is_some_and(|digits| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
    };
    name.starts_with('$')
        || local.starts_with('$')
        || ["clknet_", "delaynet_", "_abc_", "_auto_"].iter().any(|prefix| local.starts_with(prefix))
        || numbered("_", "_")
        || numbered("net", "")
        || numbered("new_n", "_")
}

#[cfg(test)]
mod tests {
    use super::is_generated;

    #[test]
    fn names_that_tools_make_up_are_told_from_written_ones() {
        for name in ["_123_", "net12", "$auto$alumacc.cc:485$3", "core._07_", "_4_[2]", "clknet_0_clk"] {
            assert!(is_generated(name), "{name}");
        }
        for name in ["count[3]", "core.state", "network", "net", "_valid_", "a$b"] {
            assert!(!is_generated(name), "{name}");
        }
    }
}
