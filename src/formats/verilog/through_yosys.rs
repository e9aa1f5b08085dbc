//! Verilog that is more than a netlist, which Yosys converts to JSON.

use std::sync::Arc;
use std::{fs, io};

use rustc_hash::FxHashSet;

use super::lexer::Lexer;
use super::macros;
use crate::base::error::{Error, Result, Warnings};
use crate::base::leftovers::WorkFolder;
use crate::base::limits;
use crate::formats::modules::{Indices, Netlist, generic_name};
use crate::formats::source::Source;
use crate::formats::yosys;
use crate::tools::{Allowance, YOSYS};

const JSON: &str = "netlist.json";

/// Words of the warnings with which Yosys replaces bits by `x`, or leaves them out.
const LOSSES: [&str; 3] = ["out of bounds", "Resizing cell port", "to undef"];

/// Words of the warnings after which the netlist is still the one that was written.
pub const HARMLESS: [&str; 5] = [
    "limited support for tri-state logic",
    "Encountered `translate_off' comment",
    "with list of registers",
    "is assigned in a continuous assignment",
    "is assigned in a block",
];

/// The files, and what the direct reader could not take in them.
struct Conversion<'a> {
    sources: &'a [Source],
    obstacle: &'a Error,
    allowance: Allowance,
}

pub fn read(
    sources: &[Source],
    obstacle: &Error,
    allowance: Allowance,
    warnings: &mut Warnings,
) -> Result<Netlist> {
    macros::check(sources)?;
    let conversion = Conversion { sources, obstacle, allowance };
    let mut netlist = conversion.run("", warnings)?;
    if sets_parameters(&netlist) {
        // `hierarchy` would drop every module outside the marked top, whatever --top says.
        netlist = conversion.run("setattr -mod -unset top; hierarchy;", warnings)?;
        drop_generic_modules(&mut netlist);
    }
    if sources.len() > 1 {
        for module in &mut netlist.modules {
            module.is_marked_top = false;
        }
    }
    conversion.restore_file_names(&mut netlist);
    for source in sources {
        mark_one_bit_buses(source, &mut netlist);
    }
    Ok(netlist)
}

/// Yosys works on copies with fixed names, so nothing of the user's is in its script.
fn copy_name(number: usize) -> String {
    format!("netlist{number}.v")
}

impl Conversion<'_> {
    fn fail(&self, message: impl std::fmt::Display) -> Error {
        Error::new(format_args!("{}, {message}", self.obstacle))
    }

    /// A short file has no reason to take much.
    fn memory(&self) -> u64 {
        let bytes: usize = self.sources.iter().map(|source| source.text.len()).sum();
        self.allowance.memory.min(limits::YOSYS_MEMORY + limits::YOSYS_MEMORY_PER_BYTE * bytes as u64)
    }

    fn run(&self, passes: &str, warnings: &mut Warnings) -> Result<Netlist> {
        let scratch = |cause: io::Error| {
            self.fail(format_args!("and Yosys has no temporary folder: {cause}; set TMPDIR"))
        };
        let folder = WorkFolder::new().map_err(scratch)?;
        let copies: Vec<String> = (0..self.sources.len()).map(copy_name).collect();
        for (copy, source) in copies.iter().zip(self.sources) {
            fs::write(folder.path().join(copy), &source.text).map_err(scratch)?;
        }
        let script = format!("read_verilog {}; {passes} proc -noopt; write_json {JSON}", copies.join(" "));
        let mut command = YOSYS.command();
        command.args(["-q", "-p", &script]).current_dir(folder.path());
        let output = YOSYS
            .run(command, self.memory(), &self.allowance.stop())
            .map_err(|failure| self.fail(format_args!("so Yosys must read the file, and {failure}")))?;
        if output.ran_out_of_memory() {
            let most = self.memory() >> 20;
            return Err(self.fail(format_args!(
                "and in Yosys it expands past the limit of {most} MiB; check its widths, loops and macros, or give its JSON"
            )));
        }
        let log =
            copies.iter().zip(self.sources).fold(output.log, |log, (copy, it)| log.replace(copy, &it.name));
        if !output.status.success() {
            let status = output.status.to_string();
            let cause = log.lines().find(|line| line.contains("ERROR")).unwrap_or(&status);
            return Err(
                self.fail(format_args!("and Yosys cannot read it either: {cause}; correct the Verilog"))
            );
        }
        self.account_for_warnings(&log, warnings)?;
        let text = fs::read_to_string(folder.path().join(JSON)).map_err(scratch)?;
        yosys::read(Source { name: self.sources[0].name.clone(), text })
    }

    /// Refuses a netlist of which Yosys has lost a connection, and doubts one of which it says anything
    /// that is not known to be harmless.
    fn account_for_warnings(&self, log: &str, warnings: &mut Warnings) -> Result<()> {
        let mut others = Vec::new();
        for line in log.lines().filter(|line| line.contains("Warning")) {
            let implicit =
                line.split_once("Identifier `").map(|(_, rest)| rest.split('\'').next().unwrap_or(rest));
            // Yosys takes a reference into an instance, `u.n`, for a new net.
            if LOSSES.iter().any(|words| line.contains(words))
                || implicit.is_some_and(|name| name.contains('.'))
            {
                let remedy = "declare each net in its module, with the range that is used";
                return Err(self.fail(format_args!("and Yosys loses a connection in it: {line}; {remedy}")));
            }
            if implicit.is_none() {
                others.push(line.replace("Warning: ", ""));
            }
        }
        let (remarks, doubts): (Vec<String>, Vec<String>) =
            others.into_iter().partition(|line| HARMLESS.iter().any(|words| line.contains(words)));
        warnings.list("Yosys read the Verilog, and warned", &remarks);
        warnings.doubt("Yosys doubts the Verilog", &doubts);
        Ok(())
    }

    fn restore_file_names(&self, netlist: &mut Netlist) {
        let instances = netlist.modules.iter_mut().flat_map(|module| &mut module.instances);
        let mut places: Vec<_> = instances.filter_map(|instance| instance.source.as_mut()).collect();
        for (number, source) in self.sources.iter().enumerate() {
            let copy = copy_name(number);
            let name = Arc::<str>::from(source.name.as_str());
            for place in places.iter_mut().filter(|place| *place.file == copy) {
                place.file = name.clone();
            }
        }
    }
}

