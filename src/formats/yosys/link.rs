//! Finds the top module, and what each type of instance below it is.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::json::{Instance, Module};
use super::{Linking, Netlist, builtin};
use crate::base::error::{Error, Result, Warnings, some_of};
use crate::base::index::push;
use crate::base::limits;
use crate::design::CellId;
use crate::design::cell::{Cell, CellPin};
use crate::formats::liberty::Libraries;

#[derive(Clone, Copy)]
pub enum Type {
    Cell(CellId),
    Module(usize),
}

pub struct Linked<'a> {
    pub top: usize,
    pub cells: Vec<Arc<Cell>>,
    /// Types that are not listed have no part in timing.
    pub types: FxHashMap<&'a str, Type>,
}

/// What a module holds once it is flattened.
#[derive(Clone, Copy, Default)]
struct Size {
    cells: u64,
    connections: u64,
    depth: usize,
}

struct Linker<'a, 'b> {
    netlist: &'a Netlist<'a>,
    modules: FxHashMap<&'a str, usize>,
    libraries: &'b Libraries,
    black_boxes: &'b [String],
    linked: Linked<'a>,
    sizes: FxHashMap<usize, Size>,
    /// The modules being visited.
    path: Vec<usize>,
    /// Each with an instance of it.
    unknown: BTreeMap<&'a str, &'a str>,
    power_only: FxHashSet<&'a str>,
}

pub fn link<'a>(
    netlist: &'a Netlist<'a>,
    libraries: &Libraries,
    linking: Linking,
    warnings: &mut Warnings,
) -> Result<Linked<'a>> {
    let modules =
        netlist.json.modules.0.iter().enumerate().map(|(index, (name, _))| (name.as_ref(), index)).collect();
    let top = find_top(netlist, libraries, linking.top)?;
    let linked = Linked { top, cells: Vec::new(), types: FxHashMap::default() };
    let (sizes, path, unknown, power_only) = Default::default();
    let mut linker = Linker {
        netlist,
        modules,
        libraries,
        black_boxes: linking.black_boxes,
        linked,
        sizes,
        path,
        unknown,
        power_only,
    };
    linker.visit(top)?;
    linker.refuse_unknown()?;

    let mut skipped: Vec<String> = linker.power_only.iter().map(|&name| name.to_owned()).collect();
    skipped.sort();
    warnings.list("skipped cells that have only power pins and are not in the library", &skipped);
    let twice =
        linker.linked.cells.iter().map(|cell| &cell.name).filter(|name| libraries.definitions(name) > 1);
    warnings.list(
        "cells defined more than once, of which the first definition is used",
        &twice.cloned().collect::<Vec<_>>(),
    );
    Ok(linker.linked)
}

fn find_top(netlist: &Netlist, libraries: &Libraries, wanted: Option<&str>) -> Result<usize> {
    let modules = &netlist.json.modules.0;
    let those = |test: &dyn Fn(&str, &Module) -> bool| -> Vec<usize> {
        (0..modules.len()).filter(|&index| test(&modules[index].0, &modules[index].1)).collect()
    };
    let names = |list: &[usize]| {
        some_of(&list.iter().map(|&index| modules[index].0.to_string()).collect::<Vec<_>>(), 10)
    };
    let fail = |message: String| Err(Error::in_file(netlist.file, message));
    let real =
        |name: &str, module: &Module| !module.attributes.blackbox.0 && libraries.definitions(name) == 0;
    if let Some(wanted) = wanted {
        return match those(&|name, _| name == wanted).first() {
            Some(&top) => Ok(top),
            None => {
                fail(format!("there is no module `{wanted}`; give --top one of: {}", names(&those(&real))))
            }
        };
    }
    let used: FxHashSet<&str> =
        modules.iter().flat_map(|(_, module)| &module.cells.0).map(|(_, cell)| cell.kind.as_ref()).collect();
    let choices = [
        those(&|_, module| module.attributes.top.0),
        those(&|name, module| real(name, module) && !used.contains(name)),
        those(&real),
        those(&|name, _| libraries.definitions(name) == 0),
    ];
    match choices.iter().find(|choice| !choice.is_empty()).map(Vec::as_slice) {
        Some(&[top]) => Ok(top),
        Some(several) => {
            fail(format!("several modules could be the top; give --top one of: {}", names(several)))
        }
        None => fail("there is no design in it; read the design before `write_json`".to_owned()),
    }
}

