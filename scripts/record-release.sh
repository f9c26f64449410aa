#!/usr/bin/env bash
# Adds all that this checkout offers to the promises in testdata/released. Run it at a release, and commit the result.
# It stops at a broken promise, so none is ever dropped. It needs apidiff, R and the Python tests' packages; see .ci/run.
set -euo pipefail
cd "$(dirname "$0")/.."
release=${1:?usage: scripts/record-release.sh VERSION}

scripts/check-api.sh
go test ./cmd/gtsne -run Released -record
PYTHONPATH=python python3 python/tests/test_released.py
Rscript scripts/r-api.R --record
rm -r testdata/released/go
go run ./scripts/apistubs testdata/released/go
mkdir -p "testdata/released/pipelines/$release"
cp pipelines/*.yaml "testdata/released/pipelines/$release"
