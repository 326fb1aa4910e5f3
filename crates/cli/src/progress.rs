use std::io::{IsTerminal, stderr};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use hitmiss_spec::printable;
use hitmiss_trace::Progress;
use indicatif::{ProgressBar, ProgressStyle};

const REFRESH: Duration = Duration::from_millis(120);

/// Runs `job`, with a progress bar if standard error is a terminal. Print nothing inside it.
pub fn with_progress<T>(job: impl FnOnce(&Progress) -> T) -> T {
    let progress = Progress::new();
    if !stderr().is_terminal() {
        return job(&progress);
    }
    thread::scope(|scope| {
        let (_running, ended) = mpsc::channel::<()>();
        let watched = progress.clone();
        scope.spawn(move || {
            let bar = ProgressBar::no_length();
            while ended.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
                draw(&bar, &watched);
            }
            bar.finish_and_clear();
        });
        job(&progress)
    })
}

fn draw(bar: &ProgressBar, progress: &Progress) {
    let stage = progress.stage();
    let label = printable(&stage.label).into_owned();
    if label != bar.message() || stage.total != bar.length() {
        let template = match stage.total {
            Some(_) => "{msg} {wide_bar} {percent:>3}% {eta:>4} left",
            None => "{spinner} {msg} {elapsed}",
        };
        bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
        stage.total.map_or_else(|| bar.unset_length(), |total| bar.set_length(total));
        bar.set_message(label);
        bar.reset();
    }
    bar.set_position(stage.done);
}
