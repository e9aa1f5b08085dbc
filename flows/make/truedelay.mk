# RTL through Yosys, or a routed netlist, to a truedelay report for each corner. Needs GNU Make 4.3.
# See docs/make.md.
#
# Set these, and then include this file:
#   TRUEDELAY_TOP                the top module
#   TRUEDELAY_CORNERS            the corners' names
#   TRUEDELAY_LIBERTY_<corner>   each corner's libraries
#   TRUEDELAY_SDC                the constraints, or else TRUEDELAY_PERIOD
#   TRUEDELAY_RTL                the Verilog files, for `make truedelay`
#   TRUEDELAY_ROUTED             the routed Verilog, for `make truedelay-routed` and `make truedelay-signoff`
#   TRUEDELAY_SPEF_<corner>      its parasitics, or else TRUEDELAY_SPEF for every corner

TRUEDELAY ?= truedelay
YOSYS ?= yosys
TRUEDELAY_DIR ?= build/truedelay
TRUEDELAY_CORNERS ?= typical
TRUEDELAY_FLAGS ?=
TRUEDELAY_AUDIT_FLAGS ?=
TRUEDELAY_SIGNOFF_FLAGS ?=
# If set, multicycle paths are discovered after synthesis, and every later step reads them.
TRUEDELAY_DISCOVER ?=
TRUEDELAY_DISCOVER_FLAGS ?=
TRUEDELAY_CYCLES ?=
# What starts each corner's job, such as `srun`.
TRUEDELAY_LAUNCHER ?=
TRUEDELAY_ROUTED_SDC ?= $(TRUEDELAY_SDC)
# The library that the design is mapped to, and the Yosys commands that map it.
TRUEDELAY_SYNTH_LIBERTY ?= $(firstword $(TRUEDELAY_LIBERTY_$(firstword $(TRUEDELAY_CORNERS))))
TRUEDELAY_SYNTH ?= synth -flatten -top $(TRUEDELAY_TOP); dfflibmap -liberty $(TRUEDELAY_SYNTH_LIBERTY); \
	abc -liberty $(TRUEDELAY_SYNTH_LIBERTY); opt_clean -purge

# $(call truedelay_need,names) stops Make unless one of the variables is set.
truedelay_need = $(if $(strip $(foreach name,$1,$($(name)))),, \
	$(error set $(firstword $1)$(addprefix $() or ,$(word 2,$1)) before including truedelay.mk))
$(foreach name,TRUEDELAY_TOP $(TRUEDELAY_CORNERS:%=TRUEDELAY_LIBERTY_%),$(call truedelay_need,$(name)))
$(call truedelay_need,TRUEDELAY_RTL TRUEDELAY_ROUTED)

# $(call truedelay_quote,text) is one word for the shell, and $(call truedelay_words,list) one for each.
truedelay_quote = '$(subst ','\'',$1)'
truedelay_marks := ' " ` ( ) [ ] { } & < > | ! * ? $$
truedelay_word = $(if $(strip $(foreach mark,$(truedelay_marks),$(findstring $(mark),$1))),$(call truedelay_quote,$1),$1)
truedelay_words = $(foreach word,$1,$(call truedelay_word,$(word)))
# Those of some files that exist. `wildcard` would read brackets as a pattern.
truedelay_existing = $(foreach file,$1,$(if $(realpath $(file)),$(file)))
# $(call truedelay_output,extension) is the target's name with that one.
truedelay_output = $(call truedelay_word,$(basename $@).$1)

# $(call truedelay_setting,name,text) is a file that changes only when the text does, so that a new
# period or flag makes its targets again.
truedelay_same = $(and $(findstring $(strip $1),$(strip $2)),$(findstring $(strip $2),$(strip $1)))
truedelay_setting = $(if $(call truedelay_same,$(file <$(TRUEDELAY_DIR)/$1.settings),$2),, \
	$(shell mkdir -p $(call truedelay_word,$(dir $(TRUEDELAY_DIR)/$1)))$(file >$(TRUEDELAY_DIR)/$1.settings,$2))$(TRUEDELAY_DIR)/$1.settings

# The inputs of a corner's run, before and after routing.
truedelay_netlist := $(TRUEDELAY_DIR)/$(TRUEDELAY_TOP).netlist
truedelay_libraries = $(addprefix --liberty ,$(TRUEDELAY_LIBERTY_$1))
truedelay_spef = $(or $(TRUEDELAY_SPEF_$1),$(TRUEDELAY_SPEF))
truedelay_plain = $(truedelay_netlist).json $(call truedelay_libraries,$1) \
	$(addprefix --sdc ,$(TRUEDELAY_SDC)) $(addprefix --period ,$(TRUEDELAY_PERIOD))
truedelay_discovered = $(if $(TRUEDELAY_DISCOVER),$(call truedelay_need,TRUEDELAY_SDC) $(call truedelay_need,TRUEDELAY_RTL) \
	--sdc $(TRUEDELAY_DIR)/multicycle.sdc)
