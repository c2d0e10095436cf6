# The tests, the soak and the benchmark: see docs/testing.md.

TESTS ?=#       ## What `make test` runs: files, or pytest options such as -k boot
WORKERS ?= 2#   ## How many tests run at once
HOSTS ?= debian12 debian13 newlib# ## Where `make test-hosts` tests
MINUTES ?= 30#  ## How long `make soak` runs
SEED ?=#        ## Its seed; without one, it picks a new one
LINUX ?= 1#     ## 0 leaves Linux out of `make bench`
RUNS ?= 5#      ## How many times `make bench` takes each timing
PARTS ?=#       ## Which of compare, crowds, lateness, waiting, explore and proofs to time
HOSTS_FOLDER ?= $(BUILD)/hosts
KEEP ?= 0
ONLY ?=#        ## Which scenarios `make prove` searches, such as semaphore or mutex:2
$(call pass_on,ONLY MINUTES SEED LINUX RUNS PARTS)

PACKAGES_test := test gdb
PACKAGES_test-proof := test
PACKAGES_test-graph := test
PACKAGES_test-course := test
PACKAGES_test-docs := test gdb
PACKAGES_test-page := test browser
PACKAGES_test-install := test gdb package
PACKAGES_test-hosts := hosts
PACKAGES_soak := test
PACKAGES_fuzzers := test
BUILT += $(BUILD)/test-image $(BUILD)/soak $(BUILD)/fuzz

# $(call pytest,MORE_MODULES). The tests build an image of their own: see tests/conftest.py.
pytest = python=$$(tools/development/find_python pytest pexpect $(1)) && exec "$$python" -m pytest -q

.PHONY: prove test test-proof test-graph test-course test-docs test-page test-install test-hosts \
    soak bench fuzzers
test: setup ## Run every test
	$(call pytest,xdist) -n $(WORKERS) $(TESTS)

prove: runtime ## Check the kernel's core in every order
	exec $(TOOL) -m prover

test-proof: runtime ## Plant faults in the core, and see `make prove` refute each
	$(call pytest,xdist) -n $(WORKERS) tests/planted_faults.py $(TESTS)

test-graph: setup ## Test a proof's moves, and its verdicts on cycles
	$(call pytest,xdist) -n $(WORKERS) tests/move_table.py tests/graph_verdicts.py $(TESTS)

test-course: setup ## Grade every wrong and sound answer to the labs and exercises
	$(call pytest,xdist) -n $(WORKERS) tests/whole_course.py $(TESTS)

test-docs: setup ## Follow each page of the docs, with its commands for the host and gdb
	$(call pytest,xdist) -n $(WORKERS) tests/whole_manual.py $(TESTS)

test-page: setup ## Test trace.html in a headless browser
	$(call pytest,selenium) tests/page_checks.py $(TESTS)

test-install: setup ## Test install and package from a fresh clone, as an ordinary user
	$(call pytest) tests/shipped.py

test-hosts: setup ## Test the last commit on new Debian trees (needs root)
	status=0; for host in $(HOSTS); do \
	    HOSTS_FOLDER='$(HOSTS_FOLDER)' KEEP=$(KEEP) TESTS='$(subst ','\'',$(TESTS))' \
	    WORKERS=$(WORKERS) tools/development/hosts/test_host $$host || status=1; done; exit $$status

soak: setup ## Test at random for MINUTES, and stop at the first fault
	exec $(TOOL) -m development.soak

# It installs and builds its Linux itself, since it goes on without one.
bench: $(IMAGE) ## Time synchronization here and on Linux, under the same QEMU
	exec $(TOOL) -m development.benchmark

# Each fuzzer is tests/fuzz/NAME.c and some of the kernel's own files, built for the host. Without
# position independence the coverage, and so the whole run, depends on nothing but the seed.
FUZZED_device_tree := kernel/lib/device_tree.c kernel/os/machine.c
FUZZED_elf := kernel/lib/elf.c
FUZZED_shell_line := kernel/lib/command_line.c
FUZZED_path := kernel/os/files/path.c
FUZZERS := $(addprefix $(BUILD)/fuzz/,device_tree elf path shell_line)
FUZZ_FLAGS := -std=gnu11 -O1 -g -I. $(WARNINGS) -fno-pie -no-pie -funsigned-char \
    -fsanitize=address,undefined -fno-sanitize-recover=all
FUZZ_HEADERS := tests/fuzz/fuzz.h $(wildcard abi/*.h kernel/*.h kernel/lib/*.h) \
    $(wildcard kernel/os/files/*.h)

fuzzers: $(FUZZERS) $(FUZZERS:=.sample) ## Build the parsers' fuzzers into BUILD/fuzz

$(BUILD)/fuzz/driver.o: tests/fuzz/driver.c $(call remember,fuzz,FUZZ_FLAGS)
	mkdir -p $(@D) && gcc $(FUZZ_FLAGS) -c $< -o $@

$(foreach fuzzer,$(FUZZERS),$(eval $(fuzzer): $(FUZZED_$(notdir $(fuzzer)))))
$(FUZZERS): $(BUILD)/fuzz/%: tests/fuzz/%.c $(BUILD)/fuzz/driver.o $(FUZZ_HEADERS)
	gcc $(FUZZ_FLAGS) -fsanitize-coverage=trace-pc $(filter %.c %.o,$^) -o $@

# The sound inputs that they start from. QEMU pads its tree to 1 MiB, and puts random bytes in it.
$(BUILD)/fuzz/device_tree.sample: $(BUILD)/fuzz/driver.o
	$(QEMU) -M virt,dumpdtb=$@.padded -smp 9 -seed 1 -display none 2>/dev/null
	head -c 16384 $@.padded >$@ && rm $@.padded

$(BUILD)/fuzz/elf.sample: $(BUILD)/fuzz/driver.o
	echo 'int data = 1, zero; void _start(void) { zero = data; }' | $(CC) -x c - -nostdlib -s -o $@

$(BUILD)/fuzz/%.sample: tests/fuzz/%.sample $(BUILD)/fuzz/driver.o
	cp $< $@
