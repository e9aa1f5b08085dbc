create_clock -name clk -period 0.75 [get_ports clk]
create_clock -name other_clk -period 1.1 [get_ports other_clk]
set_input_delay 0 -clock clk [get_ports {rst_n x y hurry configure}]

# Right: proved from any state.
set_multicycle_path 4 -setup -from [get_cells {counted_a* counted_b*}]
set_multicycle_path 3 -hold -from [get_cells {counted_a* counted_b*}]

# Right, but only after a reset. Its hold multiplier is missing.
set_multicycle_path 4 -setup -from [get_cells {ringed_a* ringed_b*}]

# Wrong: too large by one.
set_multicycle_path 2 -setup -from [get_cells {hasty_a* hasty_b*}]

# Wrong in a rare mode.
set_multicycle_path 4 -setup -from [get_cells {hurried_a* hurried_b*}]

# Wrong: this register is not static.
set_false_path -from [get_cells gain*]

# A clock crossing, which only the designer can vouch for.
set_false_path -from [get_clocks clk] -to [get_clocks other_clk]

# These paths meet one cycle anyway.
set_false_path -from [get_cells plain*]

# No path goes this way.
set_false_path -from [get_cells copied*] -to [get_cells crossed*]