truedelay_synthesised = $(call truedelay_plain,$1) $(truedelay_discovered)
truedelay_routed = $(TRUEDELAY_ROUTED) --top=$(TRUEDELAY_TOP) $(call truedelay_libraries,$1) \
	$(or $(addprefix --sdc ,$(TRUEDELAY_ROUTED_SDC)),--period $(TRUEDELAY_PERIOD)) \
	$(truedelay_discovered) $(addprefix --spef ,$(call truedelay_spef,$1))
truedelay_flags = $(addprefix --cycles ,$(TRUEDELAY_CYCLES)) $(TRUEDELAY_FLAGS)
# The files among those inputs, and what the last run read, which adds the files that the SDC sources.
truedelay_files = $(filter-out --% $(TRUEDELAY_PERIOD),$1)
truedelay_sourced = $(call truedelay_existing,$(subst \",",$(shell \
	sed -n 's/^ *"path": "\(.*\)",$$/\1/p' $(call truedelay_word,$(TRUEDELAY_DIR)/$1.json) 2> /dev/null)))

# $(call truedelay_job,name,inputs,corner). A violation leaves its reports to be read, but no .met
# file, so the next make fails again.
define truedelay_job
.PHONY: truedelay-$(subst /,-,$1)
truedelay-$(subst /,-,$1): $$(TRUEDELAY_DIR)/$1.met
$$(TRUEDELAY_DIR)/$1.met: $$(call truedelay_files,$$(call $2,$3)) $$(call truedelay_sourced,$1) \
		$$(call truedelay_setting,$1.corner,$$(call $2,$3) $$(truedelay_flags))
	@rm -f $$(call truedelay_output,met) $$(call truedelay_output,rpt)
	$$(TRUEDELAY_LAUNCHER) $$(TRUEDELAY) analyze $$(call truedelay_words,$$(call $2,$3)) $$(truedelay_flags) \
		--fail-on-violation --report $$(call truedelay_output,rpt) --json $$(call truedelay_output,json) || \
		{ status=$$$$?; grep -sH '^Timing is\|^--strict' $$(call truedelay_output,rpt); exit $$$$status; }
	@grep -H '^Timing is' $$(call truedelay_output,rpt) && touch $$(call truedelay_output,met)
endef

.PHONY: truedelay truedelay-routed
truedelay: $(if $(TRUEDELAY_RTL),$(TRUEDELAY_CORNERS:%=truedelay-%),truedelay-routed)

ifneq ($(TRUEDELAY_RTL),)
$(call truedelay_need,TRUEDELAY_SDC TRUEDELAY_PERIOD)
$(foreach corner,$(TRUEDELAY_CORNERS),$(eval $(call truedelay_job,$(corner),truedelay_synthesised,$(corner))))

truedelay_script = read_verilog -sv $(TRUEDELAY_RTL); $(TRUEDELAY_SYNTH); rename -enumerate; \
	write_verilog -noattr -noexpr $(truedelay_netlist).v.part; write_json $(truedelay_netlist).json.part
truedelay_included = $(call truedelay_existing,$(filter-out %: $(TRUEDELAY_DIR)/%,$(file <$(truedelay_netlist).d)))

$(truedelay_netlist).v $(truedelay_netlist).json &: $(TRUEDELAY_RTL) $(TRUEDELAY_SYNTH_LIBERTY) \
		$(truedelay_included) $(call truedelay_setting,yosys,$(YOSYS) $(truedelay_script))
	$(YOSYS) -q $(call truedelay_words,-l $(truedelay_netlist).log -E $(truedelay_netlist).d) \
		-p $(call truedelay_quote,$(truedelay_script))
	mv $(call truedelay_words,$(truedelay_netlist).v.part $(truedelay_netlist).v)
	mv $(call truedelay_words,$(truedelay_netlist).json.part $(truedelay_netlist).json)
endif

ifneq ($(TRUEDELAY_ROUTED),)
$(call truedelay_need,TRUEDELAY_ROUTED_SDC TRUEDELAY_PERIOD)
$(foreach corner,$(TRUEDELAY_CORNERS),$(call truedelay_need,TRUEDELAY_SPEF_$(corner) TRUEDELAY_SPEF))
$(foreach corner,$(TRUEDELAY_CORNERS),$(eval $(call truedelay_job,routed/$(corner),truedelay_routed,$(corner))))
truedelay-routed: $(TRUEDELAY_CORNERS:%=truedelay-routed-%)
else
truedelay-routed:
	$(call truedelay_need,TRUEDELAY_ROUTED)
endif

