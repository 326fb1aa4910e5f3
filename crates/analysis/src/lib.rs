//! Trace profiles, miss-ratio curves, statistics and reports.
