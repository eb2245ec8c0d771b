BUILD ?= build
PREFIX ?= /usr/local
FUZZ_SECONDS ?= 300
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)

.PHONY: all installable install uninstall package demo test sanitize fuzz lint bench clean

all:
	@scripts/install-packages build
	@scripts/build $(BUILD) $(JOBS) dbcall

installable:
	@scripts/install-packages build
	@scripts/build $(BUILD) $(JOBS) dbcall_installable

install: installable
	cmake --install $(BUILD) --prefix "$(PREFIX)"

uninstall: installable
	@scripts/uninstall $(BUILD) "$(PREFIX)"

package: installable
	@scripts/install-packages package
	cpack --config $(BUILD)/CPackConfig.cmake -B $(BUILD)

demo:
	@scripts/install-packages build demo
	@scripts/build $(BUILD) $(JOBS) dbcall
	@scripts/demo $(BUILD)

test:
	@scripts/install-packages build test
	@scripts/build $(BUILD) $(JOBS) all -DDBCALL_TESTS=ON
	@scripts/test $(BUILD) $(JOBS)

sanitize:
	@scripts/install-packages build test sanitize
	@scripts/sanitize $(BUILD) $(JOBS) address
	@scripts/sanitize $(BUILD) $(JOBS) thread

fuzz:
	@scripts/install-packages build test sanitize
	@tests/fuzz/run $(BUILD) $(JOBS) $(FUZZ_SECONDS)

lint:
	@scripts/install-packages build test lint
	@scripts/lint $(BUILD) $(JOBS)

bench: all
	@scripts/install-packages bench
	@status=0; for name in run insert constraint production watch scale; do bench/$$name $(BUILD)/dbcall || status=1; done; exit $$status

clean:
	rm -rf $(BUILD)
