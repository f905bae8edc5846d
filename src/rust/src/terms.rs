//! The calls into `plaft_terms`.

use crate::convert::{self, doubles, field, indices, positions};
use crate::convert_terms::{HeldMatrix, HeldResponse, HeldTask};
use crate::guard::guarded;
use extendr_api::prelude::*;
use plaft_runner::Error;
use plaft_terms::{Component, Learned, Origin, Shape, Wanted};

/// A model, its `slopes`, and for each component of a chosen term or a pattern the `term`, its `origin`, `column` and
/// `shape`.
fn describe(learned: Learned) -> List {
    let shape = |component: &Component| match component.shape {
        Shape::Linear | Shape::Even => "line",
        Shape::Step(_) => "step",
        _ => "curve",
    };
    let predictor = &learned.predictor;
    let of_term = |term: Vec<Component>| term.iter().map(|own| (own.origin, shape(own))).collect::<Vec<_>>();
    let of_pattern = |(kind, origins): (_, Vec<Origin>)| origins.into_iter().map(|origin| (origin, kind)).collect();
    let all = predictor.chosen().into_iter().map(of_term).chain(predictor.patterns().into_iter().map(of_pattern));
    let (terms, components): (Vec<usize>, Vec<(Origin, &str)>) =
        all.enumerate().flat_map(|(term, components)| components.into_iter().map(move |own| (term, own))).unzip();
    let source = |(origin, _): &(Origin, &str)| match origin {
        Origin::Column(column) => ("column", *column as i32 + 1),
        Origin::Count => ("count", 0),
        Origin::Direction => ("direction", 0),
        Origin::Score => ("score", 0),
    };
    let (origins, columns): (Vec<&str>, Vec<i32>) = components.iter().map(source).unzip();
    list!(
        slopes = learned.slopes.clone(),
        term = positions(terms),
        origin = origins,
        column = columns,
        shape = components.iter().map(|own| own.1).collect::<Vec<_>>(),
        dense = predictor.is_dense(),
        shrunken = positions(predictor.shrunken_columns()),
        model = ExternalPtr::new(learned)
    )
}

fn with_model<T>(model: &Robj, call: impl FnOnce(&Learned) -> plaft_runner::Result<T>) -> plaft_runner::Result<T> {
    let gone = |_| Error::Invalid("a model that was made in another R process");
    call(ExternalPtr::<Learned>::try_from(model).map_err(gone)?.try_addr().map_err(gone)?)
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
        let predicted = with_model(&model, |learned| learned.predictor.predict(&HeldMatrix::new(&x)?.view()?, runner))?;
        Ok(list!(predicted = predicted))
    })
}

// The `models` of a task with its rules, or else with its smooths.
#[extendr]
fn rust_extend_terms(task: List, models: List, rules: Robj, engine: List) -> List {
    guarded(&engine, |runner| {
        let models = models.values().map(|model| with_model(&model, |learned| Ok(learned.clone())));
        let models: Vec<Learned> = models.collect::<plaft_runner::Result<_>>()?;
        let wanted = if rules.as_bool() == Some(true) { Wanted::Rules } else { Wanted::Smooths };
        let extended = plaft_terms::extend(&HeldTask::new(&task)?.view()?, &models, wanted, runner)?;
        Ok(list!(models = List::from_values(extended.into_iter().map(describe))))
    })
}

#[extendr]
fn rust_loss(response: Robj, weights: Robj, eta: Robj, scale: Robj, engine: List) -> List {
    guarded(&engine, |runner| {
        let (eta, scale) = (doubles(&eta)?, scale.as_real().ok_or(Error::Invalid("a scale must be a number"))?);
        Ok(list!(loss = HeldResponse::new(&response)?.family(&weights, eta)?.loss(eta, scale, runner)?))
    })
}

// What a learner starts from at some linear predictors, or at those plus the best `level`.
#[extendr]
fn rust_likelihood(response: Robj, weights: Robj, eta: Robj, level: Robj, engine: List) -> List {
    guarded(&engine, |runner| {
        let eta = doubles(&eta)?;
        let family = HeldResponse::new(&response)?.family(&weights, eta)?;
        let information = family.information();
        let (level, scale, at) = if level.as_bool() == Some(true) {
            let fit = plaft_terms::fit_level(family, eta, runner)?;
            (fit.coefficients[0], fit.scale, fit.derivatives)
        } else {
            let scale = family.rescale(eta, None, runner)?;
            (0.0, scale, family.derivatives(eta, scale, runner)?)
        };
        Ok(list!(level = level, scale = scale, score = at.score, curvature = at.curvature, information = information))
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

#[extendr]
fn rust_search_rows(count: Robj, engine: List) -> List {
    guarded(&engine, |_| Ok(list!(rows = positions(plaft_terms::search_rows(convert::count(&count)?)))))
}

extendr_module! {
    mod terms;
    fn rust_learn_terms;
    fn rust_predict_terms;
    fn rust_extend_terms;
    fn rust_loss;
    fn rust_likelihood;
    fn rust_patterned_columns;
    fn rust_score_statistics;
    fn rust_search_rows;
}
