"""The readers of model files, and the writer of TOML."""
