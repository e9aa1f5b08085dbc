# For OpenSTA: writes the routed design's delays as SDF. Any error leaves no file, which fails Make.

proc write_final_sdf {final} {
    if {![file exists $final.spef]} {
        error "$final.spef is missing, so the delays would have no wires; run the flow's extraction"
    }
    foreach library $::env(LIB_FILES) {read_liberty $library}
    read_verilog $final.v
    link_design $::env(DESIGN_NAME)
    read_sdc $final.sdc
    read_spef $final.spef
    write_sdf -digits 6 $final.sdf.part
}

write_final_sdf $::env(RESULTS_DIR)/6_final
