//! The public API, checked against scipy, hand-worked cases, replays and a browser.

mod browser;
mod compare;
mod curve;
mod profile;
mod report;
mod support;
