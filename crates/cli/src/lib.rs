//! The hitmiss command: trace-driven cache replay and analysis.
