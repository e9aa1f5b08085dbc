# A Yosys Tcl command, to call after `abc`. See docs/yosys.md.
#
#     truedelay PREFIX OPTION...
#
# writes PREFIX.json and PREFIX.v, with the same names in both, and runs `truedelay analyze` on
# them with the options. A violation, an open verdict or an error fails Yosys. If
# TRUEDELAY_CYCLES is in the environment, it is passed on as --cycles.
#
#     truedelay_signoff PREFIX OPTION...
#
# does the same with `truedelay signoff`, and truedelay_discover with `truedelay discover`.

proc truedelay {prefix args} {truedelay_run analyze $prefix {*}$args}
proc truedelay_signoff {prefix args} {truedelay_run signoff $prefix {*}$args}

proc truedelay_discover {prefix args} {truedelay_run discover $prefix {*}$args}

proc truedelay_run {command prefix args} {
    # The two writers would each make up their own names for unnamed cells.
    yosys rename -enumerate
    yosys write_json $prefix.json
    yosys write_verilog -noattr -noexpr $prefix.v

    set program [expr {[info exists ::env(TRUEDELAY)] ? $::env(TRUEDELAY) : "truedelay"}]
    set constrained [expr {$command ne "discover" && [regexp {(^| )\{?--(sdc|period)\M} $args]}]
    if {$constrained && "--fail-on-violation" ni $args} {lappend args --fail-on-violation}
    if {[info exists ::env(TRUEDELAY_CYCLES)] && $::env(TRUEDELAY_CYCLES) ne ""} {
        lappend args --cycles $::env(TRUEDELAY_CYCLES)
    }
    # Tcl's exec would take a word that starts with < > | or 2> for a redirection.
    set words [lmap word [list $prefix.json {*}$args] {regsub {^([<>|]|2>)} $word {./\1}}]
    set failed [catch {exec $program $command {*}$words 2>@1} output]
    foreach line [split $output \n] {yosys log " $line"}
    if {$failed} {
        error "truedelay failed: [join [regexp -all -inline -line {^(?:Timing is|error:|couldn't).*} $output]]"
    }
}
