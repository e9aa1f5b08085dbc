# RTL to Yosys to a truedelay report, for each corner. Needs GNU Make 4.3. See docs/make.md.
#
# Set these, and then include this file:
#   TRUEDELAY_TOP                the top module
#   TRUEDELAY_RTL                the Verilog files
#   TRUEDELAY_CORNERS            the corners' names
#   TRUEDELAY_LIBERTY_<corner>   each corner's libraries
#   TRUEDELAY_SDC                the constraints, or else TRUEDELAY_PERIOD

TRUEDELAY ?= truedelay
YOSYS ?= yosys
TRUEDELAY_DIR ?= build/truedelay
TRUEDELAY_CORNERS ?= typical
TRUEDELAY_FLAGS ?=
# The library that the design is mapped to, and the Yosys commands that map it.
TRUEDELAY_SYNTH_LIBERTY ?= $(firstword $(TRUEDELAY_LIBERTY_$(firstword $(TRUEDELAY_CORNERS))))
TRUEDELAY_SYNTH ?= synth -flatten -top $(TRUEDELAY_TOP); dfflibmap -liberty $(TRUEDELAY_SYNTH_LIBERTY); \
	abc -liberty $(TRUEDELAY_SYNTH_LIBERTY); opt_clean -purge

$(foreach name,TRUEDELAY_TOP TRUEDELAY_RTL $(TRUEDELAY_CORNERS:%=TRUEDELAY_LIBERTY_%), \
	$(if $($(name)),,$(error set $(name) before including truedelay.mk)))
$(if $(TRUEDELAY_SDC)$(TRUEDELAY_PERIOD),,$(error set TRUEDELAY_SDC or TRUEDELAY_PERIOD before including truedelay.mk))

truedelay_netlist := $(TRUEDELAY_DIR)/$(TRUEDELAY_TOP).netlist
truedelay_script = read_verilog -sv $(TRUEDELAY_RTL); $(TRUEDELAY_SYNTH); rename -enumerate; \
	write_verilog -noattr -noexpr $(truedelay_netlist).v.part; write_json $(truedelay_netlist).json.part
truedelay_options = $(addprefix --liberty ,$(TRUEDELAY_LIBERTY_$1)) $(addprefix --sdc ,$(TRUEDELAY_SDC)) \
	$(addprefix --period ,$(TRUEDELAY_PERIOD)) $(TRUEDELAY_FLAGS)

# $(call truedelay_setting,name,text) is a file that changes only when the text does, so that a new
# period or flag makes its targets again.
truedelay_same = $(and $(findstring $(strip $1),$(strip $2)),$(findstring $(strip $2),$(strip $1)))
truedelay_setting = $(if $(call truedelay_same,$(file <$(TRUEDELAY_DIR)/$1.settings),$2),, \
	$(shell mkdir -p $(TRUEDELAY_DIR))$(file >$(TRUEDELAY_DIR)/$1.settings,$2))$(TRUEDELAY_DIR)/$1.settings

# What the last run read, which adds the files that are included or sourced.
truedelay_included = $(wildcard $(filter-out %: $(TRUEDELAY_DIR)/%,$(file <$(truedelay_netlist).d)))
truedelay_sourced = $(wildcard $(shell sed -n 's/^ *"path": "\(.*\)",$$/\1/p' $(TRUEDELAY_DIR)/$1.json 2> /dev/null))

.PHONY: truedelay $(TRUEDELAY_CORNERS:%=truedelay-%)
truedelay: $(TRUEDELAY_CORNERS:%=truedelay-%)

$(truedelay_netlist).v $(truedelay_netlist).json &: $(TRUEDELAY_RTL) $(TRUEDELAY_SYNTH_LIBERTY) \
		$(truedelay_included) $(call truedelay_setting,yosys,$(YOSYS) $(truedelay_script))
	$(YOSYS) -q -l $(truedelay_netlist).log -E $(truedelay_netlist).d -p '$(truedelay_script)'
	mv $(truedelay_netlist).v.part $(truedelay_netlist).v
	mv $(truedelay_netlist).json.part $(truedelay_netlist).json

# A violation leaves its reports to be read, but no .met file, so the next make fails again.
define truedelay_corner
truedelay-$1: $$(TRUEDELAY_DIR)/$1.met
$$(TRUEDELAY_DIR)/$1.met: $$(truedelay_netlist).json $$(TRUEDELAY_LIBERTY_$1) $$(TRUEDELAY_SDC) \
		$$(call truedelay_sourced,$1) $$(call truedelay_setting,$1.corner,$$(call truedelay_options,$1))
	@rm -f $$@
	$$(TRUEDELAY) analyze $$< $$(call truedelay_options,$1) --fail-on-violation \
		--report $$(@:.met=.rpt) --json $$(@:.met=.json) || \
		{ status=$$$$?; [ $$$$status = 2 ] || grep -H '^Timing is' $$(@:.met=.rpt); exit $$$$status; }
	@grep -H '^Timing is' $$(@:.met=.rpt) && touch $$@
endef
$(foreach corner,$(TRUEDELAY_CORNERS),$(eval $(call truedelay_corner,$(corner))))
