//! The differences from OpenSTA that are allowed, each by its name in `docs/constraints.md`, or for
//! 2.0.17 in `docs/development.md`.

use std::collections::BTreeSet;

use crate::design::Design;
use crate::design::cells::{Behaviour, CLOCK, DATA, MUX, TRISTATE};
use crate::design::netlist::{Instance, InstanceId, NetKind, Point, Tables};
use crate::design::sdc::Source;
use crate::design::sdf::Spelling;
use crate::opensta::Version;

/// Where truedelay stands beside OpenSTA. An endpoint that it does not time has more slack.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    LessSlack,
    MoreSlack,
}

/// What a rule excuses.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    /// Less slack than in any OpenSTA.
    SafeSide,
    /// Any difference from Debian's version. The reference judges these endpoints.
    OldVersion,
}

struct Rule {
    name: &'static str,
    scope: Scope,
    applies: fn(&Endpoint) -> bool,
}

const fn rule(name: &'static str, scope: Scope, applies: fn(&Endpoint) -> bool) -> Rule {
    Rule { name, scope, applies }
}

const RULES: &[Rule] = &[
    rule("sdf-entries", Scope::SafeSide, |end| end.spelling() == Some(Spelling::Irregular)),
    rule("sdf-entries", Scope::SafeSide, |end| end.spelling().is_some() && end.tristates() > 0),
    rule("slew", Scope::SafeSide, |end| end.is_sloped() && end.tristates() > 1),
    rule("latch-passage", Scope::SafeSide, |end| end.latches_before().next().is_some()),
    rule("max-delay", Scope::SafeSide, |end| {
        end.has("set_max_delay") && end.instance().is_some_and(|own| own.in_clock_tree || is_latch(own))
            || end.has("-ignore_clock_latency") && end.design.constraints.propagated
    }),
    rule("inferred-gating", Scope::SafeSide, |end| {
        end.has_clock_on_enable() || end.uses_clock_as_data() && !end.is_checked_pin()
    }),
    rule("inferred-gating", Scope::SafeSide, |end| end.is_at_logic_multiplexer()),
    rule("max-delay", Scope::SafeSide, |end| end.has("set_max_delay") && end.is_clock_pin()),
    rule("slew", Scope::SafeSide, |end| end.has_line(&["set_case_analysis", "/Y]"]) && end.tristates() > 1),
    rule("slew", Scope::SafeSide, |end| end.has_line(&["set_case_analysis", "/CLK]"]) && end.is_sloped()),
    rule("slew", Scope::SafeSide, |end| {
        end.has("set_disable_timing [") && (end.is_sloped() || end.has("set_max_delay"))
    }),
    rule("clock-margins", Scope::SafeSide, |end| end.sdc.matches("-source -").count() > 1),
    rule("clock-as-data", Scope::SafeSide, |end| end.uses_clock_as_data() && end.tristates() > 0),
    rule("clock-as-data", Scope::SafeSide, |end| {
        let is_clock_data = end.uses_clock_as_data() || end.is_at_divider();
        is_clock_data && end.design.constraints.propagated && end.has("-source -")
    }),
    rule("clock-margins", Scope::SafeSide, |end| end.has_line(&["uncertainty -hold", "[get_p"])),
    rule("through", Scope::SafeSide, |end| end.has_through_clock_pin()),
    rule("kept-constraint", Scope::SafeSide, |end| end.has_line(&["set_min_delay", "to [get_pins g"])),
    rule("kept-constraint", Scope::SafeSide, |end| end.has_disabled_clock_source()),
    rule("old-constants", Scope::OldVersion, |end| {
        end.has("set_case_analysis") || end.cells().any(|instance| instance.inputs.is_empty())
    }),
    rule("old-ideal-clock", Scope::OldVersion, |end| {
        let has_uneven_tree = end.is_sloped() || end.spelling().is_some();
        end.has("derate")
            || end.has("-source -")
            || has_uneven_tree && end.has_ideal_tree()
            || end.uses_clock_as_data()
    }),
    rule("old-lost-credit", Scope::OldVersion, |end| end.spelling().is_some() && end.has("from [get_clocks")),
    rule("old-max-delay", Scope::OldVersion, |end| end.has("set_max_delay")),
    rule("old-generated-clock", Scope::OldVersion, |end| end.has_derived_clock()),
    rule("old-unclocked", Scope::OldVersion, |end| {
        matches!(end.point, Point::Port(_)) && (end.has_unclocked_start() || end.has("set_disable_timing ["))
    }),
    rule("old-latch", Scope::OldVersion, |end| end.cells().any(is_latch)),
    rule("old-tri-state", Scope::OldVersion, |end| end.tristates() > 0),
    rule("old-clock-pin", Scope::OldVersion, |end| {
        end.has_line(&["set_clock_", "[get_p"]) || end.has_through_clock_pin()
    }),
];

