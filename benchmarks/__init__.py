"""Each module measures one claim of docs/benchmarks.md. Run it as `python -m benchmarks.NAME`."""
