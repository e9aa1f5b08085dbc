//! `audit --until-used`.

use serde_json::{Value, json};

use crate::support::*;

fn first(folder: &Folder, arguments: &str) -> Value {
    let run = folder
        .shell(&format!("truedelay audit {arguments} --liberty cells.lib --reset rst_n=0 --json -"))
        .ok();
    serde_json::from_str::<Value>(&run.stdout).unwrap()["exceptions"][0].take()
}

#[test]
fn a_result_is_proved_unless_it_is_read_too_soon() {
    let folder = Folder::new();
    folder.write(
        "soon.v",
        folder
            .read("read_when_ready.v")
            .replace("WAIT = 2", "WAIT = 1")
            .replace("module read_when_ready", "module soon"),
    );
    let map = "synth -top soon; rename -wire -suffix _reg t:$_*DFF*; dfflibmap -liberty cells.lib; abc -liberty cells.lib; opt_clean -purge";
    folder.shell(&format!("yosys -q -p 'read_verilog soon.v; {map}; write_json soon.json'")).ok();
    for delays in ["", "--any-delays"] {
        let options = format!("--sdc read_when_ready.sdc {delays}");
        assert_eq!(first(&folder, &format!("read_when_ready.json {options}"))["verdict"], "refuted");
        let ready = first(&folder, &format!("read_when_ready.json {options} --until-used"));
        assert_eq!((&ready["verdict"], &ready["rests_on_until_used"]), (&json!("proved"), &json!(true)));
        assert!(ready["notes"].to_string().contains("only by --until-used"));

        let soon = first(&folder, &format!("soon.json {options} --until-used --testbench replay.v"));
        let (trace, used) = (&soon["trace"], &soon["trace"]["used"]);
        assert_eq!(soon["verdict"], "refuted");
        let bit = used["at"].as_str().unwrap().strip_prefix("result").unwrap();
        let after = |cycles: u64| trace["failing_cycle"].as_u64().unwrap() + cycles;
        assert_eq!(
            used["way"],
            json!([{"name": format!("product{bit}"), "cycle": after(1)}, {"name": format!("result{bit}"), "cycle": after(2)}])
        );
        folder.shell("iverilog -o replay replay.v && vvp replay").ok();
    }
    assert_eq!(folder.shell("truedelay audit paced.json --sdc paced.sdc --until-used").status, Some(2));
}

#[test]
fn whatever_the_model_cannot_follow_is_a_use() {
    let folder = Folder::new();
    folder.write("top.sdc", "create_clock -period 5 clk; create_clock -period 7 other; set_input_delay 0 -clock clk {rst_n x}\nset_multicycle_path 2 -from a -to b");
    for (reader, verdict) in [
        ("DFF c (.CLK(clk), .D(qb), .Q(unread));", "proved"),
        (
            "INV i (.A(qa), .Y(na)); AND2 g (.A(qa), .B(na), .Y(never)); AND2 c (.A(qb), .B(never), .Y(y));",
            "proved",
        ),
        ("XOR2 c (.A(qb), .B(qb), .Y(y));", "open"),
        (
            "INV i (.A(loose2), .Y(n)); AND2 g (.A(qb), .B(loose1), .Y(m)); AND2 c (.A(m), .B(n), .Y(y));",
            "refuted",
        ),
        ("BUF c (.A(qb), .Y(y));", "refuted"),
        ("LATCH c (.CLK(clk), .D(qb), .Q(y));", "refuted"),
        ("DFF c (.CLK(other), .D(qb), .Q(y));", "refuted"),
        ("DFFN c (.CLK(clk), .D(qb), .Q(y));", "refuted"),
        ("DFFR c (.CLK(clk), .D(x), .RN(qb), .Q(y));", "refuted"),
        ("AND2 g (.A(clk), .B(qb), .Y(gated)); DFF c (.CLK(gated), .D(x), .Q(y));", "refuted"),
    ] {
        let path = "DFF a (.CLK(clk), .D(x), .Q(qa)); AND2 r (.A(qa), .B(rst_n), .Y(d)); DFF b (.CLK(clk), .D(d), .Q(qb));";
        folder.write(
            "top.v",
            format!(
                "module top (input clk, other, rst_n, x, loose1, loose2, output y); {path} {reader} endmodule"
            ),
        );
        assert_eq!(
            first(&folder, "top.v --sdc top.sdc --any-delays --until-used")["verdict"],
            verdict,
            "{reader}"
        );
    }
}
