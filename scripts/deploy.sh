#!/usr/bin/env bash
# Checks deploy/ and docker-compose.yml with the real tools, fetching those that are not on PATH.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/lib.sh

tools=$cache/tools
mkdir -p "$tools"

# provide FETCH FOLDER COMMAND... links each command into $tools, from PATH or else from FOLDER.
provide() {
  local fetch=$1 folder=$2 name
  for name in "${@:3}"; do
    command -v "$name" >/dev/null || [[ -x $folder/$name ]] || "$fetch"
    ln -sf "$(command -v "$name" || echo "$folder/$name")" "$tools/$name"
  done
}

# It is unpacked and not installed, as the package would start a server.
fetch_prometheus() {
  command -v apt-get >/dev/null || die "Install prometheus and promtool, and try again"
  apt-cache show prometheus >/dev/null 2>&1 || install_package ca-certificates # for the package lists
  mkdir -p "$cache/prometheus"
  (cd "$cache/prometheus" && apt-get -qq download prometheus && dpkg-deb --extract prometheus_*.deb .)
}

fetch_from_conda() {
  command -v micromamba >/dev/null || die "Install helm and docker-compose, or micromamba to fetch them, and try again"
  micromamba create --yes --quiet --prefix "$cache/deploy" --channel conda-forge kubernetes-helm docker-compose
}

provide fetch_prometheus "$cache/prometheus/usr/bin" prometheus promtool
provide fetch_from_conda "$cache/deploy/bin" helm docker-compose
COPPICE_TEST_TOOLS=$tools scripts/servers.sh go test -count=1 -run Deployed ./integration
