//! Converts raw logs to hitmiss traces, and exports traces for other tools.
