# A credit is the difference from truedelay's own STA. Where OpenSTA sees a shorter path, the same
# credit would give too much. So OpenSTA now measures each slack, and takes back any excess.
# Other tools skip this, and need only the commands above.
namespace eval truedelay {
    variable excesses {}
    variable in_opensta [expr {[info commands find_timing_paths] ne ""}]
    variable has_delays 1

    proc expect_sdf {} {
        variable in_opensta
        if {!$in_opensta} return
        sta::redirect_string_begin
        report_annotated_delay
        if {[regexp {\n +\d+ +0 +\d+\s*$} [sta::redirect_string_end]]} {
            variable has_delays 0
            puts "truedelay: no delay is annotated, so the credits are not checked; read the SDF first"
        }
    }

    # Version 2 leaves an output's uncertainty out of a maximum delay, which needs no measuring.
    proc measure {proved delay uncertainty launches from clock to end} {
        variable in_opensta
        variable has_delays
        variable excesses
        if {!$in_opensta} return
        set excess [expr {[string match 2.* [sta::version]] ? $uncertainty : 0}]
        if {$has_delays} {
            set paths [expr {$launches eq "sole" ? [list $to $end] : [list $from $clock $to $end]}]
            set slacks {}
            foreach path [find_timing_paths -path_delay max {*}$paths] {
                lappend slacks [sta::time_sta_ui [$path slack]]
            }
            set excess [expr {$slacks eq {} ? 0 : [tcl::mathfunc::min {*}$slacks] - $proved}]
        }
        if {$excess > 0} {
            lappend excesses [list $delay $excess $from $clock $to $end]
        }
    }

    proc take_back {bound guard} {
        variable excesses
        foreach credit $excesses {
            set paths [lassign $credit delay excess]
            set_${bound}_delay [expr {$delay - $excess - $guard}] {*}$paths
        }
        if {$excesses ne {}} {
            puts "truedelay: [llength $excesses] credits are reduced to the proved slack"
        }
    }
}