/// Whether an instance sets parameters of a module that has contents.
fn sets_parameters(netlist: &Netlist) -> bool {
    let structural = netlist.modules.iter().filter(|module| !module.is_stub);
    let names: FxHashSet<&str> = structural.map(|module| &*module.name).collect();
    let mut instances = netlist.modules.iter().flat_map(|module| &module.instances);
    instances.any(|instance| instance.sets_parameters && names.contains(netlist.symbols.text(instance.kind)))
}

/// A module that is used only as `$paramod\name\W=8` is left with no instance, like a second top.
fn drop_generic_modules(netlist: &mut Netlist) {
    let instances = netlist.modules.iter().flat_map(|module| &module.instances);
    let used: FxHashSet<&str> = instances.map(|instance| netlist.symbols.text(instance.kind)).collect();
    let generic: FxHashSet<&str> = used.iter().filter_map(|kind| generic_name(kind)).collect();
    netlist.modules.retain(|module| used.contains(&*module.name) || !generic.contains(&*module.name));
}

/// Older versions of Yosys write a `[0:0]` port like a scalar, which would lose it its `[0]`.
fn mark_one_bit_buses(source: &Source, netlist: &mut Netlist) {
    let found = one_bit_buses(source);
    for module in &mut netlist.modules {
        let name = generic_name(&module.name).unwrap_or(&module.name);
        let wires = module.ports.iter_mut().map(|port| &mut port.wire).chain(&mut module.wires);
        for wire in wires.filter(|wire| found.contains(&(name, &*wire.name))) {
            wire.indices.get_or_insert(Indices { left: 0, right: 0 });
        }
    }
}

/// The module and name of each wire that is declared after a literal `[0:0]`.
fn one_bit_buses(source: &Source) -> FxHashSet<(&str, &str)> {
    let mut lexer = Lexer::new(source);
    let mut tokens = Vec::new();
    while lexer.advance_past_directives() {
        tokens.push(lexer.text);
    }
    let mut found = FxHashSet::default();
    let mut module = "";
    for start in 0..tokens.len() {
        match tokens[start..] {
            ["module", name, ..] => module = name,
            [
                "input" | "output" | "inout" | "wire" | "reg" | "signed",
                "[",
                "0",
                ":",
                "0",
                "]",
                ref names @ ..,
            ] => {
                for pair in
                    names.chunks(2).take_while(|pair| !matches!(pair[0], "input" | "output" | "inout"))
                {
                    found.insert((module, pair[0]));
                    if pair.last() != Some(&",") {
                        break;
                    }
                }
            }
            _ => {}
        }
    }
    found
}
