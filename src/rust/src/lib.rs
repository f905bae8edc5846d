//! The binding between R and the crates `plaft_numerics` and `plaft_terms`. It converts, and does nothing else.
//!
//! Every function returns a list. A failure is the list `(failure, message)`, which R raises: extendr
//! would use an error's text as a C format string.

mod convert;
mod convert_terms;
mod guard;
mod poll;
mod terms;

use convert::{as_list, blocks, count, curves, doubles, field, matrix, number, r_matrix, rows, views};
use extendr_api::prelude::*;
use guard::guarded;
use ndarray::ArrayView1;
use plaft_numerics::{Censoring, Correction, Equation, Error, Result, Runner, Smoothing, Solution};

fn with_equation(
    data: &List,
    smoothing: &Robj,
    engine: &List,
    call: impl FnOnce(&Equation, &Runner) -> Result<List>,
) -> List {
    guarded(engine, |runner| {
        let (smoothing, held) = (Smoothing::new(matrix(smoothing)?)?, blocks(data)?);
        call(&Equation::new(&views(&held)?, &smoothing, runner)?, runner)
    })
}

#[extendr]
fn rust_value(data: List, smoothing: Robj, beta: Robj, engine: List) -> List {
    with_equation(&data, &smoothing, &engine, |equation, runner| {
        let value = equation.value(doubles(&beta)?.into(), runner)?;
        Ok(list!(moment = value.moment.to_vec(), jacobian = r_matrix(&value.jacobian)))
    })
}

// Without a number of subjects there are no influences, which saves a pass over the pairs.
#[extendr]
fn rust_solve(data: List, smoothing: Robj, start: Robj, subjects: Robj, engine: List) -> List {
    with_equation(&data, &smoothing, &engine, |equation, runner| {
        let start = start.as_real_slice().map(ArrayView1::from);
        if subjects.is_null() {
            return Ok(list!(estimate = equation.solve(start, runner)?.to_vec()));
        }
        equation.fit(start, count(&subjects)?, runner).map(describe)
    })
}

#[extendr]
fn rust_step(data: List, smoothing: Robj, beta: Robj, subjects: Robj, engine: List) -> List {
    with_equation(&data, &smoothing, &engine, |equation, runner| {
        equation.step(doubles(&beta)?.into(), count(&subjects)?, runner).map(describe)
    })
}

fn describe(solution: Solution) -> List {
    list!(estimate = solution.estimate.to_vec(), influence = r_matrix(&solution.influence))
}

#[extendr]
fn rust_shares_at_risk(data: List, smoothing: Robj, beta: Robj, engine: List) -> List {
    guarded(&engine, |runner| {
        let smoothing = Smoothing::new(matrix(&smoothing)?)?;
        let (held, beta) = (rows(&data)?, doubles(&beta)?.into());
        Ok(list!(shares = plaft_numerics::shares_at_risk(held.view()?, &held.ends, beta, &smoothing, runner)?))
    })
}

#[extendr]
fn rust_pseudo_outcomes(data: List, smoothing: Robj, beta: Robj, engine: List) -> List {
    guarded(&engine, |runner| {
        let smoothing = Smoothing::new(matrix(&smoothing)?)?;
        let (held, beta) = (rows(&data)?, doubles(&beta)?.into());
        let pseudo = plaft_numerics::pseudo_outcomes(held.view()?, &held.ends, beta, &smoothing, runner)?;
        Ok(list!(ell = r_matrix(&pseudo.ell), m = r_matrix(&pseudo.m)))
    })
}

#[extendr]
fn rust_phi(y: Robj, status: Robj, ell: Robj, settings: List, engine: List) -> List {
    guarded(&engine, |runner| {
        let curves_of = |role: &str| curves(&as_list(&field(&settings, role)?)?);
        let (event, censoring) = (curves_of("event")?, curves_of("censoring")?);
        let censoring = Censoring {
            correction: match field(&settings, "correction")?.as_str() {
                Some("leurgans") => Correction::Leurgans,
                Some("ipcw") => Correction::Ipcw,
                Some("ksvr") => Correction::Ksvr,
                _ => return Err(Error::Invalid("unknown correction")),
            },
            event_curves: event.view()?,
            censoring_curves: censoring.view()?,
            floor: number(&settings, "floor")?,
            tau: number(&settings, "tau")?,
        };
        let residuals =
            plaft_numerics::corrected_residuals(doubles(&y)?, doubles(&status)?, doubles(&ell)?, &censoring, runner)?;
        let (phi, uncensored): (Vec<f64>, Vec<f64>) = residuals.into_iter().unzip();
        Ok(list!(phi = phi, uncensored = uncensored))
    })
}

extendr_module! {
    mod plaftdml;
    fn rust_value;
    fn rust_solve;
    fn rust_step;
    fn rust_shares_at_risk;
    fn rust_pseudo_outcomes;
    fn rust_phi;
    use terms;
}
