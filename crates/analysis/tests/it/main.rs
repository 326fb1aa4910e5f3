//! The public API, checked against scipy, hand-worked cases, replays and a browser.

mod browser;
mod compare;
mod curve;
mod frame;
mod intervals;
mod profile;
mod report;
mod support;
