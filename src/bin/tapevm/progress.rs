//! The bar that shows how far a long run over files has come.

use indicatif::{ProgressBar, ProgressStyle};
use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

/// A shorter run shows nothing.
const DELAY: Duration = Duration::from_millis(500);

pub struct Progress {
    /// `None` where no bar is wanted.
    total_bytes: Option<u64>,
    bar: Option<ProgressBar>,
    pub started: Instant,
}

impl Progress {
    /// `prints_as_it_goes` says whether results would run into the bar if they went to the terminal.
    pub fn new(total_bytes: Option<u64>, prints_as_it_goes: bool) -> Self {
        let is_wanted = io::stderr().is_terminal() && !(prints_as_it_goes && io::stdout().is_terminal());
        Self { total_bytes: total_bytes.filter(|_| is_wanted), bar: None, started: Instant::now() }
    }

    pub fn advance(&mut self, bytes: u64) {
        if let Some(total) = self.total_bytes.filter(|_| self.started.elapsed() > DELAY) {
            let style = || ProgressStyle::with_template("{wide_bar} {percent}% {bytes}/{total_bytes}, {eta} left");
            let new = || ProgressBar::new(total).with_style(style().expect("the template is well formed"));
            self.bar.get_or_insert_with(new).set_position(bytes);
        }
    }

    /// Takes the bar off the screen until it next advances.
    pub fn hide(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}
