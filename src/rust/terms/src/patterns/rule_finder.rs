//! The best rule near a given one, for some scores.
//!
//! A tree fixes its first cut before it has seen the others, and keeps it. Here each cut of a rule is placed again
//! beside the rule's other conditions.

use super::input::bin_edge;
use super::problem::{squared, Scores};
use super::rule::{Condition, Rule};
use super::search::Search;
use crate::algebra::add_to;
use crate::tuning::cost;
use crate::tuning::rule::*;
use crate::tuning::search::TIED;

pub struct Finder<'a> {
    pub search: &'a Search,
    /// The inputs that a new condition may read, with their bins.
    pub binned: &'a [(usize, Vec<u8>)],
    pub scores: Scores,
}

/// What a condition on an input must gain.
fn cost_on(search: &Search, input: usize) -> f64 {
    cost::among(CUTS_PER_INPUT * search.features() as f64) * search.design_effect(input)
}

pub fn cost_of(search: &Search, rule: &Rule) -> f64 {
    rule.0.iter().map(|condition| cost_on(search, condition.input)).sum()
}

/// Of two things with their gains, the first unless the second is clearly better. Rounding must not decide.
pub fn better<T>(first: (f64, T), second: (f64, T)) -> (f64, T) {
    if second.0 > first.0 + TIED * first.0.abs() {
        second
    } else {
        first
    }
}

impl Finder<'_> {
    fn rows_in(&self, rule: &Rule) -> Vec<usize> {
        let mut rows: Vec<usize> = (0..self.scores.rows()).collect();
        for condition in &rule.0 {
            // Without a branch, which would be mispredicted for every other row.
            let (values, mut kept) = (&self.search.values[condition.input], 0);
            for k in 0..rows.len() {
                rows[kept] = rows[k];
                kept += usize::from(condition.holds(values[rows[k]]));
            }
            rows.truncate(kept);
        }
        rows
    }

    /// The chi-squared statistic of a total of scores against the rest.
    #[inline]
    fn gain(&self, total: &[f64]) -> f64 {
        let n = self.scores.rows() as f64;
        squared(total) / ((total[0] * (n - total[0]) / n).max(0.0) + SMALL_GUARD)
    }

    pub fn gain_of(&self, rule: &Rule) -> f64 {
        self.gain(&self.scores.total(&self.rows_in(rule)))
    }

    /// The best condition on an input to add to some rows, among the edges of its bins, and the gain with it.
    fn best_condition(&self, rows: &[usize], (input, bins): &(usize, Vec<u8>)) -> (f64, Condition) {
        let width = self.scores.width;
        let totals = self.scores.totals(BINS, rows.iter().map(|&row| (row, usize::from(bins[row]))));
        let (mut below, mut above) = (vec![0.0; width], vec![0.0; width]);
        totals.chunks(width).for_each(|bin| add_to(&mut above, 1.0, bin));
        let mut best = (0.0, Condition::new(*input, bin_edge(BINS / 2, BINS), true));
        for (edge, bin) in (1..BINS).zip(totals.chunks(width)).filter(|(_, bin)| bin[0] > 0.0) {
            add_to(&mut below, 1.0, bin);
            add_to(&mut above, -1.0, bin);
            for (total, above) in [(&below, false), (&above, true)] {
                best = better(best, (self.gain(total), Condition::new(*input, bin_edge(edge, BINS), above)));
            }
        }
        best
    }

    /// Every place between two rows for one cut of a rule: the gain there, the cut, and the gap that it lies in.
    fn places(&self, rule: &Rule, position: usize) -> Vec<(f64, (f64, f64))> {
        let Condition { input, above, .. } = rule.0[position];
        let rows = self.rows_in(&rule.without(position));
        let mut sorted: Vec<(f64, usize)> = rows.iter().map(|&row| (self.search.values[input][row], row)).collect();
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        if above {
            sorted.reverse();
        }
        let mut total = vec![0.0; self.scores.width];
        let between = |pair: &[(f64, usize)]| {
            add_to(&mut total, 1.0, self.scores.row(pair[0].1));
            let gap = (pair[0].0 - pair[1].0).abs();
            (gap > 0.0).then(|| (self.gain(&total), ((pair[0].0 + pair[1].0) / 2.0, gap)))
        };
        sorted.windows(2).filter_map(between).collect()
    }

    /// With each cut where it gains most.
    pub fn placed(&self, mut rule: Rule) -> Rule {
        for k in 0..rule.0.len() {
            rule.0[k].cut =
                self.places(&rule, k).into_iter().reduce(better).map_or(rule.0[k].cut, |(_, place)| place.0);
        }
        rule
    }

    /// With each cut at its mean given the data, and its standard error.
    pub fn softened(&self, rule: &Rule) -> Rule {
        let soften = |(k, condition): (usize, &Condition)| {
            let places = self.places(rule, k);
            let top = places.iter().map(|place| place.0).fold(0.0, f64::max);
            let mut moments = [0.0; 3];
            for (gain, (cut, gap)) in places {
                let gap = gap.min(WIDEST_GAP);
                let chance = gap * ((gain - top) / 2.0 / self.search.design_effect(condition.input)).exp();
                add_to(&mut moments, chance, &[1.0, cut, cut * cut + gap * gap / 12.0]);
            }
            let [cut, square] = [1, 2].map(|power| moments[power] / moments[0]);
            if moments[0] > 0.0 {
                Condition { cut, error: (square - cut * cut).max(0.0).sqrt(), ..*condition }
            } else {
                *condition
            }
        };
        Rule(rule.0.iter().enumerate().map(soften).collect())
    }

    /// Adds conditions while they look promising, moving the others after each, and then drops those that do not pay.
    /// Gives the gain that is left after their costs.
    pub fn improved(&self, mut rule: Rule) -> (f64, Rule) {
        loop {
            let (rows, settled) = (self.rows_in(&rule), rule.0.len());
            let surplus = |own: &(usize, Vec<u8>)| {
                let (gain, condition) = self.best_condition(&rows, own);
                (gain - LOOK_AHEAD * cost_on(self.search, own.0), condition)
            };
            let added = self.binned.iter().filter(|_| settled < MOST_CONDITIONS).map(surplus).reduce(better);
            rule.0.extend(added.filter(|own| own.0 > self.gain(&self.scores.total(&rows))).map(|own| own.1));
            for k in 0..settled {
                if let Some(own) = self.binned.iter().find(|(input, _)| *input == rule.0[k].input) {
                    rule.0[k] = self.best_condition(&self.rows_in(&rule.without(k)), own).1;
                }
            }
            if rule.0.len() == settled {
                break;
            }
        }
        let judged = |rule: Rule| (self.gain_of(&rule) - cost_of(self.search, &rule), rule);
        let shorten = |best: (f64, Rule), k: usize| {
            let shorter = best.1.without(k);
            if shorter.0.is_empty() {
                best
            } else {
                better(best, judged(shorter))
            }
        };
        (0..rule.0.len()).rev().fold(judged(rule), shorten)
    }
}
