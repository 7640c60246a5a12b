#!/usr/bin/env bash
# Builds static binaries for each OS/ARCH argument into dist/, with their checksums.
set -euo pipefail
cd "$(dirname "$0")/.."

rm -rf dist
for platform in "$@"; do
  CGO_ENABLED=0 GOOS=${platform%/*} GOARCH=${platform#*/} \
    go build -trimpath -ldflags='-s -w' -o "dist/${platform/\//-}/" ./cmd/processor ./cmd/producer
done
cd dist
if command -v sha256sum >/dev/null; then sha256sum -- */*; else shasum -a 256 -- */*; fi >SHA256SUMS
cat SHA256SUMS
