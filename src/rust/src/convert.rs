//! R's vectors, matrices and lists as the core's views, without copying the numbers.

use extendr_api::prelude::*;
use ndarray::{Array2, ArrayView2, ShapeBuilder};
use plaft_numerics::{Block, Curves, Error, Result, Rows};

pub fn field(list: &List, name: &str) -> Result<Robj> {
    let found = list.iter().find(|(key, _)| *key == name);
    found.map(|(_, value)| value).ok_or(Error::Invalid("a list lacks a field"))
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
pub struct HeldRows([Robj; 4]);

/// Keeps the R vectors that a `Curves` borrows.
pub struct HeldCurves([Robj; 4]);

/// Keeps what a `Block` borrows.
pub struct HeldBlock {
    rows: HeldRows,
    subjects: Vec<usize>,
    split: Option<usize>,
    adjustment: Option<Robj>,
}

pub fn fields(list: &List, [a, b, c, d]: [&str; 4]) -> Result<[Robj; 4]> {
    Ok([field(list, a)?, field(list, b)?, field(list, c)?, field(list, d)?])
}

pub fn rows(list: &List) -> Result<HeldRows> {
    fields(list, ["outcome_residual", "exposure_residual", "status", "weights"]).map(HeldRows)
}

pub fn curves(list: &List) -> Result<HeldCurves> {
    fields(list, ["time", "survival", "shift", "power"]).map(HeldCurves)
}

pub fn blocks(lists: &List) -> Result<Vec<HeldBlock>> {
    let block = |value: Robj| {
        let list = value.as_list().ok_or(Error::Invalid("a block must be a list"))?;
        let split = field(&list, "split").ok().and_then(|split| split.as_integer());
        Ok(HeldBlock {
            rows: rows(&list)?,
            subjects: indices(&field(&list, "subjects")?)?,
            split: split.map(|rows| usize::try_from(rows).unwrap_or(usize::MAX)),
            adjustment: field(&list, "adjustment").ok().filter(|terms| !terms.is_null()),
        })
    };
    lists.values().map(block).collect()
}

impl HeldRows {
    pub fn view(&self) -> Result<Rows<'_>> {
        let [outcome, exposure, status, weight] = &self.0;
        Ok(Rows {
            outcome_residual: doubles(outcome)?.into(),
            exposure_residual: matrix(exposure)?,
            status: doubles(status)?.into(),
            weight: doubles(weight)?.into(),
        })
    }
}

impl HeldCurves {
    pub fn view(&self) -> Result<Curves<'_>> {
        let [time, survival, shift, power] = &self.0;
        Ok(Curves { time: doubles(time)?, survival: matrix(survival)?, shift: doubles(shift)?, power: doubles(power)? })
    }
}

impl HeldBlock {
    pub fn view(&self) -> Result<Block<'_>> {
        Ok(Block {
            rows: self.rows.view()?,
            subjects: &self.subjects,
            split: self.split,
            adjustment: self.adjustment.as_ref().map(matrix).transpose()?,
        })
    }
}
