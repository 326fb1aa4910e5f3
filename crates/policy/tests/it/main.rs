//! Policies, tested through the public interface.

mod best_renditions;
mod classic;
mod every_policy;
mod harness;
mod kernels;
mod learned;
mod modern;
mod naive;
mod papers;
mod transcoding;
