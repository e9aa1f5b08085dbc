//! What each fuzz target does: read the bytes, and time whatever was read. An error is fine; a
//! panic, a hang or a runaway allocation is a finding.
//!
//! The readers are private to truedelay, so their source is compiled in here, without clingo.

#![allow(dead_code, unused_imports)]

#[path = "../../src/base/mod.rs"]
mod base;
#[path = "../../src/circuit/mod.rs"]
mod circuit;
#[path = "../../src/design/mod.rs"]
mod design;
#[path = "../../src/formats/mod.rs"]
mod formats;
#[path = "../../src/lower/mod.rs"]
mod lower;
#[path = "../../src/timing/mod.rs"]
mod timing;
#[path = "../../src/tools/mod.rs"]
mod tools;

use std::sync::LazyLock;

use base::error::{Error, Result, Warnings};
use base::time::Time;
use design::constraints::Constraints;
use design::{Design, Name, Port};
use formats::expression::{Expression, Syntax};
use formats::liberty::Libraries;
use formats::modules::{Linking, Netlist};
use formats::source::Source;
use lower::net_circuit::NetCircuit;
use lower::trust::LaunchGroup;
use timing::{Clocking, DelayModel, Timer};

static LIBRARY: LazyLock<Libraries> =
    LazyLock::new(|| libraries(include_bytes!("../../examples/illustrative.lib")).unwrap());
static DESIGN: LazyLock<Design> =
    LazyLock::new(|| link(&structural(include_bytes!("../fixtures/mixed.v")).unwrap()).unwrap());

fn text(data: &[u8]) -> Result<Source> {
    Source::from_bytes("input".to_owned(), data.to_vec())
}

fn libraries(data: &[u8]) -> Result<Libraries> {
    let mut libraries = Libraries::default();
    libraries.add(text(data)?).map(|()| libraries)
}

/// Never starts Yosys.
fn structural(data: &[u8]) -> Option<Netlist> {
    formats::verilog::read_directly(&[text(data).ok()?], &mut Warnings::default()).ok()
}

fn link(netlist: &Netlist) -> Result<Design> {
    let linking = Linking { top: None, black_boxes: &["box".to_owned()] };
    netlist.link(&LIBRARY, linking, &mut Warnings::default())
}

fn link_and_time(netlist: &Netlist) {
    if let Ok(design) = link(netlist) {
        _ = [DelayModel::Unit, DelayModel::Liberty(None)].map(|model| time(&design, period(), model));
    }
}

/// Runs STA and maps to primitives.
fn time(design: &Design, clocking: Clocking, model: DelayModel) -> Result<()> {
    let timer = Timer::new(design, clocking, model, &mut Warnings::default())?;
    let sta = timer.run_sta(&[])?;
    LaunchGroup::groups(&timer, &sta)
        .iter()
        .for_each(|(launch, checks)| _ = NetCircuit::build(&timer, &sta, launch, checks));
    Ok(())
}

fn period() -> Clocking {
    Clocking::Period(Time(1_000_000))
}

pub fn source(data: &[u8]) {
    _ = text(data).map(|source| source.format());
}

pub fn expression(data: &[u8]) {
    for syntax in [Syntax::Liberty, Syntax::Verilog] {
        if let Ok(parsed) = Expression::parse(&String::from_utf8_lossy(data), syntax) {
            parsed.table(|name| Some(name.len() % 9));
        }
    }
}

pub fn bench(data: &[u8]) {
    _ = text(data).and_then(|source| time(&formats::bench::read(&source)?, period(), DelayModel::Fanout));
}

pub fn facts(data: &[u8]) {
    if let Ok(design) = text(data).and_then(|source| formats::facts::read(&source)) {
        _ = time(&design, period(), DelayModel::Own(&design.own.as_ref().unwrap().delays));
    }
}

pub fn yosys(data: &[u8]) {
    _ = text(data).and_then(formats::yosys::read).map(|netlist| link_and_time(&netlist));
}

pub fn verilog(data: &[u8]) {
    _ = text(data).and_then(|source| formats::verilog::macros::check(&[source]));
    structural(data).iter().for_each(link_and_time);
}

/// Times each cell alone, with a port on each pin.
pub fn liberty(data: &[u8]) {
    let Ok(libraries) = libraries(data) else { return };
    for cell in libraries.names().filter_map(|name| libraries.cell(name, None).ok().flatten()) {
        let mut design = Design { cells: vec![cell.clone()], ..Design::new("top", "input") };
        let nets: Vec<_> = cell.pins.iter().map(|_| design.add_net()).collect();
        design.ports = cell
            .pins
            .iter()
            .zip(&nets)
            .map(|(pin, &net)| Port::new(Name::scalar(&pin.name), pin.direction, net))
            .collect();
        design.add_instance(Name::scalar("cell"), 0.into(), &nets);
        _ = [DelayModel::Unit, DelayModel::Liberty(None)].map(|model| time(&design, period(), model));
    }
}

pub fn sdf(data: &[u8]) {
    if let Ok(annotation) =
        text(data).and_then(|source| formats::sdf::read(&source, &DESIGN, &mut Warnings::default()))
    {
        _ = time(&DESIGN, period(), DelayModel::Liberty(Some(&annotation)));
    }
}

/// All that is done to a SPEF before OpenSTA reads it.
pub fn spef(data: &[u8]) {
    let Ok(source) = text(data) else { return };
    let files = [source];
    let netlist = b"module top (input [1:0] a); box m (.d(a)); endmodule";
    let mut design = link(&structural(netlist).unwrap()).unwrap();
    formats::opensta::orient_black_boxes(&mut design, &files);
    _ = formats::opensta::spef::prepare(&files, &design, None, &mut Warnings::default());
}

/// Each line is a command with its words, as tclsh would pass them on.
pub fn sdc(data: &[u8]) {
    let mut warnings = Warnings::default();
    let mut reader = formats::sdc::Reader::new(&DESIGN, &LIBRARY, LIBRARY.units(), &mut warnings);
    for line in String::from_utf8_lossy(data).lines() {
        let words: Vec<String> = line.split(' ').map(|word| word.replace('\t', " ")).collect();
        _ = reader.run("input", &words[0], &words[1..]);
    }
    let constraints: Constraints = reader.finish();
    _ = time(&DESIGN, Clocking::Given(Box::new(constraints)), DelayModel::Liberty(None));
}
