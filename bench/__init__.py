"""Benchmarks of gtsne against its peers. Run `python3 -m bench --help` at the root of the checkout."""
