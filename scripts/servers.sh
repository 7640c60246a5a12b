#!/usr/bin/env bash
# Usage: scripts/servers.sh [COMMAND...]
#
# Starts Apache Kafka and Redis on free loopback ports, installing what is
# missing, and runs COMMAND with their addresses in its environment. With no
# command it prints the addresses and waits. The servers stop, and their data is
# removed, when this script ends or after SERVER_MINUTES (60).
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/lib.sh

minutes=${SERVER_MINUTES:-60}
work=$(mktemp -d)
pids=()

stop() {
  trap '' INT TERM HUP
  if ((${#pids[@]})); then
    kill "${pids[@]}" 2>/dev/null || true
    wait
  fi
  rm -rf "$work"
}
trap stop EXIT
trap 'exit 129' HUP
trap 'exit 130' INT
trap 'exit 143' TERM

# bounded COMMAND... runs a command in the background, in a process group of its
# own. The time limit holds even if this script is killed outright.
bounded() {
  timeout --kill-after=10 "${minutes}m" "$@" &
  pids+=($!)
}

# await NAME PID TEXT waits until the server's log holds TEXT.
await() {
  local log=$work/$1.log deadline=$((SECONDS + 180))
  until grep -qs "$3" "$log"; do
    if ! kill -0 "$2" 2>/dev/null || ((SECONDS > deadline)); then
      tail -n 40 "$log" >&2
      die "$1 did not start"
    fi
    sleep 0.2
  done
}

# fetch_kafka leaves the jars in $jars, a folder named after the pom's content.
fetch_kafka() {
  jars=$cache/kafka-$(cksum <scripts/kafka/pom.xml | cut -d' ' -f1)
  [[ -e $jars/complete ]] && return
  need mvn maven
  say "Fetching Apache Kafka into $jars"
  cp scripts/kafka/pom.xml "$work"
  mvn --batch-mode --quiet --file "$work/pom.xml" dependency:copy-dependencies -DoutputDirectory="$jars" >&2
  touch "$jars/complete"
}

# start_kafka PORT CONTROLLER_PORT
start_kafka() {
  local config=$work/server.properties
  # By default there is no optimising compiler, which takes a core of a small machine for minutes.
  local flags
  read -ra flags <<<"${KAFKA_JVM_FLAGS:--Xms512m -Xmx512m -XX:+UseSerialGC -XX:TieredStopAtLevel=1}"
  local java=(java "${flags[@]}" -cp "$jars/*")
  cat scripts/kafka/server.properties - >"$config" <<EOF
listeners=PLAINTEXT://127.0.0.1:$1,CONTROLLER://127.0.0.1:$2
controller.quorum.voters=1@127.0.0.1:$2
log.dirs=$work/kafka
EOF
  "${java[@]}" kafka.tools.StorageTool format --config "$config" \
    --cluster-id coppice-test-cluster-A >"$work/kafka.log" 2>&1 || die "$(<"$work/kafka.log")"
  bounded "${java[@]}" kafka.Kafka "$config" >"$work/kafka.log" 2>&1
  await kafka $! 'Kafka Server started'
}

# start_redis PORT
start_redis() {
  bounded redis-server --bind 127.0.0.1 --port "$1" --dir "$work" --save '' >"$work/redis.log" 2>&1
  await redis $! 'Ready to accept connections'
}

need java default-jre-headless
need redis-server redis-server
fetch_kafka
ports=$(go run scripts/freeports.go)
read -r redis_port kafka_port controller_port <<<"$ports"
start_redis "$redis_port"
start_kafka "$kafka_port" "$controller_port"

export COPPICE_TEST_BROKERS=127.0.0.1:$kafka_port
export COPPICE_TEST_REDIS=redis://127.0.0.1:$redis_port
export COPPICE_TEST_KAFKA_CLASSPATH="$jars/*"

if (($#)); then
  bounded "$@"
  wait $!
else
  for name in COPPICE_TEST_BROKERS COPPICE_TEST_REDIS COPPICE_TEST_KAFKA_CLASSPATH; do
    echo "export $name='${!name}'"
  done
  say "Logs are in $work. The servers stop on Ctrl-C, or after $minutes minutes."
  wait
fi
