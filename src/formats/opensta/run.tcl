# Has OpenSTA time a design, and writes its delays and slacks. For sta 2.0.17 and 3.x, and openroad.
#
# truedelay writes two job files into the current folder, each as soon as it can. A job is a line of
# words in hex: the name of a procedure in `job`, and its arguments. So no name is ever run as Tcl.
# `results` gets one record a line, with tabs between its fields; results.rs reads it.
#
# Two rules hold throughout. From 2.7, OpenSTA reads each command that leads to one of its own as a
# list, so such a command is built by `list`. Tcl 9 finds a global name only with its leading `::`.

namespace eval job {}
encoding system utf-8
set ::job::folder [pwd]
set ::job::copies [dict create]
set ::job::fails_setup 0
set ::job::results [open results w]
fconfigure $::job::results -encoding utf-8 -translation lf

proc job::record {args} {
    puts $::job::results [join $args \t]
}

# Waits for a job file, for an hour at most, and carries it out. The log shows where each job starts.
proc job::run {name} {
    for {set naps 0} {![file exists $name]} {incr naps} {
        if {$naps > 1800000 || ![file exists run.tcl]} {error "truedelay has ended"}
        after 2
    }
    set channel [open $name]
    while {[gets $channel line] > 0} {
        set words [lmap word $line {
            encoding convertfrom utf-8 [binary decode hex [string range $word 1 end]]
        }]
        puts "\ntruedelay job: [lindex $words 0]"
        flush stdout
        eval [lreplace $words 0 0 ::job::[lindex $words 0]]
    }
    close $channel
}

