//! The group of all the linear terms.

use super::{Residuals, Weight};
use crate::algebra::{add_to, columns_by_rows, cross, dot, dots, gather, pack, slices, some_rows, spectrum, times};
use crate::algebra::{Column, Small};
use crate::data::feature::Feature;
use crate::data::matrix::Matrix;
use crate::model::term::{Shape, Term};
use crate::search::pool::Pool;
use crate::search::selection::Selection;
use crate::tuning::cost;
use crate::tuning::newton::TINY;
use crate::tuning::ridge::{LARGEST_DENSE_POWER, MARGINAL, MOST_DENSE, ROTATION_ROWS, SMALLEST_POWER, SPARSE_CREDIT};
use ndarray::Array2;
use plaft_runner::{Result, Runner};
use std::ops::Range;

pub struct Dense {
    /// It holds this many of the pool's first features.
    pub features: usize,
    /// Where those are too many to enter as they are, their leading principal directions, one to a row.
    rotation: Option<Array2<f64>>,
    /// Its columns on the rows of the search: one for each feature, or for each direction.
    pub searched: Vec<Column>,
}

impl Dense {
    pub fn new(pool: &Pool, runner: &Runner) -> Result<Self> {
        let (features, most) = (pool.features.len(), MOST_DENSE.min(pool.rows.len() / 2));
        if features <= most {
            let searched = pool.scaled.iter().map(|feature| feature.linear.clone()).collect();
            return Ok(Self { features, rotation: None, searched });
        }
        let rows = some_rows(pool.rows.len(), ROTATION_ROWS);
        let some: Vec<Vec<f64>> = pool.scaled.iter().map(|feature| gather(&feature.linear, &rows)).collect();
        let some = pack(&slices(&some), 0..rows.len());
        // The smaller of the two Gram matrices has the same eigenvalues.
        let wide = features > rows.len();
        let gram = if wide { some.t().dot(&some) } else { some.dot(&some.t()) };
        let mut leading = spectrum(Small::from_fn(gram.nrows(), gram.ncols(), |i, j| gram[[i, j]]))?;
        let least = TINY * leading.first().map_or(0.0, |pair| pair.0);
        leading.truncate(most.min(leading.partition_point(|pair| pair.0 > least)));
        let entry = |(k, j): (usize, usize)| leading[k].1[j] / if wide { leading[k].0.sqrt() } else { 1.0 };
        let vectors = Array2::from_shape_fn((leading.len(), gram.nrows()), entry);
        let rotation = if wide { vectors.dot(&some.t()) } else { vectors };
        let lines: Vec<&[f64]> = pool.scaled.iter().map(|feature| feature.linear.as_slice()).collect();
        let searched = columns_by_rows(pool.rows.len(), runner, |rows| rotate(&rotation, &lines, rows))?;
        Ok(Self { features, rotation: Some(rotation), searched })
    }

    /// As `searched`, on all the rows.
    pub fn on_all_rows(&self, pool: &Pool, x: &Matrix, runner: &Runner) -> Result<Vec<Column>> {
        let features = &pool.features[..self.features];
        let line = |own: &Feature, rows| own.scale.line(&own.source.read(x, rows, &[])).collect::<Vec<f64>>();
        let Some(rotation) = &self.rotation else { return runner.map(features, |own| line(own, 0..x.rows).into()) };
        columns_by_rows(x.rows, runner, |rows| {
            let lines: Vec<Vec<f64>> = features.iter().map(|own| line(own, rows.clone())).collect();
            rotate(rotation, &slices(&lines), 0..rows.len())
        })
    }

    /// The position of the column that is this term, if there is one.
    pub fn column_of(&self, term: &Term) -> Option<usize> {
        Some(term.0[0].feature)
            .filter(|&feature| term.is_linear() && feature < self.features && self.rotation.is_none())
    }

    /// The features whose lines the group stands for, beside some chosen terms.
    pub fn members(&self, pool: &Pool, chosen: &[usize]) -> Vec<usize> {
        let taken: Vec<usize> = chosen.iter().filter_map(|&term| self.column_of(pool.term(term))).collect();
        (0..self.features).filter(|feature| !taken.contains(feature)).collect()
    }

