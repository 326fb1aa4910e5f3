//! Cache eviction policies, admission filters and rate estimators.
