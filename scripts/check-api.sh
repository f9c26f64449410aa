#!/usr/bin/env bash
# Fails if an exported Go name of the last release is gone or has changed incompatibly. It needs apidiff; see .ci/run.
set -euo pipefail
cd "$(dirname "$0")/.."

released=$(mktemp)
trap 'rm -f "$released"' EXIT
(cd testdata/released/go && go build ./... && apidiff -m -w "$released" gtsne)
# apidiff exits with 0 whatever it finds. The only internal types in the baseline are those that exported names lead to.
broken=$(apidiff -m -allow-internal -incompatible "$released" gtsne)
if [ -n "$broken" ]; then
	printf 'These changes break programs written against the release. Keep the old name, and add beside it:\n%s\n' "$broken"
	exit 1
fi