    /// Those of all its columns that stand for some members.
    pub fn columns<'a>(&self, members: &[usize], all: &'a [Column]) -> Vec<&'a [f64]> {
        match self.rotation {
            None => members.iter().map(|&feature| all[feature].as_slice()).collect(),
            Some(_) => all.iter().map(|column| column.as_slice()).collect(),
        }
    }

    /// The coefficients of its columns, as coefficients of lines.
    pub fn lines(&self, members: &[usize], coefficients: &[f64]) -> Vec<(Term, f64)> {
        let turned =
            self.rotation.as_ref().map(|rotation| ndarray::ArrayView1::from(coefficients).dot(rotation).to_vec());
        let lines = members.iter().map(|&feature| Term::new(feature, Shape::Linear));
        lines.zip(turned.as_deref().unwrap_or(coefficients).iter().copied()).collect()
    }

    /// Linear terms that only just passed selection may be the lucky few of many. They leave the selection if one
    /// variance for all explains the scores better than they do.
    pub fn weigh(&self, selection: &mut Selection, pool: &Pool, runner: &Runner) -> Result<Weight> {
        let surpluses = selection.wald_statistics().into_iter().map(|wald| wald - pool.line_cost);
        let is_marginal = |&(term, surplus): &(usize, f64)| {
            pool.term(term).is_linear() && pool.term(term).0[0].feature < self.features && surplus < MARGINAL
        };
        let (marginal, surpluses): (Vec<usize>, Vec<f64>) =
            selection.chosen.iter().copied().zip(surpluses).filter(is_marginal).unzip();
        let mut strong = selection.clone();
        strong.remove(pool, &marginal, runner)?;
        let found = self.weight_beside(&strong, pool, runner)?;
        let credit: f64 = surpluses.iter().map(|surplus| surplus.max(0.0)).sum();
        if found.evidence > credit + cost::COEFFICIENT {
            *selection = strong;
        }
        Ok(Weight { evidence: found.evidence - SPARSE_CREDIT * credit, ..found })
    }

    fn weight_beside(&self, selection: &Selection, pool: &Pool, runner: &Runner) -> Result<Weight> {
        let (n, members) = (pool.rows.len(), self.members(pool, &selection.chosen));
        let Some(residuals) = Residuals::new(selection, pool, runner)? else { return Ok(Weight::NONE) };
        let columns = self.columns(&members, &self.searched);
        let ones = vec![1.0; n];
        let slopes = residuals.gram.solve(&cross(&residuals.basis, &columns, &ones, runner)?);
        let beside = |(k, column): &(usize, &[f64])| {
            let mut left = column.to_vec();
            residuals.basis.iter().zip(&slopes.column(*k)).for_each(|(own, slope)| add_to(&mut left, -slope, own));
            let variance = selection.target.variance_of(&times(&left, &residuals.values));
            (left, variance)
        };
        let numbered: Vec<_> = columns.into_iter().enumerate().collect();
        let (columns, variances): (Vec<Vec<f64>>, Vec<f64>) = runner.map(&numbered, beside)?.into_iter().unzip();
        let columns = slices(&columns);

        let size: f64 = columns.iter().map(|column| dot(column, column)).sum();
        let inflation = (variances.iter().sum::<f64>() / size).max(1.0);
        let scores = dots(&columns, &residuals.values, runner)?;
        if dot(&scores, &scores) / inflation < size {
            // Scores no larger than noise make the likelihood fall from a variance of zero.
            return Ok(Weight {
                variance: SMALLEST_POWER.exp2() * columns.len() as f64 / (residuals.curvature * size),
                evidence: 0.0,
            });
        }
        let mut spectrum = spectrum(cross(&columns, &columns, &ones, runner)?)?;
        spectrum.retain(|pair| pair.0 > TINY * n as f64);
        let direction = |(size, vector): &(f64, Vec<f64>)| {
            (residuals.curvature * size, residuals.curvature * dot(vector, &scores).powi(2) / inflation)
        };
        Ok(Weight::of(&spectrum.iter().map(direction).collect::<Vec<_>>(), residuals.free, LARGEST_DENSE_POWER))
    }
}

/// Some rows of the lines, along each direction.
fn rotate(rotation: &Array2<f64>, lines: &[&[f64]], rows: Range<usize>) -> Vec<Vec<f64>> {
    rotation.dot(&pack(lines, rows)).rows().into_iter().map(|row| row.to_vec()).collect()
}