#[test]
fn the_manual_lists_every_allowed_difference() {
    let manual =
        concat!(include_str!("../../docs/constraints.md"), include_str!("../../docs/development.md"));
    let names = RULES.iter().map(|rule| rule.name);
    let missing: Vec<&str> = names.filter(|name| !manual.contains(&format!("| `{name}` |"))).collect();
    assert!(missing.is_empty(), "the manual has no row for {missing:?}");
}

/// An endpoint at which the two tools differ, with all that its slack depends on.
pub struct Endpoint<'a> {
    design: &'a Design,
    sdc: String,
    point: Point,
    cone: BTreeSet<InstanceId>,
}

fn is_latch(instance: &Instance) -> bool {
    matches!(instance.cell.behaviour, Behaviour::Latch(_))
}

impl<'a> Endpoint<'a> {
    pub fn named(name: &str, design: &'a Design) -> Endpoint<'a> {
        let netlist = &design.netlist;
        let point = netlist.points().find(|&point| netlist.name(point) == name).expect("a port or a pin");
        Endpoint { design, sdc: design.constraints.sdc(netlist), point, cone: netlist.cone(point) }
    }

    /// Whether some rule allows the difference.
    pub fn may_differ(&self, version: Version, side: Side) -> bool {
        let is_in_scope = |rule: &&Rule| match rule.scope {
            Scope::SafeSide => side == Side::LessSlack,
            Scope::OldVersion => version == Version::Old,
        };
        RULES.iter().filter(is_in_scope).any(|rule| (rule.applies)(self))
    }

    /// The credit that 2.0.17 gives an ideal clock's buffers (`old-ideal-clock`) depends on which
    /// paths it has kept apart, so any exception can move a hold slack by that much.
    pub fn has_unsteady_hold(&self, version: Version) -> bool {
        version == Version::Old && self.has_ideal_tree() && (self.is_sloped() || self.spelling().is_some())
    }

    /// 2.0.17 can lose the common-path credit of a hold check once an exception is from a clock
    /// (`old-lost-credit`). Only an early and a late clock that differ have such credit.
    pub fn may_lose_hold_credit(&self, version: Version, written: &str) -> bool {
        let has_credit =
            self.has("-source -") || self.has("derate") || self.is_sloped() || self.spelling().is_some();
        version == Version::Old && has_credit && written.contains("from [get_clocks")
    }

    fn has(&self, text: &str) -> bool {
        self.sdc.contains(text)
    }

    fn has_line(&self, parts: &[&str]) -> bool {
        self.sdc.lines().any(|line| parts.iter().all(|part| line.contains(part)))
    }

    fn spelling(&self) -> Option<Spelling> {
        self.design.sdf.as_ref().map(|sdf| sdf.spelling)
    }

    fn is_sloped(&self) -> bool {
        self.design.netlist.tables == Tables::Sloped
    }

    fn instance(&self) -> Option<&Instance> {
        let Point::Input { instance, .. } = self.point else { return None };
        Some(&self.design.netlist.instances[instance])
    }

    /// Whether it is an output port, or an input of a register or a clock gate but for its clock.
    fn is_checked_pin(&self) -> bool {
        match self.point {
            Point::Port(net) => self.design.netlist.nets[net] == NetKind::Output,
            Point::Input { input, .. } => {
                input != CLOCK
                    && self.instance().is_some_and(|own| own.cell.is_register() || own.in_clock_tree)
            }
            Point::Output(_) => false,
        }
    }

    fn is_clock_pin(&self) -> bool {
        matches!(self.point, Point::Input { input: CLOCK, .. })
            && self.instance().is_some_and(|own| own.cell.is_register())
    }

    /// Such a pin is an endpoint only where a constant has made a clock gate of the multiplexer.
    fn is_at_logic_multiplexer(&self) -> bool {
        self.instance().is_some_and(|own| own.cell.is(&MUX) && !own.in_clock_tree)
    }

    fn is_at_divider(&self) -> bool {
        let Point::Input { instance, .. } = self.point else { return false };
        self.design.constraints.clocks.iter().any(|clock| clock.source == Source::Divider(instance))
    }

    fn has_disabled_clock_source(&self) -> bool {
        self.design.constraints.clocks.iter().any(|clock| {
            let Source::Divider(id) = clock.source else { return false };
            self.has(&format!("set_disable_timing [get_pins {}/CLK]", self.design.netlist.instance_name(id)))
        })
    }

    fn cells(&self) -> impl Iterator<Item = &Instance> {
        self.cone.iter().map(|&id| &self.design.netlist.instances[id])
    }

    fn tristates(&self) -> usize {
        self.cells().filter(|instance| instance.cell.is(&TRISTATE)).count()
    }

    /// The data pins of the latches that paths to the endpoint pass.
    fn latches_before(&self) -> impl Iterator<Item = Point> {
        let latches = self.cone.iter().filter(|&&id| is_latch(&self.design.netlist.instances[id]));
        latches.map(|&instance| Point::Input { instance, input: DATA }).filter(|&pin| pin != self.point)
    }

    fn has_clock_on_enable(&self) -> bool {
        self.uses_clock_as_data()
            && self.cells().any(|instance| instance.in_clock_tree && instance.inputs.len() > 1)
    }

    /// Whether logic reads a port that has neither a clock nor an input delay.
    fn has_unclocked_start(&self) -> bool {
        let netlist = &self.design.netlist;
        let logic = self.cells().filter(|instance| !instance.cell.is_register() && !instance.in_clock_tree);
        let mut nets = logic.flat_map(|instance| &instance.inputs).map(|input| input.net);
        let delays = &self.design.constraints.port_delays;
        nets.any(|net| netlist.nets[net] == NetKind::Input && delays.iter().all(|delay| delay.port != net))
    }

    fn uses_clock_as_data(&self) -> bool {
        let netlist = &self.design.netlist;
        let is_clock = |net| {
            let mut sources = self.design.constraints.clocks.iter().map(|clock| clock.source);
            sources.any(|source| matches!(source, Source::Outside { port, .. } if port == net))
                || netlist.drivers(net).any(|driver| netlist.instances[driver].in_clock_tree)
        };
        self.cells().filter(|instance| !instance.in_clock_tree).any(|instance| {
            let data_pins = &instance.inputs[usize::from(instance.cell.is_register())..];
            data_pins.iter().any(|input| is_clock(input.net))
        })
    }

    fn has_through_clock_pin(&self) -> bool {
        let name = |&id| self.design.netlist.instance_name(id);
        self.cone.iter().any(|id| self.has(&format!("through [get_pins {}/CLK]", name(id))))
    }

    fn has_ideal_tree(&self) -> bool {
        !self.design.constraints.propagated && self.cells().any(|instance| instance.in_clock_tree)
    }

    /// Whether a divider or a clock multiplexer comes before it.
    fn has_derived_clock(&self) -> bool {
        let mut sources = self.design.constraints.clocks.iter().map(|clock| clock.source);
        sources.any(|source| matches!(source, Source::Divider(id) if self.cone.contains(&id)))
            || self.cells().any(|instance| instance.in_clock_tree && instance.inputs.len() > 2)
    }
}
