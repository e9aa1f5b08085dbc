# Targets for OpenROAD-flow-scripts, to read after the flow's own Makefile. See docs/openroad.md.
#
#     make -f Makefile -f path/to/truedelay.mk DESIGN_CONFIG=... truedelay_synth truedelay_final

TRUEDELAY ?= truedelay
TRUEDELAY_FLAGS ?=
TRUEDELAY_AUDIT_FLAGS ?=
TRUEDELAY_SIGNOFF_FLAGS ?=
TRUEDELAY_DISCOVER_FLAGS ?=
TRUEDELAY_CYCLES ?=
TRUEDELAY_LAUNCHER ?=
truedelay_home := $(dir $(lastword $(MAKEFILE_LIST)))

.PHONY: truedelay_synth truedelay_final
truedelay_synth: $(REPORTS_DIR)/1_truedelay.done
truedelay_final: $(REPORTS_DIR)/6_truedelay.done

# The flow times each of CORNERS with that corner's libraries, and with no CORNERS it uses LIB_FILES.
truedelay_libraries = $(if $1,$($(shell echo $1 | tr a-z A-Z)_LIB_FILES),$(LIB_FILES)) \
	$(if $(filter 1,$(AUTO_MEMORIES)),$(filter-out %_pre_layout.lib,$(wildcard $(RESULTS_DIR)/memories/*.lib)))

# The netlist and the constraints of each stage. The flow reads its platform's derates last.
truedelay_derate = $(if $(PLATFORM_DIR),$(wildcard $(PLATFORM_DIR)/derate.tcl))
ifeq ($(SYNTH_USE_SYN),1)
truedelay_inputs_1 = $(RESULTS_DIR)/1_truedelay.v $(RESULTS_DIR)/1_synth.sdc $(truedelay_derate)
else
truedelay_inputs_1 = $(RESULTS_DIR)/1_2_yosys.v $(RESULTS_DIR)/1_2_yosys.sdc $(truedelay_derate)
endif
truedelay_inputs_6 = $(RESULTS_DIR)/6_final.v $(RESULTS_DIR)/6_final.sdc $(truedelay_derate)
truedelay_spef = $(RESULTS_DIR)/6_final.spef

$(RESULTS_DIR)/1_truedelay.v: $(RESULTS_DIR)/1_synth.odb
	@rm -f $@.part
	TRUEDELAY_ODB=$< TRUEDELAY_VERILOG=$@.part $(OPENROAD_CMD) $(truedelay_home)write_netlist.tcl < /dev/null
	mv $@.part $@

# $(call truedelay_program,variable,candidates) sets the variable to the first candidate that exists,
# unless the user has set it. The flow names an OpenSTA even where only `openroad` is built.
truedelay_found = $(firstword $(foreach program,$1,$(shell command -v '$(program)')))
truedelay_program = $(addprefix $1=,$(or $($1),$(call truedelay_found,$2)))
truedelay_abc = $(addsuffix yosys-abc,$(dir $(call truedelay_found,$(YOSYS_EXE))))

truedelay_programs = $(call truedelay_program,TRUEDELAY_YOSYS,$(YOSYS_EXE)) \
	$(call truedelay_program,TRUEDELAY_STA,$(OPENSTA_EXE) $(OPENROAD_EXE)) \
	$(call truedelay_program,TRUEDELAY_ABC,$(truedelay_abc))

# $(call truedelay_command,subcommand,stage,corner) is the command line up to its outputs.
truedelay_command = $(truedelay_programs) $(TRUEDELAY_LAUNCHER) $(TRUEDELAY) $1 $(firstword $(truedelay_inputs_$2)) --top $(DESIGN_NAME) \
	$(addprefix --liberty ,$(call truedelay_libraries,$3)) $(addprefix --sdc ,$(wordlist 2,3,$(truedelay_inputs_$2)))
truedelay_flags = $(strip $(addprefix --cycles ,$(TRUEDELAY_CYCLES)) $(TRUEDELAY_FLAGS))
truedelay_options_1 = --write-sdc $(RESULTS_DIR)/$(@F:.status=_false_paths.sdc)
truedelay_options_6 = --spef $(truedelay_spef) --write-signoff-sdc $(RESULTS_DIR)/$(@F:.status=_signoff.sdc)

# This file is written again when a setting has changed, so that no earlier pass stands for the new one.
truedelay_settings = $(REPORTS_DIR)/truedelay.settings
truedelay_setting_text = $(strip corners: $(CORNERS) flags: $(truedelay_flags) audit: $(TRUEDELAY_AUDIT_FLAGS) \
	signoff: $(TRUEDELAY_SIGNOFF_FLAGS) discover: $(TRUEDELAY_DISCOVER_FLAGS))
ifneq ($(shell cat $(truedelay_settings) 2> /dev/null),$(truedelay_setting_text))
.PHONY: $(truedelay_settings)
endif
$(truedelay_settings):
	@mkdir -p $(@D) && echo '$(subst ','\'',$(truedelay_setting_text))' > $@

# $(call truedelay_corner,stage,corner) is one job. It keeps the exit status of a verdict in a file,
# so that a violation at one corner does not stop the others.
define truedelay_corner
$$(REPORTS_DIR)/$1_truedelay$(if $2,_$2).status: $$(truedelay_inputs_$1) $$(call truedelay_libraries,$2) \
		$(if $(filter 6,$1),$$(wildcard $$(truedelay_spef))) $$(truedelay_settings)
	@rm -f $$@ $$(REPORTS_DIR)/$1_truedelay.done $$(LOG_DIR)/$1_truedelay.json
	status=0; $$(call truedelay_command,analyze,$1,$2) $$(truedelay_options_$1) $$(truedelay_flags) \
		--report $$(@:.status=.rpt) --json $$(@:.status=.json) --html $$(@:.status=.html) || status=$$$$?; \
	case $$$$status in 0 | 1 | 3) echo $$$$status > $$@ ;; *) exit $$$$status ;; esac
endef

# $(call truedelay_stage,stage,metric prefix) gathers the corners. The flow merges each numbered JSON
# file in LOG_DIR into its metrics. They are written after a violation too, before it fails Make.
truedelay_stems = $(if $(CORNERS),$(addprefix $(REPORTS_DIR)/$1_truedelay_,$(CORNERS)),$(REPORTS_DIR)/$1_truedelay)
define truedelay_stage
$(if $(CORNERS),$(foreach corner,$(CORNERS),$(eval $(call truedelay_corner,$1,$(corner)))),$(eval $(call truedelay_corner,$1,)))
$$(REPORTS_DIR)/$1_truedelay.done: $(addsuffix .status,$(call truedelay_stems,$1))
	@mkdir -p $$(LOG_DIR)
	$$(PYTHON_EXE) $$(truedelay_home)metrics.py $2 $$(^:.status=.json) $$(LOG_DIR)/$1_truedelay.json $$(addprefix --corner ,$$(CORNERS))
	@grep -H '^Timing is' $$(^:.status=.rpt)
	@! grep -qv '^0$$$$' $$^ && touch $$@
endef
$(eval $(call truedelay_stage,1,synth))
$(eval $(call truedelay_stage,6,finish))

# The multicycle paths of the synthesised netlist. They go to the end of the SDC that the floorplan reads, in
# place of any from an earlier run.
truedelay_mark = \# The rest of this file is from truedelay discover.
.PHONY: truedelay_discover
truedelay_discover: $(REPORTS_DIR)/1_truedelay_discover.done
$(REPORTS_DIR)/1_truedelay_discover.done: $(truedelay_inputs_1) $(RESULTS_DIR)/1_synth.sdc \
		$(call truedelay_libraries,$(firstword $(CORNERS))) $(truedelay_settings)
	@rm -f $@ && sed -i '/^$(truedelay_mark)/,$$d' $(RESULTS_DIR)/1_synth.sdc
	$(call truedelay_command,discover,1,$(firstword $(CORNERS))) $(TRUEDELAY_DISCOVER_FLAGS) \
		--write-sdc $(RESULTS_DIR)/1_truedelay_multicycle.sdc --report $(@:.done=.rpt) --json $(@:.done=.json)
	printf '\n%s\n' '$(truedelay_mark)' | cat - $(RESULTS_DIR)/1_truedelay_multicycle.sdc >> $(RESULTS_DIR)/1_synth.sdc
	@touch $@

# $(call truedelay_audit,stage,options) audits the SDC's exceptions at the first corner.
define truedelay_audit
$$(REPORTS_DIR)/$1_truedelay_audit.done: $$(truedelay_inputs_$1) $$(call truedelay_libraries,$$(firstword $$(CORNERS))) \
		$$(truedelay_settings)
	@rm -f $$@ $$(@:.done=.rpt)
	status=0; $$(call truedelay_command,audit,$1,$$(firstword $$(CORNERS))) $$(filter-out $$(TRUEDELAY_AUDIT_FLAGS),$2) \
		$$(TRUEDELAY_AUDIT_FLAGS) --report $$(@:.done=.rpt) --json $$(@:.done=.json) || status=$$$$?; \
	grep -sHE ': (refuted|open)$$$$' $$(@:.done=.rpt) || true; exit $$$$status
	@touch $$@
endef
.PHONY: truedelay_audit truedelay_audit_final
truedelay_audit: $(REPORTS_DIR)/1_truedelay_audit.done
truedelay_audit_final: $(REPORTS_DIR)/6_truedelay_audit.done
$(eval $(call truedelay_audit,1,))
$(eval $(call truedelay_audit,6,--any-delays --fail-on-violation))

# Setup and hold of the final netlist, at every corner in one run. It fails unless all is met.
truedelay_comma := ,
truedelay_corner_option = --corner $(or $1,default)=$(subst $() ,$(truedelay_comma),$(strip $(call truedelay_libraries,$1) $(truedelay_spef)))
truedelay_each_corner = $(if $(CORNERS),$(foreach corner,$(CORNERS),$(call $1,$(corner))),$(call $1,))
.PHONY: truedelay_signoff
truedelay_signoff: $(REPORTS_DIR)/6_truedelay_signoff.done
$(REPORTS_DIR)/6_truedelay_signoff.done: $(truedelay_inputs_6) $(call truedelay_each_corner,truedelay_libraries) \
		$(wildcard $(truedelay_spef)) $(truedelay_settings)
	@rm -f $@ $(@:.done=.rpt)
	status=0; $(truedelay_programs) $(TRUEDELAY) signoff $(firstword $(truedelay_inputs_6)) --top $(DESIGN_NAME) \
		$(addprefix --sdc ,$(wordlist 2,3,$(truedelay_inputs_6))) $(call truedelay_each_corner,truedelay_corner_option) \
		$(if $(TRUEDELAY_LAUNCHER),--launcher '$(subst ','\'',$(TRUEDELAY_LAUNCHER))') \
		$(addprefix --cycles ,$(TRUEDELAY_CYCLES)) $(TRUEDELAY_SIGNOFF_FLAGS) --fail-on-violation \
		--report $(@:.done=.rpt) --json $(@:.done=.json) --html $(@:.done=.html) || status=$$?; \
	grep -sH '^Timing is' $(@:.done=.rpt) || true; exit $$status
	@touch $@
