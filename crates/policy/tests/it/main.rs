//! Policies, tested through the public interface.

mod classic;
mod every_policy;
mod harness;
