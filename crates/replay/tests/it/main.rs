//! Replays, tested through the public interface.

mod transcoding;
