//! The results, and the ratios between them.

use crate::measure::{Figures, Outcome, TIME_LIMIT};
use crate::workload::Group;

/// Picks one of the figures, such as the time.
pub type Quantity = fn(Figures) -> Option<f64>;

pub const MILLISECONDS: Quantity = |figures| Some(figures.seconds * 1e3);

pub struct Table {
    pub group: Group,
    pub rows: Vec<Row>,
}

impl Table {
    /// Of the rows that have a ratio.
    pub fn geometric_mean(&self, quantity: Quantity) -> Option<f64> {
        let logarithms: Vec<_> =
            self.rows.iter().filter_map(|row| row.ratio(quantity)).map(f64::ln).collect();
        (!logarithms.is_empty()).then(|| (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
    }

    /// What the ratios are taken to.
    pub fn rival(&self) -> String {
        let peers: Vec<_> = self.group.sides()[1..].iter().map(|(title, _)| *title).collect();
        if let [only] = peers[..] { only.into() } else { format!("the faster of {}", peers.join(" and ")) }
    }
}

pub struct Row {
    pub name: String,
    /// One for each of the group's sides, ours first.
    pub outcomes: Vec<Outcome>,
}

impl Row {
    /// Our figure over that of the fastest peer.
    pub fn ratio(&self, quantity: Quantity) -> Option<f64> {
        let (ours, peers) = self.outcomes.split_first()?;
        let fastest =
            peers.iter().filter_map(Outcome::figures).min_by(|a, b| a.seconds.total_cmp(&b.seconds))?;
        Some(quantity(ours.figures()?)? / quantity(fastest)?)
    }

    /// What the time ratio is below, if every peer ran out of time. Rounded up to a hundredth.
    pub fn time_bound(&self) -> Option<f64> {
        let (ours, peers) = self.outcomes.split_first()?;
        let bound = (ours.figures()?.seconds / TIME_LIMIT * 100.0).ceil() / 100.0;
        peers.iter().all(|peer| matches!(peer, Outcome::OutOfTime)).then_some(bound)
    }

    /// A peer may run out of time, but we may not.
    pub fn errors(&self) -> impl Iterator<Item = &str> {
        self.outcomes.iter().enumerate().filter_map(|(side, outcome)| match outcome {
            Outcome::Failed(error) => Some(error.as_str()),
            Outcome::OutOfTime => (side == 0).then_some("out of time"),
            Outcome::Measured(_) | Outcome::Missing | Outcome::Unsupported => None,
        })
    }
}

/// Two decimals, or as many as a small ratio needs to show at all.
pub fn format_ratio(ratio: f64) -> String {
    let decimals = (-ratio.log10()).ceil().clamp(2.0, 6.0) as usize;
    format!("{ratio:.decimals$}")
}
