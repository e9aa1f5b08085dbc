//! Finds what each type of instance below the top module is, and checks the flattened size.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Instance, Module, Netlist, Symbol, black_box, builtin, generic_name, is_supply_name};
use crate::base::error::{Error, Result, Warnings};
use crate::base::index::{ids, push};
use crate::base::limits;
use crate::design::CellId;
use crate::design::cell::Cell;
use crate::formats::liberty::Libraries;

/// What the type of an instance stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Cell(CellId),
    Module(usize),
    /// Defined nowhere. Its instances connect only power pins, and have no part in timing.
    Missing,
}

/// A netlist's types, bound to their definitions.
pub struct Linked {
    pub top: usize,
    pub cells: Vec<Arc<Cell>>,
    /// For each cell, the module of the same name, which gives the order of its ports.
    pub declarations: Vec<Option<usize>>,
    /// The black boxes whose pins were taken from their instances.
    pub undeclared: Vec<CellId>,
    /// For each symbol that is the type of an instance below the top.
    pub types: Vec<Option<Type>>,
    /// For each symbol, whether it is the name of a supply.
    pub supplies: Vec<bool>,
    pub size: Size,
}

/// What a module holds once it is flattened.
#[derive(Clone, Copy, Default)]
pub struct Size {
    pub instances: u64,
    pub pins: u64,
    pub wire_bits: u64,
    depth: usize,
}

struct Linker<'a> {
    netlist: &'a Netlist,
    modules: FxHashMap<&'a str, usize>,
    libraries: &'a Libraries,
    black_boxes: &'a [String],
    linked: Linked,
    sizes: FxHashMap<usize, Size>,
    /// The modules being visited.
    path: Vec<usize>,
    /// The missing types that have signal pins, each with an instance of it.
    unknown: BTreeMap<&'a str, &'a str>,
}

pub fn link(
    netlist: &Netlist,
    top: usize,
    libraries: &Libraries,
    black_boxes: &[String],
    warnings: &mut Warnings,
) -> Result<Linked> {
    let symbols = &netlist.symbols.texts;
    let mut linker = Linker {
        netlist,
        modules: netlist.modules.iter().enumerate().map(|(index, module)| (&*module.name, index)).collect(),
        libraries,
        black_boxes,
        linked: Linked {
            top,
            cells: Vec::new(),
            declarations: Vec::new(),
            undeclared: Vec::new(),
            types: vec![None; symbols.len()],
            supplies: symbols.iter().map(|name| is_supply_name(name)).collect(),
            size: Size::default(),
        },
        sizes: FxHashMap::default(),
        path: Vec::new(),
        unknown: BTreeMap::new(),
    };
    linker.linked.size = linker.visit(top)?;
    linker.refuse_unknown()?;
    linker.warn(warnings);
    Ok(linker.linked)
}

impl<'a> Linker<'a> {
    /// Recurses once for each level of hierarchy, and so at most [`limits::NESTING`] deep.
    fn visit(&mut self, index: usize) -> Result<Size> {
        if let Some(&size) = self.sizes.get(&index) {
            return Ok(size);
        }
        let module = &self.netlist.modules[index];
        if self.path.contains(&index) {
            return Err(refusal(module, "instantiates itself; remove the recursion"));
        }
        Size { depth: self.path.len(), ..Size::default() }.check(module)?;
        self.path.push(index);
        let wires = module.wires.iter().chain(module.ports.iter().map(|port| &port.wire));
        let wire_bits = wires.map(|wire| wire.bits.len() as u64).sum::<u64>().max(module.net_count.into());
        let mut size = Size { instances: 1, wire_bits, ..Size::default() };
        for instance in &module.instances {
            size.add(match self.type_of(module, instance)? {
                Type::Module(inner) => self.visit(inner)?,
                Type::Cell(cell) => {
                    Size { instances: 1, pins: self.linked.cells[cell].pins.len() as u64, ..Size::default() }
                }
                Type::Missing => Size { instances: 1, ..Size::default() },
            });
            size.check(module)?;
        }
        self.path.pop();
        self.sizes.insert(index, size);
        Ok(size)
    }

    fn type_of(&mut self, module: &Module, instance: &'a Instance) -> Result<Type> {
        let found = match self.linked.types[instance.kind] {
            Some(known) => known,
            None => self.define(instance.kind)?,
        };
        self.linked.types[instance.kind] = Some(found);
        let kind = self.netlist.symbols.text(instance.kind);
        match found {
            Type::Module(_) if instance.sets_parameters => {
                let name = &instance.name;
                let message = format!(
                    "instance {name} of `{kind}` sets parameters; run `hierarchy` before `write_json`"
                );
                return Err(module.error_at(instance, message));
            }
            Type::Missing if self.connects_signals(module, instance) => {
                self.unknown.entry(kind).or_insert(&instance.name);
            }
            _ => {}
        }
        Ok(found)
    }

