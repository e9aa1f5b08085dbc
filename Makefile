# Each target installs what it needs. clingo takes minutes to compile for each cargo profile, so
# everything here uses the release profile.

TRUEDELAY = target/release/truedelay
VENV = target/venv/bin
PYTHON_SOURCE = $(wildcard flows/openroad/*.py) flows/librelane/librelane_plugin_truedelay flows/python/truedelay tests/bench
SEEDS ?= 5000
FUZZ_SECONDS ?= 300
FUZZ_TARGETS ?= $(basename $(notdir $(wildcard tests/fuzz/targets/*.rs)))

.PHONY: build demo install wheel test test-current random lint bench fuzz

build:
	.ci/setup build
	cargo build --release --locked

demo: build
	$(TRUEDELAY) analyze examples/shared_datapath.json --liberty examples/illustrative.lib \
		--sdc examples/shared_datapath.sdc

PREFIX ?= $(HOME)/.local
install: build
	install -D $(TRUEDELAY) $(PREFIX)/bin/truedelay
	mkdir -p $(addprefix $(PREFIX)/share/,man/man1 bash-completion/completions zsh/site-functions fish/vendor_completions.d truedelay)
	$(TRUEDELAY) man > $(PREFIX)/share/man/man1/truedelay.1
	$(TRUEDELAY) completions bash > $(PREFIX)/share/bash-completion/completions/truedelay
	$(TRUEDELAY) completions zsh > $(PREFIX)/share/zsh/site-functions/_truedelay
	$(TRUEDELAY) completions fish > $(PREFIX)/share/fish/vendor_completions.d/truedelay.fish
	cp -R encodings flows $(PREFIX)/share/truedelay

# The wheel goes to target/wheels. It runs on systems whose C library is no older than this one's.
wheel:
	.ci/setup wheel
	rm -rf target/wheel target/wheels
	cp -R flows/python target/wheel
	mkdir target/wheel/truedelay/flows
	cp -RL $(filter-out flows/python,$(wildcard flows/*)) target/wheel/truedelay/flows
	cp -R flows/librelane/librelane_plugin_truedelay target/wheel
	cd target/wheel && ../../$(VENV)/maturin build --release --locked --out ../wheels

# The tests on the public corpus run when TRUEDELAY_CORPUS names it, and otherwise show as ignored.
test:
	.ci/setup test
	cargo test --release --locked $(if $(TRUEDELAY_CORPUS),-- --include-ignored)
	$(MAKE) wheel
	tests/install_wheel

# Debian's tools are years older than users'. This runs what depends on them with conda-forge's.
test-current:
	.ci/setup current
	PATH=$(CURDIR)/target/current/bin:$$PATH cargo test --release --locked --test cli -- doctor flows:: history:: netlists:: stopping::
	PATH=$(CURDIR)/target/current/bin:$$PATH tests/configure_clingo

# The random tests that `make test` runs on a few seeds.
random:
	.ci/setup test
	TRUEDELAY_SEEDS=$(SEEDS) cargo test --release --locked --test random -- --nocapture

# DOCS_RS tells clingo-sys not to compile clingo, which checking does not need.
lint:
	.ci/setup lint
	cargo fmt --check
	cargo fmt --check --manifest-path .ci/fuzz/Cargo.toml
	DOCS_RS=1 CARGO_TARGET_DIR=target/lint cargo clippy --all-targets -- -D warnings
	DOCS_RS=1 CARGO_TARGET_DIR=target/lint cargo clippy --no-default-features --example library -- -D warnings
	DOCS_RS=1 CARGO_TARGET_DIR=target/lint RUSTDOCFLAGS=-Dwarnings cargo doc --no-deps
	CARGO_TARGET_DIR=target/lint cargo clippy --manifest-path .ci/fuzz/Cargo.toml --all-targets -- -D warnings
	shellcheck .ci/run .ci/setup tests/fuzz/run tests/configure_clingo tests/install_wheel
	$(VENV)/ruff check --no-cache --line-length 100 flows tests
	$(VENV)/ruff format --no-cache --line-length 100 --check flows tests
	$(VENV)/mypy --strict --implicit-reexport --allow-untyped-calls --cache-dir target/mypy $(PYTHON_SOURCE)

bench: build
	$(if $(TRUEDELAY_CORPUS),,$(error set TRUEDELAY_CORPUS to the corpus folder; see docs/development.md))
	.ci/setup test
	python3 tests/bench/bench.py $(TRUEDELAY_CORPUS) $(addprefix --only ,$(ONLY))

fuzz:
	.ci/setup fuzz
	tests/fuzz/run $(FUZZ_SECONDS) $(FUZZ_TARGETS)
