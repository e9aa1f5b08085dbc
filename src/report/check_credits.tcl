# A credit is the difference from truedelay's own STA. Where OpenSTA sees a shorter path, the same
# credit would give too much. So OpenSTA now measures each slack, and corrects the credit: down as
# far as is needed, and up by no more than was kept back in doubt. Other tools skip this.
namespace eval truedelay {
    variable corrections {}
    variable in_opensta [expr {[info commands find_timing_paths] ne ""}]
    variable has_delays 1

    proc expect_sdf {} {
        variable in_opensta
        if {!$in_opensta} return
        ::sta::redirect_string_begin
        report_annotated_delay
        if {[regexp {\n +\d+ +0 +\d+\s*$} [::sta::redirect_string_end]]} {
            variable has_delays 0
            puts "truedelay: no delay is annotated, so the credits are not measured; read the SDF first"
        }
    }

    proc measure {proved whole doubt uncertainty launches from clock to end} {
        variable in_opensta
        variable has_delays
        variable corrections
        if {!$in_opensta} return
        # Version 2 leaves an output's uncertainty out of a maximum delay. It also times unclocked
        # paths to an output, and one of those could hide that from the measurement.
        set lost [expr {[string match 2.* [::sta::version]] ? $uncertainty : 0}]
        if {$has_delays} {
            set paths [expr {$launches eq "sole" ? [list $to $end] : [list $from $clock $to $end]}]
            set slacks {}
            foreach path [find_timing_paths -path_delay max {*}$paths] {
                lappend slacks [::sta::time_sta_ui [$path slack]]
            }
            if {$slacks eq {}} return
            set excess [expr {[::tcl::mathfunc::min {*}$slacks] - $proved}]
            if {$excess <= 0 && $doubt == 0 && $lost == 0} return
        } elseif {$lost > 0} {
            set excess $lost
        } else {
            return
        }
        set most [expr {$whole - $lost}]
        lappend corrections [list $most [expr {$whole - $doubt - $excess}] $from $clock $to $end]
    }

    proc correct {bound guard} {
        variable corrections
        foreach correction $corrections {
            set paths [lassign $correction most exact]
            set command [list set_${bound}_delay [expr {min($most, $exact - $guard)}] {*}$paths]
            # OpenSTA 3.1 parses each calling command as a list, so this one has to be plain words.
            eval $command
        }
        if {$corrections ne {}} {
            puts "truedelay: [llength $corrections] credits are corrected to the proved slack"
        }
    }
}
