set_multicycle_path 2 -setup -from [get_cells sample*]
set_multicycle_path 1 -hold -from [get_cells sample*]
set_false_path -setup -from [get_cells gain*]
