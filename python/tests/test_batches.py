"""harmony against harmonypy, and transferred labels against the rule of scanpy's ingest."""

import subprocess

import harmonypy
import numpy as np
import pandas as pd
import pytest
import scanpy as sc
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import KNeighborsClassifier, NearestNeighbors


@pytest.fixture
def gtsne(gtsne_bin, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        done = subprocess.run([gtsne_bin, *line.split(), *more], capture_output=True, text=True)
        assert done.returncode == 0 and "warning" not in done.stderr, done.stderr

    return run


@pytest.fixture
def components(gtsne, shared):
    """A data set's labels and components."""

    def read(name):
        if name != "interferon":
            frame = pd.read_parquet(shared / "data" / f"{name}.parquet")
            return frame.select_dtypes(exclude="floating"), frame.select_dtypes("floating").to_numpy()
        samples = sorted((shared / "data" / name).iterdir())
        gtsne("stage load -o counts.parquet", *(f"--path={sample}" for sample in samples))
        gtsne("stage normalize --data counts.parquet -o normalized.parquet")
        gtsne("stage pca --data normalized.parquet -o pcs.parquet")
        frame = pd.read_parquet("pcs.parquet")
        return frame[["barcode", "sample"]], np.stack(frame["values"])

    return read


@pytest.fixture
def correct(gtsne):
    """The components after gtsne's correction, and after harmonypy's."""

    def both(labels, x, batches, seed=0):
        labels.assign(values=list(x)).to_parquet("cells.parquet", index=False)
        gtsne(f"stage harmony --data cells.parquet --batch {','.join(batches)} --seed {seed} -o corrected.parquet")
        theirs = harmonypy.run_harmony(x, labels, batches, verbose=False, random_state=seed).Z_corr
        return np.stack(pd.read_parquet("corrected.parquet")["values"]), np.asarray(theirs)

    return both


def unlike(x, label):
    """For each cell, the share of its 30 neighbours that have another label."""
    label = np.asarray(label)
    return (label[NearestNeighbors(n_neighbors=30).fit(x).kneighbors()[1]] != label[:, None]).mean(axis=1)


@pytest.mark.parametrize("name, batch", [("cell_lines", "batch"), ("donors", "donor"), ("interferon", "sample")])
def test_batches_mix_as_with_harmonypy(components, correct, name, batch):
    labels, x = components(name)
    ours, theirs = correct(labels, x, [batch])
    before, got, want = (unlike(z, labels[batch]).mean() for z in (x, ours, theirs))
    print(f"{name}: {before:.3f} before, gtsne {got:.3f}, harmonypy {want:.3f}")
    assert got > want - 0.02
    if name == "cell_lines":
        assert unlike(ours, labels["cell_type"]).mean() < 0.003


def test_two_labels_mix_as_with_harmonypy(components, correct):
    labels, x = components("donors")
    random = np.random.default_rng(0)
    late = random.random(len(x)) < 0.4
    labels, x = labels.assign(day=np.where(late, "late", "early")), x + np.outer(late, random.normal(size=x.shape[1]))
    ours, theirs = correct(labels, x, ["donor", "day"])
    for label in ("donor", "day"):
        before, got, want = (unlike(z, labels[label]).mean() for z in (x, ours, theirs))
        print(f"{label}: {before:.3f} before, gtsne {got:.3f}, harmonypy {want:.3f}")
        assert got > want - 0.03 and got > before + 0.1


@pytest.mark.parametrize("gene", ["CD79A", "GNLY", "FCGR3A", "S100A8"])
def test_a_type_that_one_sample_lacks_stays_apart(gtsne, components, correct, gene):
    labels, x = components("interferon")
    correct(labels, x, ["sample"])
    gtsne("stage knn-affinity --data corrected.parquet -o p.parquet")
    gtsne("stage leiden --affinity p.parquet -o leiden.parquet")
    gtsne("stage markers --data counts.parquet --labels leiden.parquet --label leiden -o markers.csv")
    group = pd.read_csv("markers.csv").query("gene == @gene").set_index("group")["share_in"].idxmax()
    of_type = (pd.read_parquet("leiden.parquet")["leiden"] == group).to_numpy()
    kept = ~of_type | (labels["sample"] == "control")
    lone = of_type[kept]
    # On a type of 40 cells, the seed alone moves either tool's figure by .02.
    runs = [correct(labels[kept], x[kept], ["sample"], seed) for seed in range(5)]
    before = 1 - unlike(x[kept], lone)[lone].mean()
    got, want = np.mean([[1 - unlike(z, lone)[lone].mean() for z in run] for run in runs], axis=0)
    print(f"{gene}, {lone.sum()} cells: {before:.2f} before, gtsne {got:.2f}, harmonypy {want:.2f}")
    assert got > max(want - 0.01, 0.8 * before)


def by_ingest(reference, new, labels):
    """As sc.tl.ingest: the new cells, centred on their own mean, take the commonest label of their 15 nearest.

    The function itself compiles for a minute, and fails with pynndescent 0.8.
    """
    old, new = sc.read_10x_mtx(reference), sc.read_10x_mtx(new)
    for cells in (old, new):
        sc.pp.normalize_total(cells, target_sum=1e4)
        sc.pp.log1p(cells)
    sc.pp.highly_variable_genes(old, n_top_genes=2000)
    sc.pp.pca(old)
    x = new.X @ old.varm["PCs"]
    return KNeighborsClassifier(15).fit(old.obsm["X_pca"], labels[old.obs_names]).predict(x - x.mean(axis=0))


def test_transferred_labels_agree_with_the_joint_clusters(gtsne, shared):
    control, stimulated = sorted((shared / "data" / "interferon").iterdir())
    gtsne("embed --counts --batch sample --leiden -o joint.parquet", control, stimulated)
    old, new = (part.set_index("barcode")["leiden"] for _, part in pd.read_parquet("joint.parquet").groupby("sample"))
    old.to_csv("labels.csv")
    gtsne("embed --counts --label-file labels.csv --save-model model.parquet", control)
    theirs = np.mean(by_ingest(control, stimulated, old) == new)
    for correct in ("auto", "yes"):
        gtsne(f"transform model.parquet --transfer leiden --correct {correct} -o placed.parquet", stimulated)
        placed = pd.read_parquet("placed.parquet").set_index("barcode")
        right, confidence = placed["leiden"] == new, placed["leiden_confidence"]
        print(
            f"correct {correct}: {right.mean():.3f} agree, against {theirs:.3f}; "
            f"confidence {confidence[right].mean():.2f} where they do, else {confidence[~right].mean():.2f}"
        )
        assert right.mean() >= theirs
        assert roc_auc_score(right, confidence) > 0.8
