# Booting the image. The settings reach tools/run through the environment.

# With exec, a signal that make passes on reaches the runner and not a shell.
RUN := exec $(PYTHON) tools/run

.PHONY: qemu qemu-gdb run forget-status
qemu: $(IMAGE) ## Boot to the shell
	$(RUN) --shell

qemu-gdb: $(IMAGE) ## Boot to the shell, but wait for gdb first
	$(RUN) --shell --wait-for-gdb

# make itself can only exit with 0 or 2, so the line's own status goes into a file.
run: forget-status $(IMAGE) ## Boot, run the line CMD (or the program SRC) and power off
	$(RUN) --status-file $(BUILD)/status

forget-status:
	rm -f $(BUILD)/status
BUILT += $(BUILD)/status
