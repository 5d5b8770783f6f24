//! Comparing times on a machine that is never quite still.

use std::time::Instant;

const ROUNDS: usize = 101;

/// Nanoseconds for one call of `work`, as the mean of `calls` of them.
pub fn time(calls: u32, mut work: impl FnMut()) -> f64 {
    let start = Instant::now();
    (0..calls).for_each(|_| work());
    start.elapsed().as_nanos() as f64 / f64::from(calls)
}

/// Measures the subjects in turn, round after round, so that a slow spell hits them all alike.
/// Gives the best time of each, since other work on the machine can only add to a time.
pub fn alternate<T>(subjects: &[T], measure: impl Fn(&T) -> f64) -> Vec<f64> {
    let rounds: Vec<Vec<_>> =
        (0..ROUNDS).map(|_| subjects.iter().map(&measure).collect()).collect();
    (0..subjects.len()).map(|subject| least(rounds.iter().map(|round| round[subject]))).collect()
}

pub fn least(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::INFINITY, f64::min)
}

fn duration(nanoseconds: f64) -> String {
    match nanoseconds.abs() {
        ..1e3 => format!("{nanoseconds:.0} ns"),
        ..1e5 => format!("{:.2} µs", nanoseconds / 1e3),
        _ => format!("{:.2} ms", nanoseconds / 1e6),
    }
}

/// Prints the time without a layer, then each layer's against it.
pub fn print_times(work: &str, times: &[f64]) {
    let against_bare = |time: &f64| {
        let sign = if *time < times[0] { "" } else { "+" };
        format!("{:.2}x ({sign}{})", time / times[0], duration(time - times[0]))
    };
    print_row(work, std::iter::once(duration(times[0])).chain(times[1..].iter().map(against_bare)));
}

pub fn print_row(work: &str, cells: impl IntoIterator<Item = String>) {
    let cells: Vec<_> = cells.into_iter().chain(std::iter::repeat(String::new())).take(3).collect();
    println!("| {work} | {} |", cells.join(" | "));
}
