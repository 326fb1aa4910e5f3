//! Specs, units and seeded random numbers shared by the hitmiss crates.
