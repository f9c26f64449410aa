#!/usr/bin/env bash
# Usage: scripts/release.sh VERSION [SYSTEM/PROCESSOR]...
#
# Writes an archive for each target, and SHA256SUMS, to dist/VERSION. The default targets are Linux, macOS and Windows,
# on amd64 and arm64. One commit and one Go release always give the same bytes. Needs Go, git, GNU tar and zip.
set -euo pipefail
cd "$(dirname "$0")/.."
export CGO_ENABLED=0 LC_ALL=C TZ=UTC
umask 022

fail() {
	echo "release.sh: $*" >&2
	exit 2
}

[[ ${1-} =~ ^v?[0-9]+\.[0-9]+\.[0-9]+(-[0-9A-Za-z.]+)?$ ]] || fail "usage: scripts/release.sh 1.2.3 [linux/amd64]..."
version=${1#v}
shift
[ $# -gt 0 ] || set -- {linux,darwin,windows}/{amd64,arm64}
for target; do
	[[ $target == ?*/?* ]] || fail "a target looks like linux/amd64, not $target"
	[[ $target != windows/* ]] || command -v zip >/dev/null || fail "zip is missing"
done

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/archives"

for target; do
	system=${target%/*} processor=${target#*/}
	name=gtsne-$version-$system-$processor
	echo "building $name" >&2
	mkdir "$work/$name"
	GOOS=$system GOARCH=$processor \
		go build -trimpath -buildvcs=false -ldflags "-s -w -X main.version=$version" -o "$work/$name/" ./cmd/gtsne
	go run -trimpath ./scripts/licenses "$target" >"$work/$name/THIRD-PARTY-LICENSES.txt"
	# The pipelines read their examples from testdata/.
	git ls-files -z README.md 'LICENSE*' docs pipelines ':(glob)testdata/*' | tar -c --null -T - | tar -x -C "$work/$name"
	chmod -R u=rwX,go=rX "$work/$name"
	find "$work/$name" -exec touch -d "@$(git log -1 --format=%ct)" {} +
	if [ "$system" = windows ]; then
		(cd "$work" && find "$name" -type f | sort | zip -q -X "archives/$name.zip" -@)
	else
		tar -c -C "$work" --sort=name --owner=0 --group=0 --numeric-owner "$name" | gzip -n >"$work/archives/$name.tar.gz"
	fi
done

(cd "$work/archives" && sha256sum gtsne-* >SHA256SUMS)
mkdir -p "dist/$version"
mv "$work"/archives/* "dist/$version"
cat "dist/$version/SHA256SUMS"
