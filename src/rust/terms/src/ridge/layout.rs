//! Sorts the caller's columns into ordinary ones, the levels of large factors, and codes.

use crate::data::feature::Source;
use crate::data::matrix::Matrix;
use crate::data::sparse::{directions, SparseColumn};
use crate::tuning::ridge::{CODE_SHARE, LEAST_CODES};
use plaft_runner::{Result, Runner};
use std::collections::BTreeMap;

pub struct Layout {
    /// The ordinary columns, and what the codes have in common.
    pub sources: Vec<Source>,
    /// Each large factor and the codes, on all the rows and on those of the search.
    pub groups: Vec<Vec<SparseColumn>>,
    pub searched: Vec<Vec<SparseColumn>>,
    /// The codes on the rows of the search.
    pub codes: Vec<SparseColumn>,
}

impl Layout {
    /// `factors` gives each column the number of its large factor, or zero.
    pub fn new(x: &Matrix, factors: &[usize], rows: &[usize], runner: &Runner) -> Result<Self> {
        let most = (CODE_SHARE * x.rows as f64) as usize;
        let plain = (0..x.columns).filter(|&column| factors[column] == 0);
        let (mut codes, mut ordinary): (Vec<usize>, Vec<usize>) = plain.partition(|&column| x.is_rare(column, most));
        if codes.len() < LEAST_CODES {
            ordinary.append(&mut codes);
            ordinary.sort_unstable();
        }
        let mut levels = BTreeMap::<usize, Vec<usize>>::new();
        (0..x.columns)
            .filter(|&column| factors[column] > 0)
            .for_each(|k| levels.entry(factors[k]).or_default().push(k));

        let sources = ordinary.into_iter().map(Source::Column).collect();
        let mut layout = Self { sources, groups: Vec::new(), searched: Vec::new(), codes: Vec::new() };
        for columns in levels.values().chain([&codes]).filter(|columns| !columns.is_empty()) {
            let read = |&column: &usize| {
                let whole = SparseColumn::new(x, column);
                (whole.on(rows), whole)
            };
            let (searched, whole) = runner.map(columns, read)?.into_iter().unzip();
            layout.groups.push(whole);
            layout.searched.push(searched);
        }
        if let Some(codes) = layout.searched.last().filter(|_| !codes.is_empty()) {
            let weighted =
                |weights: &[f64]| codes.iter().zip(weights).map(|(code, w)| (code.column, w / code.unit)).collect();
            layout.sources.push(Source::Count(weighted(&vec![1.0; codes.len()])));
            layout
                .sources
                .extend(directions(codes, rows.len()).iter().map(|weights| Source::Direction(weighted(weights))));
            layout.codes = codes.clone();
        }
        Ok(layout)
    }
}
