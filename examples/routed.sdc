# With its wires, STA misses this period; the circuit meets it.
create_clock -name clk -period 1.1 [get_ports clk]
set_propagated_clock [get_clocks clk]
set_input_delay 0.3 -clock clk [get_ports {next_phase x}]
set_output_delay 0.2 -clock clk [all_outputs]
set_driving_cell -lib_cell BUF [all_inputs]
set_load 0.005 [all_outputs]
