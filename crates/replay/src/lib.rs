//! Replays traces through cache policies and systems.
