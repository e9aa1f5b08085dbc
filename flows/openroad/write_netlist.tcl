# For OpenROAD: writes the netlist of a design that it has synthesised itself, without Yosys.

read_db $::env(TRUEDELAY_ODB)
write_verilog $::env(TRUEDELAY_VERILOG)
