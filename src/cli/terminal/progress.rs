//! The progress bar, which appears on a terminal once the work has taken a while.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::Mutex;
use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam_channel::{RecvTimeoutError, Sender};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::escape;
use crate::base::genome;
use crate::os::sync::lock;

const DELAY: Duration = Duration::from_millis(500);
const REDRAW: Duration = Duration::from_millis(200);

static CURRENT: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Clears itself when dropped.
pub(crate) struct Progress(Option<(ProgressBar, Sender<()>, JoinHandle<()>)>);

impl Progress {
    /// Starts on `path`, which has `total` bytes if that is known. Shows nothing unless `wanted`.
    pub(crate) fn start(wanted: bool, path: &Path, total: Option<u64>) -> Self {
        if !wanted || !io::stderr().is_terminal() {
            return Self(None);
        }
        let template = match total {
            Some(_) => "{prefix} [{wide_bar}] {percent:>3}%  {binary_bytes_per_sec}  {eta} left",
            None => "{prefix}  {binary_bytes}  {binary_bytes_per_sec}",
        };
        let style = ProgressStyle::with_template(template).expect("the templates are valid").progress_chars("=> ");
        let name = escape::name(path.file_name().map_or(path, Path::new));
        let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden());
        let bar = bar.with_style(style).with_prefix(name.chars().take(30).collect::<String>());
        let (stop, stopped) = crossbeam_channel::bounded(0);
        let drawn = bar.clone();
        let draw = move || {
            let goes_on = |wait| stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if goes_on(DELAY) {
                // Indicatif's own target for standard error draws nothing where TERM is not set.
                drawn.set_draw_target(ProgressDrawTarget::term_like_with_hz(Box::new(console::Term::stderr()), 10));
                drawn.tick();
                while goes_on(REDRAW) {
                    if genome::progress::latest().is_some() {
                        drawn.suspend(|| show_preparation(|| goes_on(REDRAW)));
                    }
                    drawn.tick();
                }
                drawn.finish_and_clear();
            }
        };
        *lock(&CURRENT) = Some(bar.clone());
        Self(std::thread::Builder::new().name("progress".into()).spawn(draw).ok().map(|thread| (bar, stop, thread)))
    }

    pub(crate) fn reach(&self, bytes: u64) {
        if let Some((bar, ..)) = &self.0 {
            bar.set_position(bytes);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((_, stop, thread)) = self.0.take() {
            drop(stop);
            let _ = thread.join();
            *lock(&CURRENT) = None;
        }
    }
}

/// Draws a bar for the reading or the indexing of a genome, for as long as that lasts.
fn show_preparation(goes_on: impl Fn() -> bool) {
    let style = ProgressStyle::with_template("{prefix} [{wide_bar}] {percent:>3}%").expect("the template is valid");
    let target = ProgressDrawTarget::term_like_with_hz(Box::new(console::Term::stderr()), 10);
    let bar = ProgressBar::with_draw_target(Some(1), target).with_style(style.progress_chars("=> "));
    while let Some((step, done, total)) = genome::progress::latest() {
        bar.set_prefix(step);
        bar.set_length(total);
        bar.set_position(done);
        if !goes_on() {
            break;
        }
    }
    bar.finish_and_clear();
}

/// Takes the bar off the screen while `print` runs.
pub(crate) fn make_way(print: impl FnOnce()) {
    let current = lock(&CURRENT).clone();
    match current {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}
