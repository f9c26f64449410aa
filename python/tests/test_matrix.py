"""What the command makes of an .h5ad file's matrices, judged by cells whose types are known."""

import json
import subprocess

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

TYPES, EACH, GENES, OWN = 3, 60, 240, 8
NAMES = np.array([f"G{gene}" for gene in range(GENES)])
IDS = np.array([f"WBGene{3 * gene:08d}" for gene in range(GENES)])


def tissue(seed=0):
    """Type t has eight times as much of the genes from t * OWN to (t + 1) * OWN."""
    rng = np.random.default_rng(seed)
    kind = np.repeat(np.arange(TYPES), EACH)
    base = np.random.default_rng(9).lognormal(-0.5, 1.4, GENES)
    base[: TYPES * OWN] = 1
    rates = base * np.where(np.arange(GENES) // OWN == kind[:, None], 8, 1) * rng.uniform(0.5, 2, (len(kind), 1))
    obs = pd.DataFrame({"kind": pd.Categorical(kind.astype(str))}, [f"c{seed}-{i}" for i in range(len(kind))])
    return anndata.AnnData(sparse.csr_matrix(rng.poisson(rates).astype("f4")), obs, pd.DataFrame(index=NAMES))


def log_normalised(counts):
    dense = counts.toarray()
    return np.log1p(1e4 * dense / dense.sum(1, keepdims=True))


def analysed(seed=0):
    """Scaled in X, logged in raw, counted in a layer, and with components."""
    cells = tissue(seed)
    cells.layers["counts"] = cells.X
    cells.X = log_normalised(cells.X)
    cells.raw = cells.copy()
    cells.X = (cells.X - cells.X.mean(0)) / (cells.X.std(0) + 1e-6)
    left, sizes, right = np.linalg.svd(cells.X, full_matrices=False)
    cells.obsm["X_pca"], cells.varm["PCs"] = left[:, :6] * sizes[:6], right[:6].T
    return cells


@pytest.fixture
def gtsne(gtsne_bin, tmp_path):
    """Runs a command line beside the given objects, each in the .h5ad file of its name."""

    def run(line, fails=False, **files):
        for name, cells in files.items():
            cells.write_h5ad(tmp_path / f"{name}.h5ad")
        done = subprocess.run([gtsne_bin, *line.split()], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == (2 if fails else 0), done.stderr
        return json.loads(done.stdout) if line.endswith("--json") else done.stderr

    return run


def assert_true_markers(path):
    table = pd.read_csv(path)
    best = table[table["rank"] <= OWN]
    found = {frozenset(genes) for _, genes in best.groupby("group")["gene"]}
    assert found == {frozenset(NAMES[kind * OWN : (kind + 1) * OWN]) for kind in range(TYPES)}
    assert (best["log2_fold_change"] > 2).all()


def test_samples_with_numbered_genes_are_joined_by_gene(gtsne, tmp_path):
    first, second = tissue(1)[:, :200].copy(), tissue(2)[:, ::-1].copy()
    first.var = pd.DataFrame({"feature_id": IDS[:200], "feature_name": NAMES[:200]}, np.arange(200).astype(str))
    second.var = pd.DataFrame({"feature_name": NAMES[::-1]}, np.arange(GENES).astype(str))
    gtsne("embed a.h5ad b.h5ad --counts --markers m.csv --set markers.label=kind", a=first, b=second)
    assert_true_markers(tmp_path / "m.csv")
    first.var, second.var = first.var[[]], second.var[[]]
    assert "no names to match them by" in gtsne("inspect a.h5ad b.h5ad", fails=True, a=first, b=second)


def test_a_gene_is_found_by_its_id_and_by_its_name(gtsne, tmp_path):
    cells = tissue()
    cells.var = pd.DataFrame({"gene_name": NAMES}, IDS)
    gtsne("embed a.h5ad --counts --color G3 --plot name.svg", a=cells)
    gtsne(f"embed a.h5ad --counts --color {IDS[3]} --plot id.svg")
    by_name, by_id = ((tmp_path / f"{name}.svg").read_text() for name in ["name", "id"])
    assert ">G3<" in by_name
    assert by_id.count("fill=") == by_name.count("fill=")
    found = gtsne(f"inspect a.h5ad --features {IDS[3]},G5 --json")
    assert (found["features"], found["about"]["ids"]) == (["G3", "G5"], [IDS[3], IDS[5]])


def test_antibodies_and_genes_are_mapped_apart(gtsne, tmp_path):
    cells = tissue()
    cells.var["feature_types"] = ["Gene Expression"] * (GENES - 5) + ["Antibody Capture"] * 5
    assert gtsne("inspect a.h5ad --json", a=cells)["features"] == list(NAMES[:-5])
    assert gtsne("inspect a.h5ad --modality antibody --json")["features"] == list(NAMES[-5:])
    gtsne("inspect rna.h5ad", rna=tissue()[:, :-5].copy(), prot=tissue()[:, -5:].copy())
    with h5py.File(tmp_path / "both.h5mu", "w") as both:
        for name in ["rna", "prot"]:
            with h5py.File(tmp_path / f"{name}.h5ad") as part:
                both.copy(part, f"mod/{name}")
        for table in ["obs", "var"]:
            both.copy(f"mod/rna/{table}", table)
    assert "--modality rna" in gtsne("inspect both.h5mu", fails=True)
    assert gtsne("inspect both.h5mu --modality prot --json")["features"] == list(NAMES[-5:])


@pytest.mark.parametrize("mapped", ["", "--matrix obsm/X_pca", "--matrix X"])
def test_asking_for_genes_does_not_change_the_map(gtsne, tmp_path, mapped):
    line = f"embed a.h5ad {mapped} --leiden"
    gtsne(f"{line} -o plain.csv", a=analysed())
    gtsne(f"{line} -o more.csv --markers m.csv --color G3 --plot p.png --min-genes 1 --set markers.label=kind")
    plain, more = pd.read_csv(tmp_path / "plain.csv"), pd.read_csv(tmp_path / "more.csv")
    pd.testing.assert_frame_equal(plain, more[plain.columns])
    assert_true_markers(tmp_path / "m.csv")


def test_a_filter_judges_counts_while_components_are_mapped(gtsne, tmp_path):
    cells = analysed()
    totals = np.asarray(cells.layers["counts"].sum(1)).ravel()
    least = int(np.quantile(totals, 0.25))
    said = gtsne(f"embed a.h5ad --min-counts {least} -o map.csv --markers m.csv --set markers.label=kind", a=cells)
    assert "cells: took obsm/X_pca" in said
    assert list(pd.read_csv(tmp_path / "map.csv")["cell_id"]) == list(cells.obs_names[totals >= least])
    assert_true_markers(tmp_path / "m.csv")


@pytest.mark.parametrize(("base", "recorded"), [(2, True), (2, False), (10, False)])
def test_fold_changes_do_not_depend_on_the_base(gtsne, tmp_path, base, recorded):
    natural, other = tissue(), tissue()
    natural.X = log_normalised(natural.X)
    other.X = natural.X / np.log(base)
    if recorded:  # and the values no longer show it
        other.X *= np.random.default_rng(0).uniform(0.999, 1.001, other.shape)
        other.uns["log1p"] = {"base": base}
    changes = []
    for cells in [natural, other]:
        gtsne("embed a.h5ad --markers m.csv --set markers.label=kind", a=cells)
        changes.append(pd.read_csv(tmp_path / "m.csv").set_index(["group", "gene"])["log2_fold_change"].sort_index())
    np.testing.assert_allclose(*changes, atol=0.02)


def test_a_stated_scale_is_that_of_the_genes_beside_components(gtsne):
    cells = analysed()
    cells.X = cells.raw.X
    said = gtsne("embed a.h5ad --values log2 --leiden --markers m.csv", a=cells)
    assert "cells: the values are coordinates" in said
    assert "genes: the values are logarithms to base 2" in said


def test_counts_with_fractions_outrank_a_layer_of_something_else(gtsne):
    cells = tissue()
    cells.layers["unspliced"] = tissue(1).X
    cells.X.data *= np.random.default_rng(0).uniform(0.8, 1, cells.X.nnz).astype("f4")
    found = gtsne("inspect a.h5ad --matrix counts --json", a=cells)
    assert found["notes"][0].startswith("took X;")
    assert found["about"]["scale"] == "counts"
    assert "--matrix chooses another" in found["warnings"][0]


def test_components_share_a_space_only_if_one_fit_made_them(gtsne):
    whole = analysed()
    parts = [whole[::2].copy(), whole[1::2].copy(), analysed(1)]
    even, odd, other = (gtsne("inspect a.h5ad --json", a=cells)["about"]["space"] for cells in parts)
    assert even == odd != other


def test_an_override_of_the_input_holds_for_its_genes_too(gtsne, tmp_path):
    other = analysed(1)
    other.obs["barcode"] = [f"b{i}" for i in range(other.n_obs)]
    line = "embed a.h5ad --set cells.path=b.h5ad --set cells.id=barcode --markers m.csv --set markers.label=kind"
    gtsne(line, a=analysed()[:100].copy(), b=other)
    assert_true_markers(tmp_path / "m.csv")
