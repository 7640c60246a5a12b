#!/usr/bin/env bash
# Lints, type-checks and runs the Python example, and tests with Python's serializers and graph writers, in an environment of its own.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/lib.sh

need python3 python3
python3 -c 'import ensurepip' 2>/dev/null || install_package python3-venv
venv=$cache/python
[[ -x $venv/bin/pip ]] || python3 -m venv "$venv"
"$venv/bin/pip" install --quiet --disable-pip-version-check -r examples/scheduler/requirements.txt ruff==0.17.8 mypy==2.5.0 \
  'confluent-kafka[avro,json,protobuf]' networkx igraph pandas pyarrow

"$venv/bin/ruff" check --no-cache examples integration
"$venv/bin/ruff" format --no-cache --check examples integration
"$venv/bin/mypy" --strict --cache-dir "$cache/mypy" examples/scheduler
"$venv/bin/mypy" --strict --cache-dir "$cache/mypy" --ignore-missing-imports --follow-imports skip integration/testdata/writegraphs.py
COPPICE_TEST_PYTHON=$venv/bin/python go test -count=1 -run Python ./integration
