//! R's vectors, matrices and lists as the core's views, without copying the numbers.

use extendr_api::prelude::*;
use ndarray::{Array2, ArrayView2, ShapeBuilder};
use plaft_numerics::{Block, Curves, Error, RankWeights, Result, Rows};

pub fn as_list(value: &Robj) -> Result<List> {
    value.as_list().ok_or(Error::Invalid("expected a list"))
}

pub fn field(list: &List, name: &str) -> Result<Robj> {
    let found = list.iter().find(|(key, _)| *key == name);
    found.map(|(_, value)| value).ok_or(Error::Invalid("a list lacks a field"))
}

pub fn optional(list: &List, name: &str) -> Option<Robj> {
    field(list, name).ok().filter(|value| !value.is_null())
}

fn counts(vector: &Robj) -> Result<Vec<usize>> {
    integers(vector)?
        .iter()
        .map(|&count| usize::try_from(count).map_err(|_| Error::Invalid("expected counts")))
        .collect()
}

pub fn count(value: &Robj) -> Result<usize> {
    counts(value)?.first().copied().ok_or(Error::Invalid("expected a count"))
}

pub fn doubles(vector: &Robj) -> Result<&[f64]> {
    if vector.is_real() && vector.len() == 0 {
        return Ok(&[]);
    }
    vector.as_real_slice().ok_or(Error::Invalid("expected doubles"))
}

pub fn number(list: &List, name: &str) -> Result<f64> {
    field(list, name)?.as_real().ok_or(Error::Invalid("expected one double"))
}

pub fn integers(vector: &Robj) -> Result<&[i32]> {
    if vector.is_integer() && vector.len() == 0 {
        return Ok(&[]);
    }
    vector.as_integer_slice().ok_or(Error::Invalid("expected integers"))
}

/// R's positions, counted from zero.
pub fn indices(vector: &Robj) -> Result<Vec<usize>> {
    let invalid = || Error::Invalid("expected positive integers");
    let from_zero = |&position: &i32| usize::try_from(i64::from(position) - 1).map_err(|_| invalid());
    integers(vector)?.iter().map(from_zero).collect()
}

/// Indices as R counts them, from one.
pub fn positions(indices: impl IntoIterator<Item = usize>) -> Vec<i32> {
    indices.into_iter().map(|index| index as i32 + 1).collect()
}

pub fn matrix(matrix: &Robj) -> Result<ArrayView2<'_, f64>> {
    let invalid = Error::Invalid("expected a matrix");
    if !matrix.is_matrix() {
        return Err(invalid);
    }
    ArrayView2::from_shape((matrix.nrows(), matrix.ncols()).f(), doubles(matrix)?).map_err(|_| invalid)
}

pub fn r_matrix(matrix: &Array2<f64>) -> RMatrix<f64> {
    RMatrix::new_matrix(matrix.nrows(), matrix.ncols(), |row, column| matrix[[row, column]])
}

/// Keeps the R vectors that a `Rows` borrows.
pub struct HeldRows {
    columns: [Robj; 4],
    /// The rank weights and their slopes.
    rank: Option<(Robj, Robj)>,
    entry: Option<Robj>,
    /// Where each stratum ends.
    pub ends: Vec<usize>,
}

/// Keeps the R vectors that a `Curves` borrows.
pub struct HeldCurves([Robj; 5]);

/// Keeps what a `Block` borrows.
pub struct HeldBlock {
    rows: HeldRows,
    subjects: Vec<usize>,
    splits: Option<Vec<usize>>,
    adjustment: Option<Robj>,
}

pub fn fields<const N: usize>(list: &List, names: [&str; N]) -> Result<[Robj; N]> {
    let found = names.iter().map(|name| field(list, name)).collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|k| found[k].clone()))
}

pub fn rows(list: &List) -> Result<HeldRows> {
    let columns = fields(list, ["outcome_residual", "exposure_residual", "status", "weights"])?;
    let ends = optional(list, "ends").map_or(Ok(vec![columns[0].len()]), |ends| counts(&ends))?;
    let rank = optional(list, "rank_weight").zip(optional(list, "rank_slope"));
    Ok(HeldRows { columns, rank, entry: optional(list, "entry_residual"), ends })
}

pub fn curves(list: &List) -> Result<HeldCurves> {
    fields(list, ["time", "survival", "shift", "power", "scale"]).map(HeldCurves)
}

pub fn blocks(lists: &List) -> Result<Vec<HeldBlock>> {
    let block = |value: Robj| {
        let list = as_list(&value)?;
        Ok(HeldBlock {
            rows: rows(&list)?,
            subjects: indices(&field(&list, "subjects")?)?,
            splits: optional(&list, "split").map(|splits| counts(&splits)).transpose()?,
            adjustment: optional(&list, "adjustment"),
        })
    };
    lists.values().map(block).collect()
}

impl HeldRows {
    pub fn view(&self) -> Result<Rows<'_>> {
        let [outcome, exposure, status, weight] = &self.columns;
        let rank = match &self.rank {
            Some((weight, slope)) => {
                Some(RankWeights { weight: doubles(weight)?.into(), slope: doubles(slope)?.into() })
            }
            None => None,
        };
        Ok(Rows {
            outcome_residual: doubles(outcome)?.into(),
            exposure_residual: matrix(exposure)?,
            status: doubles(status)?.into(),
            weight: doubles(weight)?.into(),
            rank,
            entry: self.entry.as_ref().map(doubles).transpose()?.map(Into::into),
        })
    }
}

impl HeldCurves {
    pub fn view(&self) -> Result<Curves<'_>> {
        let [time, survival, shift, power, scale] = &self.0;
        Ok(Curves {
            time: doubles(time)?,
            survival: matrix(survival)?,
            shift: doubles(shift)?,
            power: doubles(power)?,
            scale: doubles(scale)?,
        })
    }
}

/// A block for each stratum of each block.
pub fn views(held: &[HeldBlock]) -> Result<Vec<Block<'_>>> {
    let mut views = Vec::new();
    for block in held {
        let adjustment = block.adjustment.as_ref().map(matrix).transpose()?;
        let whole = Block { rows: block.rows.view()?, subjects: &block.subjects, split: None, adjustment };
        views.extend(whole.strata(&block.rows.ends, block.splits.as_deref())?);
    }
    Ok(views)
}