# The multicycle paths of the synthesised netlist, at the first corner.
.PHONY: truedelay-discover
ifneq ($(TRUEDELAY_RTL),)
truedelay_searched = $(call truedelay_plain,$(firstword $(TRUEDELAY_CORNERS)))
truedelay-discover: $(TRUEDELAY_DIR)/multicycle.sdc
$(TRUEDELAY_DIR)/multicycle.sdc: $(call truedelay_files,$(truedelay_searched)) $(call truedelay_sourced,multicycle) \
		$(call truedelay_setting,multicycle,$(truedelay_searched) $(TRUEDELAY_DISCOVER_FLAGS))
	$(TRUEDELAY_LAUNCHER) $(TRUEDELAY) discover $(call truedelay_words,$(truedelay_searched)) $(TRUEDELAY_DISCOVER_FLAGS) \
		--write-sdc $(call truedelay_output,sdc) --report $(call truedelay_output,rpt) --json $(call truedelay_output,json)
else
truedelay-discover:
	$(call truedelay_need,TRUEDELAY_RTL)
endif

# The audit of the SDC's exceptions, at the first corner. It takes the routed netlist if there is one.
truedelay_audited = $(call $(if $(TRUEDELAY_ROUTED),truedelay_routed,truedelay_synthesised),$(firstword $(TRUEDELAY_CORNERS)))
truedelay_audit_flags = $(if $(TRUEDELAY_DISCOVER),$(filter-out $(TRUEDELAY_AUDIT_FLAGS),--any-delays)) $(TRUEDELAY_AUDIT_FLAGS)
.PHONY: truedelay-audit
truedelay-audit: $(TRUEDELAY_DIR)/audit.passed
$(TRUEDELAY_DIR)/audit.passed: $(call truedelay_files,$(truedelay_audited)) $(call truedelay_sourced,audit) \
		$(call truedelay_setting,audit,$(truedelay_audited) $(truedelay_audit_flags))
	@rm -f $(call truedelay_output,passed) $(call truedelay_output,rpt)
	$(TRUEDELAY_LAUNCHER) $(TRUEDELAY) audit $(call truedelay_words,$(truedelay_audited)) $(truedelay_audit_flags) \
		--fail-on-violation --report $(call truedelay_output,rpt) --json $(call truedelay_output,json) || \
		{ status=$$?; grep -sHE ': (refuted|open)$$' $(call truedelay_output,rpt); exit $$status; }
	@touch $(call truedelay_output,passed)

# Setup and hold of the routed netlist, at every corner in one run.
.PHONY: truedelay-signoff
ifneq ($(TRUEDELAY_ROUTED),)
truedelay_comma := ,
truedelay_corner_files = $(strip $(TRUEDELAY_LIBERTY_$1) $(call truedelay_spef,$1))
truedelay_signed = $(TRUEDELAY_ROUTED) --top=$(TRUEDELAY_TOP) \
	$(or $(addprefix --sdc ,$(TRUEDELAY_ROUTED_SDC)),--period $(TRUEDELAY_PERIOD)) $(truedelay_discovered) \
	$(foreach corner,$(TRUEDELAY_CORNERS),--corner=$(corner)=$(subst $() ,$(truedelay_comma),$(call truedelay_corner_files,$(corner))))
truedelay_signoff_flags = $(addprefix --cycles ,$(TRUEDELAY_CYCLES)) $(TRUEDELAY_SIGNOFF_FLAGS)
truedelay-signoff: $(TRUEDELAY_DIR)/signoff.met
$(TRUEDELAY_DIR)/signoff.met: $(call truedelay_files,$(truedelay_signed)) $(call truedelay_sourced,signoff) \
		$(foreach corner,$(TRUEDELAY_CORNERS),$(call truedelay_corner_files,$(corner))) \
		$(call truedelay_setting,signoff,$(truedelay_signed) $(truedelay_signoff_flags))
	@rm -f $(call truedelay_output,met) $(call truedelay_output,rpt)
	$(TRUEDELAY) signoff $(call truedelay_words,$(truedelay_signed)) $(truedelay_signoff_flags) \
		$(if $(TRUEDELAY_LAUNCHER),--launcher $(call truedelay_quote,$(TRUEDELAY_LAUNCHER))) --fail-on-violation \
		--report $(call truedelay_output,rpt) --json $(call truedelay_output,json) --html $(call truedelay_output,html) || \
		{ status=$$?; grep -sH '^Timing is\|^--strict' $(call truedelay_output,rpt); exit $$status; }
	@grep -H '^Timing is' $(call truedelay_output,rpt) && touch $(call truedelay_output,met)
else
truedelay-signoff:
	$(call truedelay_need,TRUEDELAY_ROUTED)
endif

# Those paths were proved on the synthesised netlist, so nothing routed is met until they are audited on it too.
ifneq ($(and $(TRUEDELAY_DISCOVER),$(TRUEDELAY_ROUTED)),)
$(TRUEDELAY_DIR)/signoff.met $(TRUEDELAY_CORNERS:%=$(TRUEDELAY_DIR)/routed/%.met): $(TRUEDELAY_DIR)/audit.passed
endif
