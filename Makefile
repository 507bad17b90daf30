PREFIX  ?= /usr/local
VERSION ?= $(shell git describe --tags --dirty 2>/dev/null | sed 's/^v//' | grep . || \
             echo 0.1.0~$$(git rev-list --count HEAD 2>/dev/null || echo 0).g$$(git rev-parse --short HEAD 2>/dev/null || echo 0))

# The tools stay out of go.mod. Each is built once, into a folder named for its version.
TOOLS ?= $(abspath $(shell go env GOCACHE)/../greenpack-tools)
LINT  := $(TOOLS)/v2.15.0/golangci-lint
NFPM  := $(TOOLS)/v2.48.0/nfpm
MSGP  := $(TOOLS)/v1.6.5/msgp
APIDIFF := $(TOOLS)/v0.0.0-20261211212107-2c960c75c82f/apidiff

# Only the Kubernetes bridge needs HTTP/2, which would add half a megabyte to the agent's size and memory.
LEAN   = -tags nethttpomithttp2
BUILD  = CGO_ENABLED=0 go build -trimpath -ldflags '-s -w -X greenpack/internal/cli.version=$(VERSION)'

# Go's default for GOARCH=arm is ARMv7, which crashes a Pi Zero.
TARGETS := armv6 armv7 arm64 amd64
armv6   := GOARCH=arm GOARM=6
armv7   := GOARCH=arm GOARM=7
arm64   := GOARCH=arm64
amd64   := GOARCH=amd64

.PHONY: build demo test test-long install cross dist lint apidiff compat record-release generate simulate chaos bench bench-quick soak clean test-board test-slurm

build:
	$(BUILD) $(LEAN) -o bin/ ./cmd/...

# In a terminal the demo runs until q; elsewhere for a minute. ARGS="--for 10s" says otherwise, and
# ARGS=--threshold=false shows jobs that wait for the sun.
demo: build
	@if [ -t 1 ]; then bin/greenpack demo --threshold $(ARGS); else bin/greenpack demo --threshold --for 1m $(ARGS); fi

# Go's cache of results knows neither the binaries that tests build nor the reference data.
test:
	go test -count 1 -timeout 30m ./...

# Every reference row and a million operations, of which test runs a few.
test-long:
	GREENPACK_TEST_LONG=1 go test -count 1 -timeout 30m ./cmd/greenpack/internal/replay ./agent/internal/engine -run 'Reference|Forecast|Million'

# Not every shell expands the ~ in PREFIX=~/.local.
ROOT = $(DESTDIR)$(patsubst ~/%,$(HOME)/%,$(PREFIX))
COMPLETIONS := cmd/greenpack/internal/complete/scripts
install: build
	install -d "$(ROOT)/bin" "$(ROOT)/share/bash-completion/completions" "$(ROOT)/share/zsh/site-functions" "$(ROOT)/share/fish/vendor_completions.d"
	install -m 755 bin/greenpackd bin/greenpack "$(ROOT)/bin/"
	install -d "$(ROOT)/share/systemd/user"
	sed 's|/usr/bin/greenpack|$(ROOT:$(DESTDIR)%=%)/bin/greenpack|' firmware/package/greenpack-runner.service >"$(ROOT)/share/systemd/user/greenpack-runner.service"
	install -m 644 $(COMPLETIONS)/greenpack.bash "$(ROOT)/share/bash-completion/completions/greenpack"
	install -m 644 $(COMPLETIONS)/greenpack.zsh "$(ROOT)/share/zsh/site-functions/_greenpack"
	install -m 644 $(COMPLETIONS)/greenpack.fish "$(ROOT)/share/fish/vendor_completions.d/"

cross: $(TARGETS:%=cross-%)

cross-%:
	$(if $($*),,$(error $* is not one of $(TARGETS)))
	GOOS=linux $($*) $(BUILD) $(LEAN) -o bin/linux-$*/ ./cmd/...

