//! Comparing times on a machine whose speed wanders.

use std::time::Instant;

const ROUNDS: usize = 201;

/// Nanoseconds for one call of `work`, as the mean of `calls` of them.
pub fn time(calls: u32, mut work: impl FnMut()) -> f64 {
    let start = Instant::now();
    (0..calls).for_each(|_| work());
    start.elapsed().as_nanos() as f64 / f64::from(calls)
}

/// For each round, a figure for each subject.
pub struct Rounds(pub Vec<Vec<f64>>);

impl Rounds {
    /// Measures the subjects in turn, round after round.
    pub fn of<T>(subjects: &[T], measure: impl Fn(&T) -> f64) -> Self {
        Self((0..ROUNDS).map(|_| subjects.iter().map(&measure).collect()).collect())
    }

    /// Subjects are compared within a round, where the machine was the same for them all.
    pub fn median(&self, figure: impl Fn(&[f64]) -> f64) -> f64 {
        let mut values: Vec<_> = self.0.iter().map(|round| figure(round)).collect();
        values.sort_by(f64::total_cmp);
        values[values.len() / 2]
    }

    /// Prints the first subject's time, then each other one's against it.
    pub fn print(&self, work: &str) {
        let against_bare = |layer: usize| {
            let added = self.median(|round| round[layer] - round[0]);
            let ratio = self.median(|round| round[layer] / round[0]);
            format!("{ratio:.2}x ({}{})", if added < 0.0 { "" } else { "+" }, duration(added))
        };
        let bare = duration(self.median(|round| round[0]));
        print_row(work, std::iter::once(bare).chain((1..self.0[0].len()).map(against_bare)));
    }
}

fn duration(nanoseconds: f64) -> String {
    match nanoseconds.abs() {
        ..1e3 => format!("{nanoseconds:.0} ns"),
        ..1e5 => format!("{:.2} µs", nanoseconds / 1e3),
        _ => format!("{:.2} ms", nanoseconds / 1e6),
    }
}

pub fn print_row(work: &str, cells: impl IntoIterator<Item = String>) {
    let cells: Vec<_> = cells.into_iter().chain(std::iter::repeat(String::new())).take(3).collect();
    println!("| {work} | {} |", cells.join(" | "));
}
