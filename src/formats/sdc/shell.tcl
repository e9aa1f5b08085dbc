# Evaluates SDC in a safe interpreter, and passes each SDC command on to truedelay.
#
# A message is one line of words with tabs between them, in which %p, %t and %n stand for a per cent
# sign, a tab and a line break. Those from truedelay start with a tab. This side sends
# "call FILE LINE WRITTEN COMMAND ARGUMENT..." and is answered "ok VALUE" or "error MESSAGE". It ends
# with "done", or with "failed FILE LINE MESSAGE".

proc send {args} {
    set line [join $args \t]
    if {[string first % $line] >= 0 || [string first \n $line] >= 0 || [llength [split $line \t]] != [llength $args]} {
        set line [join [lmap word $args {string map {% %p \t %t \n %n} $word}] \t]
    }
    puts $line
    flush stdout
}

proc receive {} {
    if {[gets stdin line] < 0} exit
    lmap word [lrange [split $line \t] 1 end] {string map {%p % %t \t %n \n} $word}
}

proc call {args} {
    set line $::line
    set written ""
    if {[lindex $args 0] in {set_false_path set_multicycle_path set_max_delay}} {
        set frame [sdc eval {info frame -1}]
        set written [dict get $frame cmd]
        # Inside a loop or a condition, the command is some lines after the first.
        if {[dict get $frame type] eq "eval"} {
            incr line [expr {[dict get $frame line] - 1}]
        }
    }
    send call $::file $line $written {*}$args
    lassign [receive] status value
    return -code $status $value
}

proc variable_written {name args} {
    call set_variable $name [sdc eval [list set ::$name]]
}

proc refuse {what args} {
    error "`$what` is not allowed in SDC, which may not run programs, use the network or write files; remove it"
}

# Only the subcommands that work on names, or that look without reading.
proc file_names {subcommand args} {
    set allowed {
        dirname exists extension isdirectory isfile join nativename normalize pathtype readable
        rootname separator split tail
    }
    if {$subcommand ni $allowed} {refuse "file $subcommand"}
    file $subcommand {*}$args
}

# The lines from which a command's braces are counted.
set LONG_COMMAND 100

proc open_braces {text} {
    expr {[regexp -all {\{} $text] - [regexp -all {\}} $text]}
}

# Runs a file one command at a time, so that the line of each is known.
proc run_file {args} {
    set path [lindex $args end]
    if {[incr ::depth] > 64} {error "`source` nests past the limit of 64; check for a file that sources itself"}
    set outer [list $::file $::line [sdc eval {info script}]]
    try {
        set text [call read_file $path]
        set ::file $path
        sdc eval [list info script $path]
        set command ""
        lassign {0 1 0} number start braces
        set lines [split $text \n]
        foreach line $lines {
            incr number
            append command $line \n
            # `info complete` scans the whole command, so it is asked only where that may have ended.
            if {$number - $start >= $::LONG_COMMAND && $number < [llength $lines]} {
                if {$number - $start == $::LONG_COMMAND} {set line $command}
                if {[incr braces [open_braces $line]] > 0} continue
            }
            if {[regexp {[^\\]\\$} $line] || ![info complete $command]} continue
            set ::line $start
            set ::failure {}
            set code [sdc eval [list catch $command ::_message ::_options]]
            if {$code == 1} {
                set offset [expr {[sdc eval {dict get $::_options -errorline}] - 1}]
                if {$::failure eq {}} {set ::failure [list $path [expr {$start + $offset}]]}
                error [sdc eval {set ::_message}]
            }
            lassign [list "" [expr {$number + 1}] 0] command start braces
            if {$code == 2} break
        }
        if {[string trim $command] ne ""} {
            set ::failure [list $path $start]
            error "the command that starts here is not closed; check its braces, and that the file is whole"
        }
    } finally {
        incr ::depth -1
        lassign $outer ::file ::line script
        sdc eval [list info script $script]
    }
}

proc main {} {
    fconfigure stdin -translation lf -encoding utf-8 -eofchar {}
    fconfigure stdout -translation lf -encoding utf-8 -buffering full
    lassign {{} 0 0 {}} ::file ::line ::depth ::failure
    interp create -safe sdc
    foreach command [receive] {interp alias sdc $command {} call $command}
    interp alias sdc _variable_written {} variable_written
    foreach {name value} [receive] {
        sdc eval [list set ::$name $value]
        sdc eval [list trace add variable ::$name write [list _variable_written $name]]
    }
    foreach command {exec socket open cd load exit glob} {interp alias sdc $command {} refuse $command}
    interp alias sdc file {} file_names
    interp alias sdc pwd {} pwd
    interp alias sdc source {} run_file
    interp alias sdc read_sdc {} run_file
    sdc eval [list array set ::env [array get ::env]]
    sdc eval {
        # An unquoted bus bit, as in a[3] or a[*], is a name and not a command.
        proc unknown {args} {
            if {[llength $args] == 1 && [regexp {^(\d+|\*)$} [lindex $args 0]]} {return "\[$args\]"}
            if {[regexp {^@[a-z]+\d} [lindex $args 0]]} {return [object_method {*}$args]}
            error "`[lindex $args 0]` is not a supported command; remove it, or see the list in docs/constraints.md"
        }
    }
    foreach path [receive] {
        if {[catch {run_file $path} message]} {
            if {$::failure eq {}} {set ::failure [list $path 0]}
            send failed {*}$::failure $message
            exit
        }
    }
    send done
    exit
}

