"""Labels keep their type, and categories their order, from the input to the exported map."""

import datetime
import re
from pathlib import Path

import anndata
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
from test_tables import IDS, NAMES, ROWS, X, gtsne, in_scratch  # noqa: F401

# ruff: noqa: F811

STAGES = ["zygote", "morula", "unseen", "larva", "adult"]
READERS = {"parquet": pq.read_table, "arrow": pa.feather.read_table}


def frame():
    stage = pd.Categorical(np.resize(["adult", "zygote", None, "larva", "morula"], ROWS), STAGES, ordered=True)
    return pd.DataFrame(X, pd.Index(IDS, name="cell_id"), NAMES).assign(stage=stage)


@pytest.fixture
def embed(gtsne):
    def run(*args):
        done = gtsne("embed", *args, "--method", "tsne")
        assert done.returncode == 0, done.stderr

    return run


def legend():
    return re.findall(f">({'|'.join(STAGES)})<", Path("map.svg").read_text())


@pytest.mark.parametrize("suffix", READERS)
def test_types_come_back(embed, suffix):
    moment = datetime.datetime(1969, 7, 20, 20, 17, 40, 123456)
    labels = {
        "day": pa.array([moment.date(), None, datetime.date(2024, 2, 29)]),
        "local": pa.array([moment, None, moment], pa.timestamp("ns")),
        "zoned": pa.array([moment, None, moment], pa.timestamp("us", "Asia/Tokyo")),
        "clock": pa.array([moment.time(), None, datetime.time()]),
        "wait": pa.array([-93601, None, 5], pa.duration("s")),
        "huge": pa.array([2**64 - 1, None, 0], pa.uint64()),
        "small": pa.array([1, None, 0], pa.uint64()),
    }
    table = pa.Table.from_pandas(frame().drop(columns="stage"))
    for name, values in labels.items():
        table = table.append_column(name, pa.concat_arrays([values] * (ROWS // 3)))
    {"parquet": pq.write_table, "arrow": pa.feather.write_feather}[suffix](table, "cells")
    for _ in "computed", "from the cache":
        embed("cells", "--features", "PC*", "-o", f"map.{suffix}")
        got = READERS[suffix](f"map.{suffix}")
        assert {name: got[name] for name in labels} == {name: table[name] for name in labels}
    if suffix == "parquet":
        assert duckdb.sql("select day, huge from 'map.parquet'").types == ["DATE", "UBIGINT"]


@pytest.mark.parametrize("source", ["parquet", "feather", "polars", "h5ad", "label file"])
def test_categories_keep_their_order(embed, source):
    cells, flags = frame(), []
    if source == "polars":
        pl.from_pandas(cells.reset_index()).cast({"stage": pl.Enum(STAGES)}).write_parquet("cells")
    elif source == "h5ad":
        anndata.AnnData(X, cells[["stage"]]).write_h5ad("cells")
    elif source == "label file":
        cells[NAMES].to_csv("cells")
        cells[["stage"]][::-1].to_parquet("labels.parquet", row_group_size=7)
        flags = ["--label-file", "labels.parquet"]
    else:
        getattr(cells.reset_index(), f"to_{source}")("cells")
    embed("cells", *flags, "-o", "first.arrow")
    embed("cells", *flags, "--color", "stage", "-o", "map.parquet", "--plot", "map.svg")
    assert legend() == ["zygote", "morula", "larva", "adult"]
    for got in pd.read_parquet("map.parquet"), pd.read_feather("first.arrow"):
        assert (list(got.stage.cat.categories), got.stage.cat.ordered) == (STAGES, True)
        assert list(got.stage.cat.codes) == list(cells.stage.cat.codes)
    assert pl.read_parquet("map.parquet").schema["stage"] == pl.Enum(STAGES)


def test_joined_samples_and_subsets_keep_the_order(embed):
    cells = frame()
    for name, absent in ("a", "morula"), ("b", "adult"):
        part = cells[cells.stage != absent]
        part.assign(stage=part.stage.cat.remove_categories(absent)).to_parquet(f"{name}.parquet")
    embed("a.parquet", "b.parquet", "--where", 'stage != "larva"', "-o", "map.parquet")
    got = pd.read_parquet("map.parquet").stage
    assert (list(got.cat.categories), got.cat.ordered) == (STAGES, True)
    assert set(got.dropna()) == {"zygote", "morula", "adult"}


def test_the_order_in_which_polars_met_categories_is_none(embed):
    pl.from_pandas(frame().astype({"stage": object})).cast({"stage": pl.Categorical}).write_parquet("cells")
    embed("cells", "--color", "stage", "--plot", "map.svg")
    assert legend() == ["adult", "larva", "morula", "zygote"]