# Packages and tarballs. nfpm calls ARMv6 arm6, and makes it Debian's armhf.
DIST ?= armv6 arm64 amd64
dist: $(DIST:%=cross-%) $(NFPM)
	rm -rf dist && mkdir dist
	set -e; for target in $(DIST); do for name in greenpackd greenpack; do \
	  ARCH=$$(echo $$target | sed s/armv/arm/) VERSION=$(VERSION) BIN=bin/linux-$$target \
	    $(NFPM) package --packager deb --config firmware/package/$$name.yaml --target dist/; \
	  folder=$${name}_$(VERSION)_linux_$$target; mkdir dist/$$folder; \
	  cp -R bin/linux-$$target/$$name README.md docs dist/$$folder; \
	  [ $$name = greenpackd ] || { cp -R $(COMPLETIONS) dist/$$folder/completions; cp firmware/package/greenpack-runner.service dist/$$folder; }; \
	  [ $$name = greenpack ] || cp configs/*.toml configs/mosquitto.* firmware/package/greenpackd.service firmware/package/*.rules dist/$$folder; \
	  tar -C dist --owner=0 --group=0 -czf dist/$$folder.tar.gz $$folder; rm -r dist/$$folder; \
	done; done
	set -e; $(foreach target,$(filter arm64 amd64,$(DIST)), \
	  folder=greenpack-kubernetes_$(VERSION)_linux_$(target); \
	  (cd bridges/kubernetes && GOOS=linux $($(target)) $(BUILD) -o ../../dist/$$folder/ ./cmd/...); \
	  cp -R bridges/kubernetes/manifests bridges/kubernetes/free-pods README.md docs dist/$$folder; \
	  tar -C dist --owner=0 --group=0 -czf dist/$$folder.tar.gz $$folder; rm -r dist/$$folder;)
	cd dist && sha256sum *.deb *.tar.gz > SHA256SUMS

lint: $(LINT)
	go vet ./...
	$(LINT) run ./...

RELEASES := $(CURDIR)/tests/compat/testdata/releases
apidiff: $(APIDIFF)
	set -e; for release in "$(RELEASES)"/*; do .ci/apidiff $(APIDIFF) "$$release/apidiff.zip"; done

compat: apidiff
	go test -count 1 ./tests/compat

# Adds the checkout in FROM to the releases that compat holds us to. See tests/compat/README.md.
FROM ?= .
record-release: RELEASE = $(shell git -C "$(FROM)" rev-parse --short=7 HEAD)
record-release: $(APIDIFF)
	$(if $(RELEASE),,$(error $(FROM) is not a git checkout))
	rm -rf "$(RELEASES)/$(RELEASE)"
	mkdir "$(RELEASES)/$(RELEASE)"
	cp -R tests/compat/testdata/inputs "$(RELEASES)/$(RELEASE)/inputs"
	cd "$(FROM)" && GOFLAGS=-trimpath $(APIDIFF) -m -w "$(RELEASES)/$(RELEASE)/apidiff.zip" greenpack
	go test -count 1 ./tests/compat -release $(RELEASE) -record "$$(cd "$(FROM)" && pwd)"
	git -C "$(FROM)" rev-parse HEAD > "$(RELEASES)/$(RELEASE)/commit"

generate: $(MSGP)
	PATH="$(dir $(MSGP)):$$PATH" go generate ./...

# The long forms of two tests. chaos needs Mosquitto.
SEEDS ?= 2000
simulate:
	go test ./agent/internal/simulation -timeout 0 -seeds $(SEEDS)
	go test ./agent/internal/engine -run TestSimulation -timeout 0 -seeds $$(($(SEEDS) / 50 + 1))

chaos:
	GREENPACK_TEST_TOOLS=1 go test ./tests/e2e -run TestChaos -v -count 1 -timeout 0 -jobs 100000 -kills 200 -restarts 20

# The agent's package under a real kernel and systemd, in qemu: see firmware/boardtest/README.md.
test-board:
	$(MAKE) dist DIST=amd64
	firmware/boardtest/run dist/greenpackd_*_amd64.deb dist/greenpack_*_amd64.deb

# The Slurm bridge against a real Slurm, as root or through sudo. ARGS="-held 1000" measures it too.
test-slurm:
	.ci/slurm $(ARGS)

# BASE is the commit to compare with. bench-quick measures only what is compared with it.
BASE ?= HEAD
REPEATS ?= 5
bench:
	go run ./tests/bench -base $(BASE) -repeats $(REPEATS)

bench-quick:
	go run ./tests/bench -base $(BASE) -repeats 3 -quick

SOAK ?= 10m
soak:
	GREENPACK_TEST_TOOLS=1 go test ./tests/e2e -run '^$$' -bench Soak -benchtime 1x -timeout 0 -soak $(SOAK)

# To copy to a board, and run there as: ./packer-bench -test.run '^$' -test.bench .
bench-%:
	$(if $($*),,$(error $* is not one of $(TARGETS)))
	CGO_ENABLED=0 GOOS=linux $($*) go test -c -o bin/linux-$*/packer-bench ./policy

# greenpack-kubernetes is a module of its own, which the targets above leave out.
.PHONY: build-kubernetes check-kubernetes test-kubernetes
build-kubernetes:
	cd bridges/kubernetes && $(BUILD) -o ../../bin/ ./cmd/...

check-kubernetes: $(LINT)
	cd bridges/kubernetes && go mod tidy -diff && go vet ./... && $(LINT) run ./... && go test -count 1 ./...

# Against a real control plane, which the first run builds. It installs Debian's etcd if that is missing.
# ARGS="-test.run /kills" runs a part.
KUBERNETES = $(TOOLS)/kubernetes-$(shell awk '/k8s.io\/kubernetes v/ { print $$NF }' bridges/kubernetes/controlplane/go.mod)
test-kubernetes:
	[ -x "$(KUBERNETES)/kube-apiserver" -a -x "$(KUBERNETES)/kube-scheduler" -a -x "$(KUBERNETES)/kubectl" ] || \
	  bridges/kubernetes/controlplane/build "$(KUBERNETES)"
	bridges/kubernetes/clustertest/run "$(KUBERNETES)" $(ARGS)

clean:
	rm -rf bin dist

# install-tool builds the package $(1) at the version in the target's path.
install-tool = GOBIN=$(abspath $(@D)) go install $(1)@$(notdir $(@D))

$(LINT):
	$(call install-tool,github.com/golangci/golangci-lint/v2/cmd/golangci-lint)

$(NFPM):
	$(call install-tool,github.com/goreleaser/nfpm/v2/cmd/nfpm)

$(MSGP):
	$(call install-tool,github.com/tinylib/msgp)

$(APIDIFF):
	$(call install-tool,golang.org/x/exp/cmd/apidiff)
