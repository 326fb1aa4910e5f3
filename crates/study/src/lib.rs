//! Resumable cache studies described in TOML.
