create_clock -name clk -period 0.8 [get_ports clk]
set_input_delay 0.1 -clock clk [get_ports {rst_n configure x}]
set_output_delay 0.1 -clock clk [all_outputs]
