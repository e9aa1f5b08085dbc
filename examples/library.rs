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
    let path = folder.path().join("multiplier.v");
    fs::write(&path, multiplier(32)?)?;
    let cancel = Cancel::new();
    let options = Options::new().cancelled_by(&cancel).on_progress(move |_| cancel.cancel());
    let analysis = Design::new(path).liberty("examples/illustrative.lib").analyze(&options)?;
    println!(
        "multiplier: cut short: {}, at most {:.1} ps",
        analysis.is_cut_short, -analysis.true_slack.proved
    );
    folder.close()?;
    truedelay::exit(0)
}

/// An array multiplier as structural Verilog. Its true delay is hard to find.
fn multiplier(width: usize) -> Result<String, std::fmt::Error> {
    let mut text =
        format!("module multiplier(input [{}:0] a, b, output [{}:0] y);\n", width - 1, 2 * width - 1);
    let mut sum = vec!["1'b0".to_owned(); 2 * width];
    for row in 0..width {
        let mut carry = "1'b0".to_owned();
        for column in 0..width {
            let mut gate = |kind: &str, role: &str, first: &str, second: &str| {
                let net = format!("{role}_{row}_{column}");
                writeln!(text, "{kind} u_{net} (.A({first}), .B({second}), .Y({net}));").map(|()| net)
            };
            let product = gate("AND2", "product", &format!("a[{column}]"), &format!("b[{row}]"))?;
            let one = gate("XOR2", "one", &product, &sum[row + column])?;
            let both = gate("AND2", "both", &product, &sum[row + column])?;
            let passed = gate("AND2", "passed", &one, &carry)?;
            sum[row + column] = gate("XOR2", "sum", &one, &carry)?;
            carry = gate("OR2", "carry", &both, &passed)?;
        }
        sum[row + width] = carry;
    }
    for (bit, net) in sum.iter().enumerate() {
        writeln!(text, "assign y[{bit}] = {net};")?;
    }
    Ok(text + "endmodule\n")
}
