//! The calls into `plaft_terms`.

use crate::convert::{doubles, field, indices, positions};
use crate::convert_terms::{HeldMatrix, HeldResponse, HeldTask};
use crate::guard::guarded;
use extendr_api::prelude::*;
use plaft_runner::Error;
use plaft_terms::{Component, Learned, Origin, Predictor, Shape};

/// A model, its `slopes`, and for each component of a chosen term the `term`, its `origin`, `column` and `shape`.
fn describe(Learned { predictor, slopes }: Learned) -> List {
    let chosen = predictor.chosen().into_iter().enumerate();
    let (terms, components): (Vec<usize>, Vec<Component>) =
        chosen.flat_map(|(term, components)| components.into_iter().map(move |component| (term, component))).unzip();
    let source = |component: &Component| match component.origin {
        Origin::Column(column) => ("column", column as i32 + 1),
        Origin::Count => ("count", 0),
        Origin::Direction => ("direction", 0),
        Origin::Score => ("score", 0),
    };
    let shape = |component: &Component| match component.shape {
        Shape::Linear | Shape::Even => "line",
        Shape::Step(_) => "step",
        _ => "curve",
    };
    let (origins, columns): (Vec<&str>, Vec<i32>) = components.iter().map(source).unzip();
    list!(
        slopes = slopes,
        term = positions(terms),
        origin = origins,
        column = columns,
        shape = components.iter().map(shape).collect::<Vec<_>>(),
        dense = predictor.is_dense(),
        shrunken = positions(predictor.shrunken_columns()),
        model = ExternalPtr::new(predictor)
    )
}

#[extendr]
fn rust_learn_terms(task: List, engine: List) -> List {
    guarded(&engine, |runner| {
        let learned = plaft_terms::learn(&HeldTask::new(&task)?.view()?, runner)?;
        Ok(list!(models = List::from_values(learned.into_iter().map(describe))))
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

// The `loss` of some linear predictors at a scale. With no scale, also the best one and what else a learner starts
// from.
#[extendr]
fn rust_likelihood(response: Robj, weights: Robj, eta: Robj, scale: Robj, engine: List) -> List {
    guarded(&engine, |runner| {
        let eta = doubles(&eta)?;
        let family = HeldResponse::new(&response)?.family(&weights, eta)?;
        if let Some(scale) = scale.as_real() {
            return Ok(list!(loss = family.loss(eta, scale, runner)?));
        }
        let scale = family.rescale(eta, None, runner)?;
        let at = family.derivatives(eta, scale, runner)?;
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
