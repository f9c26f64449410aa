#!/usr/bin/env bash
# Fails if an exported Go name of the last release is gone or has changed incompatibly. It needs apidiff; see .ci/run.
set -euo pipefail
cd "$(dirname "$0")/.."

released=$(mktemp)
trap 'rm -f "$released"' EXIT
(cd testdata/released/go && go build ./... && apidiff -m -w "$released" gtsne)
# apidiff exits with 0 whatever it finds.
broken=$(apidiff -m -incompatible "$released" gtsne 2> >(grep -v '^Ignoring internal package' >&2))
if [ -n "$broken" ]; then
	printf 'These changes break programs written against the release. Keep the old name, and add beside it:\n%s\n' "$broken"
	exit 1
fi
