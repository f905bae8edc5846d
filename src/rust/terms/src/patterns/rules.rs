//! The search for rules: the best is added while it pays, and the earlier ones are then found again beside it.

use super::input::{bin_edge, bins};
use super::problem::Problem;
use super::rule::{Condition, Rule};
use super::rule_finder::{better, cost_of, Finder};
use super::search::{ridge_of, Fitted, Found, Search};
use super::{cells, Form};
use crate::algebra::descending;
use crate::tuning::rule::*;
use plaft_runner::{Result, Runner};

/// "This rule or that one" is the two of them less their overlap, which has no cuts of its own and so costs nothing.
#[derive(Clone, PartialEq)]
enum Entry {
    Plain(Rule),
    /// Of two plain entries, by their positions.
    Overlap(usize, usize),
}

fn rule_of(entry: &Entry, entries: &[Entry]) -> Rule {
    match entry {
        Entry::Plain(rule) => rule.clone(),
        Entry::Overlap(i, j) => rule_of(&entries[*i], entries).and(&rule_of(&entries[*j], entries)),
    }
}

/// The plain entries, with their positions.
fn plain(entries: &[Entry]) -> Vec<(usize, &Rule)> {
    let rules = entries.iter().map(|entry| if let Entry::Plain(rule) = entry { Some(rule) } else { None });
    rules.enumerate().filter_map(|(k, rule)| Some((k, rule?))).collect()
}

struct Rules<'a> {
    search: &'a Search,
    /// The inputs that a condition may read, the most promising first, with their bins.
    binned: Vec<(usize, Vec<u8>)>,
    entries: Vec<Entry>,
    /// Of a pattern for each entry.
    fit: Fitted,
}

impl Rules<'_> {
    fn finder(&self, left: &Problem) -> Result<Finder<'_>> {
        Ok(Finder { search: self.search, binned: &self.binned, scores: left.scores()? })
    }

    fn found(&self, rule: Rule, runner: &Runner) -> Result<Found> {
        let inputs = rule.inputs();
        self.search.found(Form::Rule(rule), inputs, VARIANCE, runner)
    }

    fn patterns(&self, entries: &[Entry], runner: &Runner) -> Result<Vec<Found>> {
        entries.iter().map(|entry| self.found(rule_of(entry, entries), runner)).collect()
    }

    /// The entries worth an exact test, with their costs. Rules grow from the halves of the promising inputs, and from
    /// the rules so far.
    fn offers(&self, runner: &Runner) -> Result<Vec<(Entry, f64)>> {
        let (finder, plain) = (self.finder(&self.fit.left)?, plain(&self.entries));
        let halves = |(input, _): &(usize, _)| {
            [false, true].map(|above| Rule(vec![Condition::new(*input, bin_edge(1, 2), above)]))
        };
        let mut seeds: Vec<Rule> = self.binned.iter().take(SEED_INPUTS).flat_map(halves).collect();
        seeds.extend(plain.iter().rev().take(SEED_INPUTS).map(|&(_, rule)| rule.clone()));
        let (worths, grown): (Vec<f64>, Vec<Rule>) =
            runner.map(&seeds, |seed| finder.improved(seed.clone()))?.into_iter().unzip();
        let is_new = |&k: &usize| !grown[..k].contains(&grown[k]);
        let best: Vec<usize> = descending(&worths).into_iter().filter(is_new).take(OFFERS).collect();
        let placed = runner.map(&best, |&k| finder.placed(grown[k].clone()))?;
        let mut offers: Vec<(Entry, f64)> =
            placed.into_iter().map(|rule| (Entry::Plain(rule.clone()), cost_of(self.search, &rule))).collect();

        let pairs = (0..plain.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
        let overlaps = pairs.map(|(i, j)| Entry::Overlap(plain[i].0, plain[j].0));
        let overlaps: Vec<Entry> = overlaps.filter(|overlap| !self.entries.contains(overlap)).collect();
        let gains = runner.map(&overlaps, |overlap| finder.gain_of(&rule_of(overlap, &self.entries)))?;
        offers.extend(descending(&gains).into_iter().take(OFFERS / 2).map(|k| (overlaps[k].clone(), 0.0)));
        Ok(offers)
    }

    /// Adds the best offer, and says whether one paid.
    fn add_best(&mut self, runner: &Runner) -> Result<bool> {
        let mut best = (self.fit.ridge.evidence.max(1.0), None);
        for (entry, cost) in self.offers(runner)? {
            let found = self.fit.with(self.found(rule_of(&entry, &self.entries), runner)?);
            best =
                better(best, (ridge_of(&self.search.problem, &found, runner)?.evidence - cost, Some((entry, found))));
        }
        let Some((entry, found)) = best.1 else { return Ok(false) };
        self.entries.push(entry);
        self.fit = self.search.fit(found, runner)?;
        Ok(true)
    }

    /// Finds a plain entry again beside the others, and keeps the change if it pays.
    fn revise(&mut self, position: usize, runner: &Runner) -> Result<()> {
        let before = rule_of(&self.entries[position], &self.entries);
        let finder = self.finder(&self.fit.without(position, runner)?)?;
        let after = finder.placed(finder.improved(before.clone()).1);
        if after == before {
            return Ok(());
        }
        let dearer = cost_of(self.search, &after) - cost_of(self.search, &before);
        let mut entries = self.entries.clone();
        entries[position] = Entry::Plain(after);
        let fit = self.search.fit(self.patterns(&entries, runner)?, runner)?;
        if fit.ridge.evidence - dearer > self.fit.ridge.evidence {
            (self.entries, self.fit) = (entries, fit);
        }
        Ok(())
    }

    /// The final fit, with room for the search to have been a little wrong: the cuts are soft, and each rule also
    /// stands without each of its conditions.
    fn finish(&self, runner: &Runner) -> Result<Fitted> {
        let (mut entries, mut wider) = (self.entries.clone(), Vec::new());
        for (position, rule) in plain(&self.entries) {
            let soft = self.finder(&self.fit.without(position, runner)?)?.softened(rule);
            wider.extend((0..soft.0.len()).filter(|_| soft.0.len() > 1).map(|k| Entry::Plain(soft.without(k))));
            entries[position] = Entry::Plain(soft);
        }
        entries.extend(wider);
        self.search.fit(self.patterns(&entries, runner)?, runner)
    }
}

pub fn find_rules(search: &Search, runner: &Runner) -> Result<Fitted> {
    let fit = search.fit(Vec::new(), runner)?;
    let promise = cells::promise(search, &cells::alone(search, &fit.left, runner)?);
    let open: Vec<usize> = descending(&promise).into_iter().take(MOST_INPUTS).collect();
    let binned = runner.map(&open, |&input| (input, bins(&search.values[input], BINS)))?;
    let mut rules = Rules { search, binned, entries: Vec::new(), fit };
    while rules.entries.len() < MOST_RULES && rules.add_best(runner)? {
        let recent: Vec<usize> = plain(&rules.entries).iter().rev().take(REVISED).map(|own| own.0).collect();
        recent.into_iter().try_for_each(|position| rules.revise(position, runner))?;
    }
    rules.finish(runner)
}
