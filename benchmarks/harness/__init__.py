"""What the benchmarks share: figures, timing, homes and generated files."""
