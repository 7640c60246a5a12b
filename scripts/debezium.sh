#!/usr/bin/env bash
# Usage: scripts/debezium.sh COMMAND...
#
# Installs PostgreSQL and Debezium's connector if they are missing, and runs
# COMMAND as servers.sh does, with their places in its environment too. Kafka
# Connect comes with Kafka's jars. The tests start both, so that they can kill them.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/lib.sh

(($#)) || die "Usage: scripts/debezium.sh COMMAND..."

# Debian keeps PostgreSQL's server programs off PATH.
find_initdb() { command -v initdb || compgen -G '/usr/lib/postgresql/*/bin/initdb' | sort -V | tail -n 1; }
find_initdb >/dev/null || install_package postgresql

connector=$cache/debezium-$(cksum <scripts/debezium/pom.xml | cut -d' ' -f1)
if [[ ! -e $connector/complete ]]; then
  need mvn maven
  say "Fetching Debezium into $connector"
  mkdir -p "$connector/build"
  cp scripts/debezium/pom.xml "$connector/build"
  mvn --batch-mode --quiet --file "$connector/build/pom.xml" dependency:copy-dependencies -DoutputDirectory="$connector" >&2
  rm -r "$connector/build"
  touch "$connector/complete"
fi

initdb=$(readlink -f "$(find_initdb)")
COPPICE_TEST_POSTGRES=${initdb%/*} COPPICE_TEST_DEBEZIUM=$connector exec scripts/servers.sh "$@"