# 2.0.17 reports some failures only by its result.
proc job::must {args} {
    set result [uplevel #0 $args]
    if {$result eq "0"} {error "[lindex $args 0] failed"}
}

proc job::liberty {file} {must read_liberty $file}
proc job::lef {file} {read_lef $file}
proc job::verilog {file} {must read_verilog $file}
proc job::sdf {file} {must read_sdf $file}

# Fill cells that no library has are taken out. 2.0.17 would join each pair of their power pins.
proc job::link {args} {
    eval [list must link_design {*}$args]
    set instances [::sta::leaf_instance_iterator]
    set unknown {}
    while {[::sta::LeafInstanceIterator_has_next $instances]} {
        set instance [::sta::LeafInstanceIterator_next $instances]
        if {[::sta::Instance_liberty_cell $instance] eq "NULL"} {lappend unknown $instance}
    }
    ::sta::LeafInstanceIterator_finish $instances
    foreach instance $unknown {::sta::delete_instance_cmd $instance}
}

# Parasitics for the top, or for each of some module instances. 2.0.17 needs -increment to keep
# what an earlier file has given.
proc job::spef {file args} {
    if {$args eq {}} {must read_spef -increment $file}
    foreach instance $args {must read_spef -increment -path $instance $file}
}

# One ideal clock on the named ports, with every other port at 0.
proc job::period {seconds args} {
    set sources {}
    set inputs {}
    foreach port [all_inputs] {
        set name [string map {\\\\ \\ \\ {}} [get_full_name $port]]
        lappend [expr {$name in $args ? "sources" : "inputs"}] $port
    }
    eval [list create_clock -name clock -period [::sta::time_sta_ui $seconds] $sources]
    if {$inputs ne {}} {eval [list set_input_delay 0 -clock clock $inputs]}
    if {[all_outputs] ne {}} {eval [list set_output_delay 0 -clock clock [all_outputs]]}
}

# Says which plain copy stands for an SDC file, which may be zipped or in any encoding.
proc job::copy {path file} {
    dict set ::job::copies [file normalize $path] [file join $::job::folder $file]
}

# Makes commands do nothing.
proc job::ignore {args} {
    foreach command $args {proc ::$command {args} {}}
}

# Runs SDC in the user's folder, without what it prints, since that could read as an error.
proc job::sdc {folder args} {
    foreach command {
        set_dont_touch set_dont_touch_network set_dont_use set_fix_hold set_max_dynamic_power
        set_max_leakage_power set_path_margin
    } {
        if {[info commands ::$command] eq {}} {ignore $command}
    }
    ignore report_units
    foreach command {::source ::read_sdc ::puts} {rename $command $command.real}
    interp alias {} ::source {} ::job::include
    interp alias {} ::read_sdc {} ::job::include
    proc ::puts {args} {
        if {[uplevel 1 {namespace current}] ne "::"} {::puts.real {*}$args}
    }
    cd $folder
    try {
        foreach path $args {include $path}
    } finally {
        cd $::job::folder
        foreach command {::source ::read_sdc ::puts} {
            rename $command {}
            rename $command.real $command
        }
    }
}

proc job::include {args} {
    set path [lindex $args end]
    set channel [open [dict get $::job::copies [file normalize $path]]]
    fconfigure $channel -encoding utf-8
    set text [read $channel]
    close $channel
    set outer [info script]
    info script $path
    set code [catch {uplevel #0 $text} message]
    info script $outer
    if {$code == 1} {error "$path: $message"}
}

# The setup slack of every endpoint in each path group, and the worst hold slack.
proc job::slacks {} {
    foreach end [path_ends max 1000000000] {
        if {[$end slack] < 0} {set ::job::fails_setup 1}
        set edge [$end target_clk_edge]
        set capture [expr {$edge eq "NULL" ? {{} {}} : [list [get_name [$edge clock]] [$edge transition]]}]
        record setup [name [[$end vertex] pin]] [$end slack] [$end data_required_time] \
            [$end check_role] {*}$capture [[$end path] tag]
    }
    foreach end [path_ends min 1] {record hold [$end slack]}
}

# Each endpoint's hold slack, or only the negative ones, which is far quicker.
proc job::holds {which} {
    foreach end [path_ends min 1000000000 {*}[expr {$which eq "all" ? {} : "-slack_max 0"}]] {
        record holds [name [[$end vertex] pin]] [$end slack]
    }
}

# The pins beyond a limit on slew, capacitance or fan-out. 2.0.17 checks only the first.
proc job::limits {} {
    if {![string match *-max_fanout* $::sta::cmd_args(report_check_types)]} {
        return [limit slew [::sta::time_ui_sta 1] -max_transition -all_violators]
    }
    limit slew [::sta::time_ui_sta 1] -max_slew -violators
    limit capacitance [::sta::capacitance_ui_sta 1] -max_capacitance -violators
    limit fanout 1 -max_fanout -violators
}

proc job::limit {kind unit args} {
    ::sta::redirect_string_begin
    eval [list report_check_types {*}$args -digits 6 -no_line_splits]
    foreach line [split [::sta::redirect_string_end] \n] {
        if {![string match *(VIOLATED)* $line]} continue
        lassign [regexp -all -inline {\S+} $line] pin limit value
        record beyond $kind $pin [expr {$limit * $unit}] [expr {$value * $unit}]
    }
    record checked $kind
}

# Each driver's slews and the capacitance of its wire. Only a failing path is shown with them.
proc job::drivers {} {
    if {!$::job::fails_setup} return
    set vertices [::sta::vertex_iterator]
    while {[::sta::VertexIterator_has_next $vertices]} {
        set vertex [::sta::VertexIterator_next $vertices]
        set pin [::sta::Vertex_pin $vertex]
        if {![$pin is_driver] || (![$pin is_top_level_port] && [$pin net] eq "NULL")} continue
        record driver [name $pin] [$vertex slew fall max] [$vertex slew rise max] [wire_capacitance $pin]
    }
    ::sta::VertexIterator_finish $vertices
}

proc job::path_ends {side count args} {
    set option [expr {[string match *-group_path_count* $::sta::cmd_args(find_timing_paths)]
        ? "-group_path_count" : "-group_count"}]
    find_timing_paths -path_delay $side $option $count {*}$args
}

proc job::name {pin} {
    ::sta::pin_property $pin full_name
}

# The drivers whose parasitics leave out some of their loads. 2.0.17 cannot tell.
proc job::partial_nets {} {
    if {[info commands ::report_parasitic_annotation] eq {}} return
    ::sta::redirect_string_begin
    report_parasitic_annotation -report_unannotated
    set report [::sta::redirect_string_end]
    regexp {partially unannotated drivers\.(.*)} $report -> listed
    foreach {- driver} [regexp -all -inline -line {^ (\S+)$} $listed] {record partial $driver}
    record loads_checked
}

# Every edge of the timing graph that setup timing uses. A vertex's name, and the transitions of a
# timing group, are written once, before their first use, and from then on go by their number.
proc job::delays {} {
    set out $::job::results
    set is_listed [llength [info commands ::sta::Edge_timing_arcs]]
    set vertex_count 0
    set vertices [::sta::vertex_iterator]
    while {[::sta::VertexIterator_has_next $vertices]} {
        set from [::sta::VertexIterator_next $vertices]
        set edges [::sta::Vertex_out_edge_iterator $from]
        set may_lack_wire 0
        while {[::sta::VertexOutEdgeIterator_has_next $edges]} {
            set edge [::sta::VertexOutEdgeIterator_next $edges]
            set arcs [if {$is_listed} {::sta::Edge_timing_arcs $edge} else {iterated_arcs $edge}]
            if {![info exists groups($arcs)]} {
                set groups($arcs) [array size groups]
                set roles($arcs) [$edge role]
                record group $roles($arcs) [$edge cond] {*}[lmap arc $arcs {transitions $arc}]
            }
            set role $roles($arcs)
            if {$role in {hold removal}} continue
            set delays [lmap arc $arcs {::sta::Edge_arc_delays $edge $arc}]
            set is_zero [expr {[lindex $delays 0 end] == 0 && [lindex $delays end end] == 0}]
            if {$role eq "wire"} {
                # A wire from a port holds the delay of the port's driving cell.
                if {$is_zero || [::sta::Pin_is_top_level_port [::sta::Vertex_pin $from]]} {set may_lack_wire 1}
            } elseif {$is_zero && [is_disabled $edge]} {
                # OpenSTA has calculated nothing here.
                continue
            }
            set to [::sta::Edge_to $edge]
            foreach vertex [list $from $to] {
                if {[info exists numbers($vertex)]} continue
                set numbers($vertex) [expr {[incr vertex_count] - 1}]
                puts $out "vertex\t[name [::sta::Vertex_pin $vertex]]"
            }
            puts $out "edge\t$numbers($from)\t$numbers($to)\t$groups($arcs)\t[join $delays \t]"
        }
        ::sta::VertexOutEdgeIterator_finish $edges
        if {$may_lack_wire && [wire_capacitance [$from pin]] == 0} {record bare $numbers($from)}
    }
    ::sta::VertexIterator_finish $vertices
}

proc job::iterated_arcs {edge} {
    set iterator [::sta::Edge_timing_arc_iterator $edge]
    set arcs {}
    while {[::sta::TimingArcSetArcIterator_has_next $iterator]} {
        lappend arcs [::sta::TimingArcSetArcIterator_next $iterator]
    }
    ::sta::TimingArcSetArcIterator_finish $iterator
    return $arcs
}

proc job::transitions {arc} {
    if {[info commands ::sta::TimingArc_from_edge] ne {}} {return "[$arc from_edge] [$arc to_edge]"}
    return "[$arc from_trans] [$arc to_trans]"
}

proc job::is_disabled {edge} {
    expr {[$edge is_disabled_loop] || [$edge is_disabled_constant] || [$edge is_disabled_constraint]
        || [$edge is_disabled_cond_default] || [$edge is_disabled_preset_clear]
        || [$edge is_disabled_bidirect_inst_path]}
}

proc job::wire_capacitance {driver} {
    set net [if {[$driver is_top_level_port]} {[$driver term] net} else {$driver net}]
    set corner [if {[info commands ::sta::cmd_scene] ne {}} ::sta::cmd_scene else ::sta::cmd_corner]
    # 2.0.17 asks for an edge too.
    if {[catch {$net wire_capacitance $corner max} farads]} {
        set farads [$net wire_capacitance rise $corner max]
    }
    return $farads
}

if {[catch {job::run libraries.job; job::run design.job} ::job::message]} {
    job::record failed [string map {\n " " \t " "} $::job::message]
} else {
    job::record done [::sta::version]
}
close $::job::results
