# The tests. They build an image of their own: see tests/conftest.py.

TESTS ?=#   ## What `make test` runs: files, or pytest options such as -k boot
WORKERS ?= 2#   ## How many tests run at once

PACKAGES_test := test gdb
BUILT += $(BUILD)/test-image

.PHONY: test
test: setup ## Run every test
	python=$$(tools/find_python pytest pexpect xdist) && \
	    exec "$$python" -m pytest -q -n $(WORKERS) $(TESTS)
