//! Registers by their RTL names, and the SDC that selects them.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::result::{Query, SelectedBy, Selection};
use crate::analysis::export::names::sdc_bus_bit;
use crate::analysis::registers::Registers;
use crate::design::constraints::ClockEdge;
use crate::design::rtl::is_generated;
use crate::design::{Design, InstanceId, PinId, Terminal, bus_bit};
use crate::timing::Timer;

/// How SDC names one register.
struct Handle {
    bus: usize,
    by: SelectedBy,
    /// The pattern for its bus, and its bit.
    pattern: (String, Option<i64>),
    rtl_name: String,
}

/// The registers that SDC can name, grouped as the RTL has them. A command may be widened to a whole group, so each has
/// one clock edge.
pub struct Buses {
    handles: FxHashMap<InstanceId, Handle>,
    registers: Vec<Vec<InstanceId>>,
    /// The patterns of all nets and instances that end in a bit.
    all_bits: BTreeSet<(SelectedBy, String, i64)>,
}

impl Buses {
    pub fn new(timer: &Timer, flip_flops: BTreeMap<InstanceId, ClockEdge>) -> Buses {
        let (design, names) = (timer.design, Registers::new(timer));
        let nets = design.net_names.iter().map(|(name, _)| (SelectedBy::Net, name));
        let all = nets.chain(design.instances.iter().map(|it| (SelectedBy::Instance, &it.name)));
        let all_bits = all
            .filter_map(|(by, name)| sdc_bus_bit(design, name).and_then(|(bus, bit)| Some((by, bus, bit?))))
            .collect();
        let mut buses = Buses { handles: FxHashMap::default(), registers: Vec::new(), all_bits };
        let mut numbers: FxHashMap<(ClockEdge, SelectedBy, String), usize> = FxHashMap::default();
        for (instance, edge) in flip_flops {
            let by_net =
                names.net_of(instance).and_then(|name| Some((SelectedBy::Net, sdc_bus_bit(design, name)?)));
            let by_instance =
                || Some((SelectedBy::Instance, sdc_bus_bit(design, &design.instances[instance].name)?));
            let Some((by, pattern)) = by_net.or_else(by_instance) else { continue };
            let bus = *numbers.entry((edge, by, pattern.0.clone())).or_insert_with(|| {
                buses.registers.push(Vec::new());
                buses.registers.len() - 1
            });
            buses.registers[bus].push(instance);
            let rtl_name = names.register_name(instance).unwrap_or_else(|| design.instance_name(instance));
            buses.handles.insert(instance, Handle { bus, by, pattern, rtl_name });
        }
        buses
    }

    pub fn can_name(&self, register: InstanceId) -> bool {
        self.handles.contains_key(&register)
    }

    pub fn of(&self, register: InstanceId) -> usize {
        self.handles[&register].bus
    }

    pub fn registers(&self, bus: usize) -> &[InstanceId] {
        &self.registers[bus]
    }

    pub fn select_registers(&self, design: &Design, registers: &BTreeSet<InstanceId>) -> Selection {
        Selection {
            names: registers.iter().map(|&register| design.instance_name(register)).collect(),
            rtl_names: self.rtl_names(registers),
            queries: self.queries(registers, None),
            made_up: self.made_up(design, registers),
        }
    }

    pub fn select_pins(&self, design: &Design, pins: &[PinId]) -> Selection {
        let mut by_name: BTreeMap<&str, BTreeSet<InstanceId>> = BTreeMap::new();
        for &pin in pins {
            by_name.entry(&design.cell_pin(pin).name).or_default().insert(design.pins[pin].instance);
        }
        Selection {
            names: pins.iter().map(|&pin| design.terminal_name(Terminal::Pin(pin))).collect(),
            queries: by_name.iter().flat_map(|(pin, registers)| self.queries(registers, Some(pin))).collect(),
            ..self.select_registers(design, &by_name.values().flatten().copied().collect())
        }
    }

    fn by_bus(&self, registers: &BTreeSet<InstanceId>) -> BTreeMap<usize, Vec<&Handle>> {
        let mut by_bus: BTreeMap<usize, Vec<&Handle>> = BTreeMap::new();
        for handle in registers.iter().map(|register| &self.handles[register]) {
            by_bus.entry(handle.bus).or_default().push(handle);
        }
        by_bus
    }

    /// A part of a bus has its bits, if they are in a row.
    fn rtl_names(&self, registers: &BTreeSet<InstanceId>) -> Vec<String> {
        let name = |handles: Vec<&Handle>| {
            let bits = BTreeSet::from_iter(handles.iter().filter_map(|handle| handle.pattern.1));
            match (bus_bit(&handles[0].rtl_name), bits.first().zip(bits.last())) {
                (Some((name, _)), _)
                    if handles.len() > 1
                        && handles.len() == self.wildcard_matches(handles[0].by, &handles[0].pattern.0) =>
                {
                    name.to_owned()
                }
                (Some((name, _)), Some((low, high)))
                    if low < high && (high - low + 1) as usize == bits.len() =>
                {
                    format!("{name}[{high}:{low}]")
                }
                (Some((name, _)), _) if handles.len() > 1 => format!("{name}[..]"),
                _ => handles[0].rtl_name.clone(),
            }
        };
        BTreeSet::from_iter(self.by_bus(registers).into_values().map(name)).into_iter().collect()
    }

    fn queries(&self, registers: &BTreeSet<InstanceId>, pin: Option<&str>) -> Vec<Query> {
        let mut patterns: BTreeMap<SelectedBy, Vec<String>> = BTreeMap::new();
        for handles in self.by_bus(registers).into_values() {
            let (by, bus) = (handles[0].by, &handles[0].pattern.0);
            let bits = BTreeSet::from_iter(handles.iter().map(|handle| handle.pattern.1));
            let own = patterns.entry(by).or_default();
            if bits.len() > 1 && !bits.contains(&None) && self.wildcard_matches(by, bus) == bits.len() {
                own.push(format!("{bus}[*]"));
            } else {
                own.extend(
                    bits.into_iter().map(|bit| bit.map_or(bus.clone(), |bit| format!("{bus}[{bit}]"))),
                );
            }
        }
        patterns
            .into_iter()
            .map(|(by, patterns)| Query { by, pin: pin.map(str::to_owned), patterns })
            .collect()
    }

    /// How many names `bus[*]` matches. Those include `bus[1].other[2]`.
    fn wildcard_matches(&self, by: SelectedBy, bus: &str) -> usize {
        let after = self.all_bits.range((by, bus.to_owned(), i64::MIN)..);
        let rests = after.map_while(|(own, name, _)| name.strip_prefix(bus).filter(|_| *own == by));
        rests.filter(|rest| rest.is_empty() || rest.starts_with("\\[")).count()
    }

    fn made_up(&self, design: &Design, registers: &BTreeSet<InstanceId>) -> Vec<String> {
        let is_made_up = |register: &&InstanceId| {
            self.handles[register].by == SelectedBy::Instance
                && is_generated(&design.instances[**register].name.base)
        };
        registers.iter().filter(is_made_up).map(|&register| design.instance_name(register)).collect()
    }
}
