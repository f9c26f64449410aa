#!/usr/bin/env bash
# Installs the R package from this clone, lints it, and runs R CMD check with its tests on the program that it built.
# It needs Go, and R with Seurat, SingleCellExperiment, testthat and lintr; see .ci/run.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

Rscript scripts/r-api.R
R CMD INSTALL --library="$work" r
export GTSNE_BIN=$work/gtsne/bin/gtsne
R_LIBS=$work Rscript -e 'found <- lintr::lint_package("r"); print(found); quit(status = length(found) > 0)'

cd "$work"
mkdir check && cd check
R CMD build "$root/r"
# With no repositories to ask, the check needs no network.
echo 'options(repos = character())' >profile
R_PROFILE_USER=$PWD/profile R CMD check --no-manual gtsne_*.tar.gz || cat gtsne.Rcheck/tests/*.fail
grep -x 'Status: OK' gtsne.Rcheck/00check.log
