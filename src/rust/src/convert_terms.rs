//! R's lists as the inputs of `plaft_terms`, without copying the numbers.

use crate::convert::{as_list, doubles, field, fields, indices, integers, optional};
use extendr_api::prelude::*;
use plaft_runner::{require, Error, Result};
use plaft_terms::{Family, Kind, Matrix, Response, Task};

/// Keeps the R vectors that a `Matrix` borrows. It comes as a list of its `size`, its `values` and, if it is sparse,
/// the `starts` and `indices` of its columns.
pub struct HeldMatrix([Robj; 4]);

impl HeldMatrix {
    pub fn new(list: &List) -> Result<Self> {
        fields(list, ["size", "values", "starts", "indices"]).map(Self)
    }

    pub fn view(&self) -> Result<Matrix<'_>> {
        let [size, values, starts, indices] = &self.0;
        let &[rows, columns] = integers(size)? else { return Err(Error::Invalid("a matrix has two sizes")) };
        if starts.is_null() {
            return Matrix::dense(rows as usize, columns as usize, doubles(values)?);
        }
        Matrix::sparse(rows as usize, integers(starts)?, integers(indices)?, doubles(values)?)
    }
}

/// Keeps what a `Response` borrows.
pub struct HeldResponse {
    /// Its `y`, `status`, whether it is `binary`, and the `forced` columns end to end.
    required: [Robj; 4],
    /// Any `entry`, `lower`, `upper` and `own_weights`.
    optional: [Option<Robj>; 4],
}

impl HeldResponse {
    pub fn new(list: &Robj) -> Result<Self> {
        let list = as_list(list)?;
        Ok(Self {
            required: fields(&list, ["y", "status", "binary", "forced"])?,
            optional: ["entry", "lower", "upper", "own_weights"].map(|name| optional(&list, name)),
        })
    }

    fn view(&self, keeps_forced: bool) -> Result<Response<'_>> {
        let [y, status, binary, forced] = &self.required;
        let (y, status) = (doubles(y)?, (!status.is_null()).then(|| doubles(status)).transpose()?);
        let kind = match (status, binary.as_bool()) {
            (Some(_), _) => Kind::Censored,
            (None, Some(true)) => Kind::Binary,
            (None, _) => Kind::Normal,
        };
        let [entry, lower, upper, weights] = self.optional.each_ref().map(|own| own.as_ref().map(doubles).transpose());
        let (bounds, forced) =
            (lower?.zip(upper?).map(<[_; 2]>::from), doubles(forced)?.chunks(y.len().max(1)).collect());
        Ok(Response { kind, y, status, entry: entry?, bounds, weights: weights?, forced, keeps_forced })
    }

    pub fn family(&self, weights: &Robj, eta: &[f64]) -> Result<Family> {
        let response = self.view(false)?;
        require(eta.len() == response.y.len(), "the linear predictors must match the rows")?;
        response.family(doubles(weights)?)
    }
}

/// Keeps what a `Task` borrows.
pub struct HeldTask {
    x: HeldMatrix,
    responses: Vec<HeldResponse>,
    weights: Robj,
    factors: Vec<usize>,
    clusters: Vec<usize>,
    offset: bool,
}

impl HeldTask {
    pub fn new(task: &List) -> Result<Self> {
        let responses = as_list(&field(task, "responses")?)?;
        Ok(Self {
            x: HeldMatrix::new(&as_list(&field(task, "x")?)?)?,
            responses: responses.values().map(|response| HeldResponse::new(&response)).collect::<Result<_>>()?,
            weights: field(task, "weights")?,
            factors: integers(&field(task, "factors")?)?.iter().map(|&factor| factor as usize).collect(),
            clusters: indices(&field(task, "cluster")?)?,
            offset: field(task, "offset")?.as_bool() == Some(true),
        })
    }

    pub fn view(&self) -> Result<Task<'_>> {
        Ok(Task {
            x: self.x.view()?,
            factors: &self.factors,
            weights: doubles(&self.weights)?,
            clusters: &self.clusters,
            responses: self.responses.iter().map(|response| response.view(self.offset)).collect::<Result<_>>()?,
        })
    }
}
