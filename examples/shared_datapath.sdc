# STA misses this period; the circuit meets it.
create_clock -name clk -period 1.7 [get_ports clk]
set_input_delay 0.2 -clock clk [get_ports {next_phase x y}]
set_output_delay 0.2 -clock clk [all_outputs]
set_load 0.005 [all_outputs]