    fn connects_signals(&self, module: &Module, instance: &Instance) -> bool {
        let mut connected =
            module.connections(instance).iter().filter(|connection| !connection.bits.is_empty());
        connected.any(|connection| connection.port.is_none_or(|port| !self.linked.supplies[port]))
    }

    /// A library cell comes before a module of the same name, which is only its model.
    fn define(&mut self, kind: Symbol) -> Result<Type> {
        let name = self.netlist.symbols.text(kind);
        let declaration = self.modules.get(name).copied();
        let name = generic_name(name).unwrap_or(name);
        let known = self.libraries.cell(name, None)?.or_else(|| builtin::cell(name).map(Arc::new));
        let is_black_box = self.black_boxes.iter().any(|other| other == name);
        let cell = match (known, declaration) {
            (Some(cell), _) => cell,
            (None, Some(index)) if is_black_box => {
                Arc::new(black_box::declared(&self.netlist.modules[index]))
            }
            (None, None) if is_black_box => {
                self.linked.undeclared.push(self.linked.cells.len().into());
                Arc::new(black_box::undeclared(self.netlist, kind))
            }
            (None, Some(index)) if !self.netlist.modules[index].is_stub => return Ok(Type::Module(index)),
            (None, _) => return Ok(Type::Missing),
        };
        self.linked.declarations.push(declaration);
        Ok(Type::Cell(push(&mut self.linked.cells, cell)))
    }

    fn refuse_unknown(&self) -> Result<()> {
        let listed = |coarse: bool| {
            let those = self.unknown.iter().filter(|(kind, _)| kind.starts_with('$') == coarse);
            those.map(|(kind, name)| format!("`{kind}` (cell {name})")).collect::<Vec<_>>().join(", ")
        };
        let coarse = listed(true);
        let missing = listed(false);
        let mut causes = Vec::new();
        if !coarse.is_empty() {
            causes.push(format!(
                "these types are not gates: {coarse}; run `synth`, or `hierarchy; proc; memory; techmap`, \
                 before `write_json`"
            ));
        }
        if !missing.is_empty() {
            causes.push(format!(
                "these types are in no library: {missing}; add their --liberty file or their Verilog, or \
                 name them with --black-box"
            ));
        }
        match causes.is_empty() {
            true => Ok(()),
            false => Err(Error::in_file(&self.netlist.modules[self.linked.top].file, causes.join("; and "))),
        }
    }

    fn warn(&self, warnings: &mut Warnings) {
        let missing = ids::<Symbol>(self.linked.types.len())
            .filter(|&kind| self.linked.types[kind] == Some(Type::Missing))
            .map(|kind| element_type(self.netlist.symbols.text(kind)))
            .filter(|name| self.libraries.definitions(name) == 0);
        let skipped: Vec<String> = missing.collect::<BTreeSet<_>>().into_iter().map(str::to_owned).collect();
        warnings.list("skipped cells that have only power pins and are not in the library", &skipped);
        let names = self.linked.cells.iter().map(|cell| cell.name.clone());
        let repeated: Vec<String> = names.filter(|name| self.libraries.definitions(name) > 1).collect();
        warnings.list("cells defined more than once, of which the first library's is used", &repeated);
    }
}

impl Size {
    fn add(&mut self, inner: Size) {
        self.instances += inner.instances;
        self.pins += inner.pins;
        self.wire_bits += inner.wire_bits;
        self.depth = self.depth.max(inner.depth + 1);
    }

    fn check(&self, module: &Module) -> Result<()> {
        use limits::{CELLS, CONNECTIONS, NESTING};
        let cause = if self.depth > NESTING {
            format!("is past the limit of {NESTING} levels of hierarchy; run `flatten`")
        } else if self.instances > CELLS || self.pins + self.wire_bits > CONNECTIONS {
            format!(
                "flattens past the limit of {CELLS} cells or {CONNECTIONS} pins; analyse its blocks with --top"
            )
        } else {
            return Ok(());
        };
        Err(refusal(module, &cause))
    }
}

fn refusal(module: &Module, cause: &str) -> Error {
    Error::in_file(&module.file, format_args!("module `{}` {cause}", module.name))
}

/// The type in Yosys's name for an array of instances, `$array:0:4:\decap`.
fn element_type(kind: &str) -> &str {
    let element = kind.strip_prefix("$array:").and_then(|rest| rest.splitn(3, ':').last());
    element.unwrap_or(kind).trim_start_matches('\\')
}
