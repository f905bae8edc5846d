//! The columns of the final fits, on all the rows. The responses share most of them, so each is made once.

use crate::algebra::{columns_by_rows, Column};
use crate::data::feature::evaluate;
use crate::data::matrix::Matrix;
use crate::ridge::dense::Dense;
use crate::search::pool::Pool;
use plaft_runner::{Result, Runner};
use std::collections::BTreeMap;

pub struct Whole {
    /// By their positions in the pool.
    terms: BTreeMap<usize, Column>,
    /// The dense group's, if any response needs them.
    pub group: Vec<Column>,
}

impl Whole {
    pub fn new(
        chosen: &[usize],
        with_group: bool,
        pool: &Pool,
        dense: &Dense,
        x: &Matrix,
        runner: &Runner,
    ) -> Result<Self> {
        if pool.rows.len() == x.rows {
            let terms = chosen.iter().map(|&term| (term, pool.candidates[term].values.clone())).collect();
            return Ok(Self { terms, group: dense.searched.clone() });
        }
        let group = if with_group { dense.on_all_rows(pool, x, runner)? } else { Vec::new() };
        let in_group = |&term: &usize| Some((term, group.get(dense.column_of(pool.term(term))?)?.clone()));
        let mut terms: BTreeMap<usize, Column> = chosen.iter().filter_map(in_group).collect();
        let mut others: Vec<usize> = chosen.iter().copied().filter(|term| !terms.contains_key(term)).collect();
        others.sort_unstable();
        others.dedup();
        let wanted = pool.features_of(&others);
        let columns = columns_by_rows(x.rows, runner, |rows| {
            let features = evaluate(&pool.features, &wanted, x, rows);
            let candidates = others.iter().map(|&term| &pool.candidates[term]);
            candidates.map(|own| own.standard.applied(own.term.values(&features))).collect()
        })?;
        terms.extend(others.into_iter().zip(columns));
        Ok(Self { terms, group })
    }

    pub fn terms(&self, chosen: &[usize]) -> Vec<&[f64]> {
        chosen.iter().map(|term| self.terms[term].as_slice()).collect()
    }
}
