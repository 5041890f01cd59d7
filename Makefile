# Only Go is needed, except where a target says otherwise.
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
MODULES := . bench field/internal/kernelgen
GOLANGCI_LINT ?= golangci-lint
TAGS := docker,install,release,tools
FUZZ_TIME ?= 10s

.PHONY: build test race test-arm64 test-install test-docker test-release soak fuzz lint generate bench paper dist clean

build: ## the four programs, in bin/
	CGO_ENABLED=0 go build -o bin/ ./cmd/...

test:
	go test ./...

race: ## needs a C compiler, as Go's race detector does
	CGO_ENABLED=1 go test -race -short ./transport/... ./node/... ./emulation/...

test-arm64: ## the NEON kernel; needs qemu-user
	GOARCH=arm64 go test -exec qemu-aarch64 -short ./field ./coding

test-install: ## an archive, and go install of the last commit; needs Linux and git
	go test -count=1 -tags install -run TestInstall ./cmd/multishot

test-docker: ## needs Linux, Docker and Compose; as root also nftables
	go test -count=1 -tags docker -run TestDocker -v ./cmd/multishot

test-release: ## the promises of docs/formats.md, against both releases (RUN=Saved: a part); needs git, with the history
	go test -count=1 -parallel 4 -tags release -run 'TestReleased$(RUN)' ./cmd/multishot

soak: ## 10,000 random networks
	go test -count=1 -timeout 0 -run TestRandomNetworks ./emulation -soak 10000

fuzz: ## every parser, for FUZZ_TIME each
	@set -e; for file in $$(grep -rl '^func Fuzz' --include='*_test.go' .); do \
		for target in $$(grep -o '^func Fuzz[A-Za-z]*' $$file | cut -c6-); do \
			echo $$target; go test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZ_TIME) -fuzzminimizetime 1x $$(dirname $$file); \
		done; \
	done

lint: ## needs golangci-lint; Windows stands for the other systems, which dist compiles
	@set -e; for module in $(MODULES); do \
		(cd $$module && go build -o /dev/null ./... && go vet -tags $(TAGS) ./... && $(GOLANGCI_LINT) run --build-tags $(TAGS) ./...); \
	done
	GOOS=windows GOARCH=amd64 go vet ./...

generate: ## the assembly kernels
	go generate ./...

bench: ## every ratio of docs/performance.md
	cd bench && go run .

paper: ## the paper's three figures, in docs/figures/
	go run -tags tools ./cmd/internal/paperfigures/draw

dist: ## static archives with checksums, in dist/ (TARGETS=linux/amd64: only that system's)
	go run ./internal/dist -version $(VERSION) $(if $(TARGETS),-targets '$(TARGETS)')

clean:
	rm -rf bin dist
