//! Finds the top module.

use super::{Module, Netlist};
use crate::base::error::{Error, Result, some_of};
use crate::formats::liberty::Libraries;

/// The index of the module that is `wanted`, or marked as the top, or that no other one uses.
pub fn find(netlist: &Netlist, libraries: &Libraries, wanted: Option<&str>) -> Result<usize> {
    let modules = &netlist.modules;
    let those = |test: &dyn Fn(&Module) -> bool| -> Vec<usize> {
        (0..modules.len()).filter(|&index| test(&modules[index])).collect()
    };
    let names = |list: &[usize]| {
        let names: Vec<String> = list.iter().map(|&index| modules[index].name.to_string()).collect();
        some_of(&names, 10)
    };
    let fail = |message: String| Error::in_file(&modules[0].file, message);
    let is_no_cell = |module: &Module| libraries.definitions(&module.name) == 0;
    let is_real = |module: &Module| !module.is_stub && is_no_cell(module);
    if let Some(wanted) = wanted {
        return modules.iter().position(|module| &*module.name == wanted).ok_or_else(|| {
            fail(format!("there is no module `{wanted}`; give --top one of: {}", names(&those(&is_real))))
        });
    }
    let used = used_types(netlist);
    let is_used = |module: &Module| netlist.symbols.find(&module.name).is_some_and(|kind| used[kind]);
    let choices = [
        those(&|module| module.is_marked_top && !is_used(module)),
        those(&|module| module.is_marked_top),
        those(&|module| is_real(module) && !is_used(module)),
        those(&is_real),
        those(&is_no_cell),
    ];
    // Blocks that were synthesised apart are each marked, and the module that holds them need not be.
    let spans_files = modules.iter().any(|module| module.file != modules[0].file);
    let mut choices = choices.iter().skip(if spans_files { 2 } else { 0 });
    match choices.find(|choice| !choice.is_empty()).map(Vec::as_slice) {
        Some(&[top]) => Ok(top),
        Some(several) => {
            Err(fail(format!("several modules could be the top; give --top one of: {}", names(several))))
        }
        None => Err(fail("it holds only library cells; give the design's netlist".to_owned())),
    }
}

/// For each symbol, whether it is the type of an instance.
fn used_types(netlist: &Netlist) -> Vec<bool> {
    let mut used = vec![false; netlist.symbols.texts.len()];
    for instance in netlist.modules.iter().flat_map(|module| &module.instances) {
        used[instance.kind] = true;
    }
    used
}
