//! `set_clock_groups`.

use super::arguments::{Arguments, Outcome};
use super::{Command, Reader, done};
use crate::base::index::ids;
use crate::design::constraints::ClockId;

pub const COMMANDS: &[Command] = &[Command::new(
    "set_clock_groups",
    "-name= -logically_exclusive -physically_exclusive -asynchronous -allow_paths -group= -comment=",
    |reader, a| reader.groups(a),
)];

/// The groups of one command. Nothing is timed between clocks in different ones.
pub struct ClockGroups {
    name: String,
    pub groups: Vec<Vec<ClockId>>,
}

impl Reader<'_> {
    /// As in OpenSTA a command replaces one of its name, and those without are `group1` and so on.
    fn groups(&mut self, arguments: &Arguments) -> Outcome {
        let lists = arguments.options.iter().filter(|option| option.name == "-group");
        let mut groups = lists.map(|option| self.clocks(option.value)).collect::<Outcome<Vec<_>>>()?;
        if arguments.has("-allow_paths")
            && !arguments.has("-logically_exclusive")
            && !arguments.has("-physically_exclusive")
        {
            groups.clear();
        }
        let is_free = |name: &String| self.clock_groups.iter().all(|known| known.name != *name);
        let numbered = (1..).map(|number| format!("group{number}")).find(is_free).unwrap_or_default();
        let name = arguments.value("-name").map_or(numbered, str::to_owned);
        self.clock_groups.retain(|known| known.name != name);
        self.clock_groups.push(ClockGroups { name, groups });
        done()
    }

    /// A single group stands apart from all other clocks, also from those made later.
    pub(super) fn separate_groups(&mut self) {
        for ClockGroups { mut groups, .. } in std::mem::take(&mut self.clock_groups) {
            if let [only] = &groups[..] {
                groups.push(ids(self.constraints.clocks.len()).filter(|id| !only.contains(id)).collect());
            }
            for (number, group) in groups.iter().enumerate() {
                for &earlier in groups[..number].iter().flatten() {
                    let others = group.iter().filter(|&&clock| clock != earlier);
                    self.constraints
                        .unrelated
                        .extend(others.flat_map(|&clock| [(clock, earlier), (earlier, clock)]));
                }
            }
        }
    }
}
