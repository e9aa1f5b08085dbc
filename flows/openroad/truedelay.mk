# Targets for OpenROAD-flow-scripts, to read after the flow's own Makefile. See docs/openroad.md.
#
#     make -f Makefile -f path/to/truedelay.mk DESIGN_CONFIG=... truedelay_synth truedelay_final

TRUEDELAY ?= truedelay
TRUEDELAY_FLAGS ?=
truedelay_home := $(dir $(lastword $(MAKEFILE_LIST)))

.PHONY: truedelay_synth truedelay_final
truedelay_synth: $(REPORTS_DIR)/1_truedelay.done
truedelay_final: $(REPORTS_DIR)/6_truedelay.done

# $(call truedelay_run,metric prefix,options). The flow merges each numbered JSON file in LOG_DIR
# into its metrics. They are written after a violation too, before the status is passed on.
define truedelay_run
	@mkdir -p $(REPORTS_DIR) $(LOG_DIR) && rm -f $@ $(LOG_DIR)/$(@F:.done=.json)
	status=0; $(if $(YOSYS_EXE),TRUEDELAY_YOSYS=$(YOSYS_EXE)) $(TRUEDELAY) analyze $< --top $(DESIGN_NAME) \
		$(addprefix --liberty ,$(LIB_FILES)) $2 $(TRUEDELAY_FLAGS) \
		--report $(@:.done=.rpt) --json $(@:.done=.json) --html $(@:.done=.html) || status=$$?; \
	case $$status in 0 | 1 | 3) ;; *) exit $$status ;; esac; \
	$(PYTHON_EXE) $(truedelay_home)metrics.py $1 $(@:.done=.json) $(LOG_DIR)/$(@F:.done=.json) && \
	grep -H '^Timing is' $(@:.done=.rpt) && exit $$status
	@touch $@
endef

$(REPORTS_DIR)/1_truedelay.done: $(RESULTS_DIR)/1_2_yosys.v $(RESULTS_DIR)/1_2_yosys.sdc $(LIB_FILES)
	$(call truedelay_run,synth,--sdc $(RESULTS_DIR)/1_2_yosys.sdc --write-sdc $(RESULTS_DIR)/1_truedelay_false_paths.sdc)

$(REPORTS_DIR)/6_truedelay.done: $(RESULTS_DIR)/6_final.v $(RESULTS_DIR)/6_final.sdc $(RESULTS_DIR)/6_final.sdf $(LIB_FILES)
	$(call truedelay_run,finish,--sdc $(RESULTS_DIR)/6_final.sdc --sdf $(RESULTS_DIR)/6_final.sdf \
		--write-signoff-sdc $(RESULTS_DIR)/6_truedelay_signoff.sdc)

# The flow writes parasitics but no SDF, so OpenSTA makes one from them.
$(RESULTS_DIR)/6_final.sdf: $(RESULTS_DIR)/6_final.v $(RESULTS_DIR)/6_final.sdc $(LIB_FILES)
	@rm -f $@.part
	RESULTS_DIR='$(RESULTS_DIR)' DESIGN_NAME='$(DESIGN_NAME)' LIB_FILES='$(LIB_FILES)' \
		$(OPENSTA_EXE) -no_splash -exit $(truedelay_home)write_sdf.tcl < /dev/null
	mv $@.part $@
