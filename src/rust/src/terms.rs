//! The calls into `plaft_terms`.

use crate::convert::{doubles, field, indices, integers, optional};
use crate::guard::guarded;
use extendr_api::prelude::*;
use plaft_runner::{require, Error, Result};
use plaft_terms::{Factor, Family, Kind, Learned, Matrix, Origin, Predictor, Response, Shape, Task};

/// Keeps the R vectors that a `Matrix` borrows. It comes as a list of its `size`, its `values` and, if it is sparse,
/// the `starts` and `indices` of its columns.
struct HeldMatrix([Robj; 4]);

impl HeldMatrix {
    fn new(list: &List) -> Result<Self> {
        crate::convert::fields(list, ["size", "values", "starts", "indices"]).map(Self)
    }

    fn view(&self) -> Result<Matrix<'_>> {
        let [size, values, starts, indices] = &self.0;
        let &[rows, columns] = integers(size)? else { return Err(Error::Invalid("a matrix has two sizes")) };
        if starts.is_null() {
            return Matrix::dense(rows as usize, columns as usize, doubles(values)?);
        }
        Matrix::sparse(rows as usize, integers(starts)?, integers(indices)?, doubles(values)?)
    }
}

/// Keeps what a `Response` borrows: its `y`, `status`, whether it is `binary`, the `forced` columns end to end,
/// and any `entry`.
struct HeldResponse([Robj; 4], Option<Robj>);

impl HeldResponse {
    fn new(list: &Robj) -> Result<Self> {
        let list = list.as_list().ok_or(Error::Invalid("a response must be a list"))?;
        Ok(Self(crate::convert::fields(&list, ["y", "status", "binary", "forced"])?, optional(&list, "entry")))
    }

    fn view(&self, keeps_forced: bool) -> Result<Response<'_>> {
        let [y, status, binary, forced] = &self.0;
        let (y, status) = (doubles(y)?, (!status.is_null()).then(|| doubles(status)).transpose()?);
        let kind = match (status, binary.as_bool()) {
            (Some(_), _) => Kind::Censored,
            (None, Some(true)) => Kind::Binary,
            (None, _) => Kind::Normal,
        };
        let (entry, forced) = (self.1.as_ref().map(doubles).transpose()?, doubles(forced)?.chunks(y.len().max(1)));
        Ok(Response { kind, y, status, entry, forced: forced.collect(), keeps_forced })
    }

    fn family(&self, weights: &Robj, margin: &[f64]) -> Result<Family> {
        let response = self.view(false)?;
        require(margin.len() == response.y.len(), "the margins must match the rows")?;
        Family::new(response.kind, response.y.to_vec(), response.status, doubles(weights)?)?
            .entering(response.entry.map(<[f64]>::to_vec))
    }
}

fn positions(columns: impl IntoIterator<Item = usize>) -> Vec<i32> {
    columns.into_iter().map(|column| column as i32 + 1).collect()
}

/// A model, its `slopes`, and for each factor of a chosen term the `term`, its `origin`, `column` and `shape`.
fn describe(Learned { predictor, slopes }: Learned) -> List {
    let chosen = predictor.chosen().into_iter().enumerate();
    let (terms, factors): (Vec<usize>, Vec<Factor>) =
        chosen.flat_map(|(term, factors)| factors.into_iter().map(move |factor| (term, factor))).unzip();
    let source = |factor: &Factor| match factor.origin {
        Origin::Column(column) => ("column", column as i32 + 1),
        Origin::Count => ("count", 0),
        Origin::Direction => ("direction", 0),
        Origin::Score => ("score", 0),
    };
    let shape = |factor: &Factor| match factor.shape {
        Shape::Linear | Shape::Even => "line",
        Shape::Step(_) => "step",
        _ => "curve",
    };
    let (origins, columns): (Vec<&str>, Vec<i32>) = factors.iter().map(source).unzip();
    list!(
        slopes = slopes,
        term = positions(terms),
        origin = origins,
        column = columns,
        shape = factors.iter().map(shape).collect::<Vec<_>>(),
        dense = predictor.is_dense(),
        shrunken = positions(predictor.shrunken_columns()),
        model = ExternalPtr::new(predictor)
    )
}

#[extendr]
fn rust_learn_terms(x: List, task: List, engine: List) -> List {
    guarded(&engine, |runner| {
        let (x, weights) = (HeldMatrix::new(&x)?, field(&task, "weights")?);
        let responses = field(&task, "responses")?.as_list().ok_or(Error::Invalid("expected a list of responses"))?;
        let held = responses.values().map(|response| HeldResponse::new(&response)).collect::<Result<Vec<_>>>()?;
        let offset = field(&task, "offset")?.as_bool() == Some(true);
        let factors: Vec<usize> = integers(&field(&task, "factors")?)?.iter().map(|&factor| factor as usize).collect();
        let task = Task {
            x: x.view()?,
            factors: &factors,
            weights: doubles(&weights)?,
            clusters: &indices(&field(&task, "cluster")?)?,
            responses: held.iter().map(|response| response.view(offset)).collect::<Result<_>>()?,
        };
        Ok(list!(models = List::from_values(plaft_terms::learn(&task, runner)?.into_iter().map(describe))))
    })
}

#[extendr]
fn rust_predict_terms(model: Robj, x: List, engine: List) -> List {
    guarded(&engine, |runner| {
        let gone = |_| Error::Invalid("a model that was made in another R process");
        let model = ExternalPtr::<Predictor>::try_from(&model).map_err(gone)?;
        Ok(list!(predicted = model.try_addr().map_err(gone)?.predict(&HeldMatrix::new(&x)?.view()?, runner)?))
    })
}

// The `loss` of some margins at a scale. With no scale, also the best one and what else a learner starts from.
#[extendr]
fn rust_likelihood(response: Robj, weights: Robj, margin: Robj, scale: Robj, engine: List) -> List {
    guarded(&engine, |runner| {
        let margin = doubles(&margin)?;
        let family = HeldResponse::new(&response)?.family(&weights, margin)?;
        if let Some(scale) = scale.as_real() {
            return Ok(list!(loss = family.loss(margin, scale, runner)?));
        }
        let scale = family.rescale(margin, None, runner)?;
        let at = family.derivatives(margin, scale, runner)?;
        Ok(list!(
            scale = scale,
            score = at.score,
            curvature = at.curvature,
            centre = family.centre(),
            information = family.information()
        ))
    })
}

#[extendr]
fn rust_patterned_columns(x: List, known: Robj, open: Robj, fit: List, engine: List) -> List {
    guarded(&engine, |runner| {
        let part = |name: &str| Ok::<_, Error>(doubles(&field(&fit, name)?)?.to_vec());
        let at = plaft_terms::Derivatives { score: part("score")?, curvature: part("curvature")? };
        let x = HeldMatrix::new(&x)?;
        let found = plaft_terms::patterned_columns(&x.view()?, &indices(&known)?, &indices(&open)?, &at, runner)?;
        Ok(list!(columns = positions(found)))
    })
}

#[extendr]
fn rust_score_statistics(x: List, score: Robj, engine: List) -> List {
    guarded(&engine, |runner| {
        Ok(list!(statistics = plaft_terms::score_statistics(&HeldMatrix::new(&x)?.view()?, doubles(&score)?, runner)?))
    })
}

extendr_module! {
    mod terms;
    fn rust_learn_terms;
    fn rust_predict_terms;
    fn rust_likelihood;
    fn rust_patterned_columns;
    fn rust_score_statistics;
}
