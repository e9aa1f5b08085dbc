# Writes the example netlists again from their RTL. They are committed, so the demo needs no Yosys.

LIBERTY = illustrative.lib

all: carry_skip.json shared_datapath.json counter.json slow_enable.json exceptions.json paced.json read_when_ready.json

# Registers are named after their nets where a report or an exception names them.
slow_enable.json exceptions.json paced.json read_when_ready.json: NAME_REGISTERS = rename -wire -suffix _reg t:$$_*DFF*;

# Without the source attributes and the indentation, a netlist is about a hundred lines.
%.json: %.v $(LIBERTY)
	yosys -q -p 'read_verilog $<; synth -flatten -top $*; $(NAME_REGISTERS) dfflibmap -liberty $(LIBERTY); abc -liberty $(LIBERTY)' \
		-p 'opt_clean -purge; rename -enumerate; attrmap -remove src; attrmap -modattr -remove src; write_json $@.tmp'
	tr -d '\n' < $@.tmp | tr -s ' ' | sed 's/ } }, / } },\n/g; s/$$/\n/' > $@
	rm $@.tmp
