"""The benchmarks. Run them from the project root; docs/benchmarks.md gives the commands."""