impl<'a> Linker<'a, '_> {
    fn fail(&self, message: impl std::fmt::Display) -> Error {
        Error::in_file(self.netlist.file, message)
    }

    /// Recurses once for each level of hierarchy, and so at most [`limits::NESTING`] deep.
    fn visit(&mut self, index: usize) -> Result<Size> {
        if let Some(&size) = self.sizes.get(&index) {
            return Ok(size);
        }
        let (name, module) = &self.netlist.json.modules.0[index];
        if self.path.contains(&index) {
            return Err(self.fail(format_args!("module `{name}` instantiates itself; remove the recursion")));
        }
        let too_deep = format!(
            "module `{name}` is past the limit of {} levels of hierarchy; run `flatten`",
            limits::NESTING
        );
        if self.path.len() > limits::NESTING {
            return Err(self.fail(too_deep));
        }
        self.path.push(index);
        let wires =
            module.netnames.0.iter().chain(&module.ports.0).map(|(_, wire)| wire.bits.len() as u64).sum();
        let mut size = Size { cells: 1, connections: wires, depth: 0 };
        for (instance_name, instance) in &module.cells.0 {
            let inner = match self.type_of(instance_name, instance)? {
                Some(Type::Module(inner)) => self.visit(inner)?,
                Some(Type::Cell(cell)) => {
                    Size { cells: 1, connections: self.linked.cells[cell].pins.len() as u64, depth: 0 }
                }
                None => continue,
            };
            size.cells += inner.cells;
            size.connections += inner.connections;
            size.depth = size.depth.max(inner.depth + 1);
            if size.cells > limits::CELLS || size.connections > limits::CONNECTIONS {
                let (cells, pins) = (limits::CELLS, limits::CONNECTIONS);
                return Err(self.fail(format_args!("module `{name}` flattens past the limit of {cells} cells or {pins} pins; analyse its blocks with --top")));
            }
        }
        if size.depth > limits::NESTING {
            return Err(self.fail(too_deep));
        }
        self.path.pop();
        self.sizes.insert(index, size);
        Ok(size)
    }

    fn type_of(&mut self, name: &'a str, instance: &'a Instance<'a>) -> Result<Option<Type>> {
        let kind: &'a str = &instance.kind;
        let found = match self.linked.types.get(kind) {
            Some(&known) => Some(known),
            None if matches!(kind, "$scopeinfo" | "$specify2" | "$specify3" | "$specrule") => {
                return Ok(None);
            }
            None => self.define(kind)?,
        };
        match found {
            Some(Type::Module(_)) if !instance.parameters.0.is_empty() => {
                return Err(self.fail(format_args!(
                    "instance {name} of `{kind}` sets parameters; run `hierarchy` before `write_json`"
                )));
            }
            Some(found) => _ = self.linked.types.insert(kind, found),
            None if instance.connections.0.iter().all(|(pin, bits)| bits.is_empty() || is_power(pin)) => {
                let array = kind.strip_prefix("$array:").and_then(|rest| rest.splitn(3, ':').last());
                let kind = array.unwrap_or(kind).trim_start_matches('\\');
                self.power_only.extend((self.libraries.definitions(kind) == 0).then_some(kind));
            }
            None => _ = self.unknown.entry(kind).or_insert(name),
        }
        Ok(found)
    }

    /// A library cell comes before a module of the same name, which is only its model.
    fn define(&mut self, kind: &str) -> Result<Option<Type>> {
        let module = self.modules.get(kind).map(|&index| (index, &self.netlist.json.modules.0[index].1));
        let cell =
            match (self.libraries.cell(kind, None)?.or_else(|| builtin::cell(kind).map(Arc::new)), module) {
                (Some(cell), _) => cell,
                (None, Some((_, module))) if self.black_boxes.iter().any(|name| name == kind) => {
                    Arc::new(black_box(kind, module))
                }
                (None, Some((index, module))) if !module.attributes.blackbox.0 => {
                    return Ok(Some(Type::Module(index)));
                }
                _ => return Ok(None),
            };
        Ok(Some(Type::Cell(push(&mut self.linked.cells, cell))))
    }

    fn refuse_unknown(&self) -> Result<()> {
        let listed = |coarse: bool| {
            let those = self.unknown.iter().filter(|(kind, _)| kind.starts_with('$') == coarse);
            those.map(|(kind, name)| format!("`{kind}` (cell {name})")).collect::<Vec<_>>().join(", ")
        };
        let (coarse, missing) = (listed(true), listed(false));
        let mut causes = Vec::new();
        if !coarse.is_empty() {
            causes.push(format!("these types are not gates: {coarse}; run `synth`, or `hierarchy; proc; memory; techmap`, before `write_json`"));
        }
        if !missing.is_empty() {
            causes.push(format!("these types are in no library: {missing}; add their --liberty file, or name a declared module with --black-box"));
        }
        if causes.is_empty() { Ok(()) } else { Err(self.fail(causes.join("; and "))) }
    }
}

/// A cell with the module's ports and no timing.
fn black_box(name: &str, module: &Module) -> Cell {
    let mut pins = Vec::new();
    for (port, wire) in &module.ports.0 {
        let Some(direction) = wire.direction else { continue };
        pins.extend((0..wire.bits.len()).rev().map(|position| match wire.index(position) {
            Some(bit) => {
                CellPin { bus: Some(port.to_string()), ..CellPin::new(format!("{port}[{bit}]"), direction) }
            }
            None => CellPin::new(port.as_ref(), direction),
        }));
    }
    Cell { name: name.to_owned(), pins, ..Cell::default() }
}

/// Whether a pin that no library declares has a supply's name.
pub fn is_power(pin: &str) -> bool {
    let pin = pin.to_ascii_uppercase();
    ["VDD", "VSS", "VCC", "GND", "VPWR", "VGND", "VPB", "VNB", "VNW", "VPW", "IOVDD", "IOVSS"]
        .iter()
        .any(|supply| pin.starts_with(supply))
}
