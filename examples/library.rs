//! Analyses two designs in one process, and cancels a third. From the top of the repository:
//!
//! ```sh
//! cargo run --release --no-default-features --example library
//! ```

use std::fmt::Write;
use std::fs;

use truedelay::{Cancel, Design, Options};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for name in ["counter", "slow_enable"] {
        let design =
            Design::new(format!("examples/{name}.json")).liberty("examples/illustrative.lib").period(800.0);
        let analysis = design.analyze(&Options::new().cycles(2))?;
        println!(
            "{name}: STA slack {:.1} ps, true slack {:.1} ps",
            analysis.sta_slack, analysis.true_slack.proved
        );
    }

    let folder = tempfile::tempdir()?;
    let path = folder.path().join("multiplier.bench");
    fs::write(&path, multiplier(32)?)?;
    let cancel = Cancel::new();
    let options = Options::new().cancelled_by(&cancel).on_progress(move |_| cancel.cancel());
    let analysis = Design::new(path).analyze(&options)?;
    println!(
        "multiplier: cut short: {}, at most {} gates",
        analysis.is_cut_short, -analysis.true_slack.proved
    );
    folder.close()?;
    truedelay::exit(0)
}

/// An array multiplier as ISCAS `.bench`. Its true delay is hard to find.
fn multiplier(width: usize) -> Result<String, std::fmt::Error> {
    let mut text = String::from("INPUT(carry)\n");
    let mut sum: Vec<String> = (0..2 * width).map(|_| "carry".to_owned()).collect();
    for row in 0..width {
        writeln!(text, "INPUT(a{row})\nINPUT(b{row})")?;
        let mut carry = "carry".to_owned();
        for column in 0..width {
            let (cell, above) = (format!("n{row}_{column}"), &sum[row + column]);
            writeln!(text, "{cell}p = AND(a{column}, b{row})\n{cell}x = XOR({cell}p, {above})")?;
            writeln!(text, "{cell}g = AND({cell}p, {above})\n{cell}t = AND({cell}x, {carry})")?;
            writeln!(text, "{cell}s = XOR({cell}x, {carry})\n{cell}c = OR({cell}g, {cell}t)")?;
            (sum[row + column], carry) = (format!("{cell}s"), format!("{cell}c"));
        }
        sum[row + width] = carry;
    }
    for bit in sum {
        writeln!(text, "OUTPUT({bit})")?;
    }
    Ok(text)
}
