#!/usr/bin/env bash
# Runs go vet, golangci-lint and shellcheck, installing what is missing.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/lib.sh

version=v2.15.0
bin=$cache/golangci-lint-$version
[[ -x $bin/golangci-lint ]] ||
  GOBIN=$bin go install "github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$version"
need shellcheck shellcheck

go vet ./...
"$bin/golangci-lint" run --allow-parallel-runners ./...
shellcheck --external-sources scripts/*.sh .ci/run
