//! Each format as editors and Windows save it gives the clean file's result.

use std::io::Write;

use crate::support::*;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

/// `comment` starts a comment line, if the format has one.
fn forms(text: &str, comment: Option<&str>) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let mut forms = vec![
        ("a byte-order mark", marked.clone().into_bytes()),
        ("UTF-16 LE and CRLF", utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 with no mark", utf16(text, u16::to_le_bytes)),
        ("CRLF", text.replace('\n', "\r\n").into_bytes()),
        ("CR", text.replace('\n', "\r").into_bytes()),
        ("no last line end", text.trim_end().into()),
        ("a DOS end mark", format!("{text}\u{1a}").into_bytes()),
        ("gzip", gzip(text)),
    ];
    forms.extend(
        comment
            .map(|comment| ("Latin-1", [comment.as_bytes(), b" \xa9 25\xb0C\n", text.as_bytes()].concat())),
    );
    forms
}

#[test]
fn every_format_in_every_form() {
    let folder = Folder::new();
    folder.verilog_of("shared_datapath.json", "gates.v");
    folder.opensta(
        &["cells.lib"],
        "gates.v",
        "shared_datapath",
        "source shared_datapath.sdc; write_sdf delays.sdf",
    );
    folder
        .write("split.lib", folder.read("cells.lib").replace("\", \"", "\", \\\n \""))
        .write("split.sdc", folder.read("shared_datapath.sdc").replace(" -clock", " \\\n -clock"));
    folder.write("small.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nn = NOT(a)\ny = NAND(n, b)\n");
    let cases = [
        ("shared_datapath.json", "{} --liberty cells.lib", None),
        ("gates.v", "{} --liberty cells.lib", Some("//")),
        ("split.lib", "shared_datapath.json --liberty {}", Some("//")),
        ("split.sdc", "shared_datapath.json --liberty cells.lib --sdc {}", Some("#")),
        ("delays.sdf", "shared_datapath.json --liberty cells.lib --sdf {}", Some("//")),
        ("small.bench", "{}", Some("#")),
        ("glitch.lp", "{}", Some("%")),
    ];
    for (name, arguments, comment) in cases {
        let outcome = |file: &str| {
            let result = folder.json(&arguments.replace("{}", file));
            (figures(&result), result["slack"].clone(), result["warnings"].clone())
        };
        let clean = outcome(name);
        for (form, bytes) in forms(&folder.read(name), comment) {
            folder.write("my files/saved copy.txt", bytes);
            assert_eq!(outcome("'my files/saved copy.txt'"), clean, "{name} with {form}");
        }
    }
}

#[test]
fn bench_keywords_take_any_case_and_names_do_not() {
    let folder = Folder::new();
    folder.write(
        "CASE.BENCH",
        "input( a )\nInput(A)\n\tOutPut(y) # end\nn=not(a)\nN = Buf(n)\ny = nAnD( N ,A )\n",
    );
    assert_eq!(figures(&folder.json("CASE.BENCH")), [3.0; 3]);
}
