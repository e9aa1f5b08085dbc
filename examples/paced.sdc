create_clock -name clk -period 1 [get_ports clk]
set_input_delay 0 -clock clk [get_ports {rst_n en x*}]

set_multicycle_path 2 -setup -from [get_cells {a* b*}] -to [get_cells product*]
set_multicycle_path 1 -hold -from [get_cells {a* b*}] -to [get_cells product*]
