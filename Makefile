BUILD ?= build
PREFIX ?= /usr/local
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)

.PHONY: all installable install uninstall package demo test lint bench clean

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
	ctest --test-dir $(BUILD) --parallel $(JOBS) --output-on-failure --no-tests=error --timeout 600

lint:
	@scripts/install-packages build test lint
	@scripts/lint $(BUILD) $(JOBS)

bench: all
	@scripts/install-packages bench
	@status=0; for name in run insert constraint production watch; do bench/$$name $(BUILD)/dbcall || status=1; done; exit $$status

clean:
	rm -rf $(BUILD)
