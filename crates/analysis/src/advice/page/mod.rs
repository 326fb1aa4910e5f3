//! The findings as a page: a first screen, then a section for each question.

mod changes;
mod charts;
mod html;
mod memory;
mod misses;
mod opening;
mod reading;
mod real_cache;

use hitmiss_replay::{Run, Settings};

use self::html::{Html, prose};
use super::Findings;
use super::options::Goal;
use super::subject::typed;
use crate::Report;
use crate::report::page::{self, escape};
use crate::words::percent;

const TEMPLATE: &str = include_str!("assets/page.html");
const STYLE: &str = include_str!("assets/page.css");
const SCRIPT: &str = include_str!("assets/charts.js");

pub(super) fn report(found: &Findings) -> Report {
    let (answer, details) = (opening::headline(found), opening::details(found));
    let mut body = Html::default();
    body.section("read", "1. What was read", |html| reading::write(html, found));
    body.section("real", "2. How the real cache did", |html| real_cache::write(html, found));
    body.section("memory", "3. What more or less memory would buy", |html| {
        memory::write(html, found);
    });
    body.section("reasons", "4. Why requests miss", |html| misses::write_reasons(html, found));
    body.section("offenders", "5. What causes the most avoidable misses", |html| {
        misses::write_offenders(html, found);
    });
    body.section("changes", "6. Which change helps most", |html| changes::write(html, found));
    let html = page::fill(TEMPLATE, STYLE, SCRIPT, &charts::all(found), |slot| match slot {
        "headline" => escape(&answer),
        "details" => details.iter().map(|text| format!("<li>{}</li>", prose(text))).collect(),
        "scope" => escape(found.subject.trace.name()),
        "extent" => escape(&reading::extent(found)),
        "body" => body.0.clone(),
        other => unreachable!("the template has no slot {other}"),
    });
    Report { answer, details, html }
}

impl Findings<'_> {
    /// What a sentence calls today's cache.
    fn cache_name(&self) -> String {
        match self.subject.is_native() {
            true => self.subject.system_name().to_owned(),
            false => self.subject.policy.spec().short(),
        }
    }

    /// A run's ratio, by the goal.
    fn score(&self, run: &Run) -> String {
        percent(self.subject.goal.of(run))
    }

    /// The ratios that are shown, the goal's first.
    fn goals(&self) -> Vec<Goal> {
        let goal = self.subject.goal;
        [goal].into_iter().chain(self.subject.has_sizes().then(|| goal.other())).collect()
    }

    /// The flags that make `replay` give today's run.
    fn flags(&self) -> String {
        let (settings, usual) = (&self.subject.settings, Settings::default().spelled_out());
        let changed = settings.spelled_out().into_iter().filter(|setting| !usual.contains(setting));
        let changed = changed.map(|(name, value)| {
            let value = if name == "system" { settings.system.spec().short() } else { value };
            format!(" --{name} {value}")
        });
        let (policy, size) = (self.subject.policy.spec().short(), typed(self.sizes.today));
        format!("-p {policy} -c {size}{}", changed.collect::<String>())
    }
}
