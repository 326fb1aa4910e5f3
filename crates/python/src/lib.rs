//! The hitmiss Python package.
