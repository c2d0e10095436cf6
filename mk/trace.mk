# Timelines: see docs/timelines.md.

EVENTS ?=#   ## How many events `make trace` keeps for each hart
export EVENTS

.PHONY: trace
trace: forget-status $(IMAGE) ## As run, and write trace.json and trace.svg into BUILD
	exec $(PYTHON) tools/trace_run

BUILT += $(addprefix $(BUILD)/trace,.txt .json .svg)
