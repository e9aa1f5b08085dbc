"""Makes a large netlist out of unconnected copies of a small one."""

import re

from measure import WORK

KEYWORDS = {"input", "output", "inout", "wire", "assign"}
# A pin of a cell, a number, an escaped name, or a plain one.
TOKEN = re.compile(r"\.\w+|\d[\w']*|\\(?P<escaped>\S+)|(?P<plain>[A-Za-z_][\w$]*)")
MODULE = re.compile(r"module\s+\w+\s*\((?P<ports>.*?)\);(?P<body>.*)endmodule", re.DOTALL)
# Stands for a copy's prefix.
MARK = "\0"


def marked(token: re.Match[str]) -> str:
    """Marks the name of a net or an instance."""
    if token["escaped"]:
        return f"\\{MARK}{token['escaped']}"
    name = token["plain"]
    return MARK + name if name and name not in KEYWORDS and "sky130_" not in name else token[0]


def side_by_side(verilog: str, copies: int) -> str:
    """Writes one flat module with copies of a flat sky130 netlist, and returns the file's name."""
    module = MODULE.search((WORK / verilog).read_text())
    if module is None:
        raise SystemExit(f"{verilog}: no module found")
    ports = TOKEN.sub(marked, module["ports"])
    body = TOKEN.sub(marked, module["body"])
    prefixes = [f"u{copy}_" for copy in range(copies)]
    with (WORK / "copies.v").open("w") as file:
        file.write(f"module copies ({','.join(ports.replace(MARK, each) for each in prefixes)});")
        file.writelines(body.replace(MARK, prefix) for prefix in prefixes)
        file.write("endmodule\n")
    return "copies.v"
