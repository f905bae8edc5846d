//! The binding between R and the crates `plaft_numerics` and `plaft_terms`. It converts, and does nothing else.
//!
//! Every function returns a list. A failure is the list `(failure, message)`, which R raises: extendr
//! would use an error's text as a C format string.

mod convert;
mod convert_terms;
mod guard;
mod jobs;
mod poll;
mod terms;

use convert::{blocks, doubles, field, fields, indices, matrix, number, optional, positions, r_matrix, rows, views};
use extendr_api::prelude::*;
use guard::guarded;
use ndarray::ArrayView1;
use plaft_numerics::{Equation, Error, FollowUp, Grouped, Smoothing, Solution};

#[extendr]
fn rust_value(data: List, smoothing: Robj, beta: Robj, engine: List) -> List {
    guarded(&engine, |runner| {
        let smoothing = Smoothing::new(matrix(&smoothing)?)?;
        let held = blocks(&data)?;
        let views = views(&held)?;
        let value = Equation::new(&views, &smoothing, runner)?.value(doubles(&beta)?.into(), runner)?;
        Ok(list!(moment = value.moment.to_vec(), jacobian = r_matrix(&value.jacobian)))
    })
}

#[extendr]
fn rust_solve(data: List, smoothing: Robj, start: Robj, clusters: Robj, engine: List) -> List {
    guarded(&engine, |runner| {
        let smoothing = Smoothing::new(matrix(&smoothing)?)?;
        let held = blocks(&data)?;
        let views = views(&held)?;
        let equation = Equation::new(&views, &smoothing, runner)?;
        let start = start.as_real_slice().map(ArrayView1::from);
        if clusters.is_null() {
            return Ok(list!(estimate = equation.solve(start, runner)?.to_vec()));
        }
        equation.fit(start, &indices(&clusters)?, runner).map(describe)
    })
}

#[extendr]
fn rust_step(data: List, smoothing: Robj, beta: Robj, clusters: Robj, engine: List) -> List {
    guarded(&engine, |runner| {
        let smoothing = Smoothing::new(matrix(&smoothing)?)?;
        let held = blocks(&data)?;
        let equation = Equation::new(&views(&held)?, &smoothing, runner)?;
        equation.step(doubles(&beta)?.into(), &indices(&clusters)?, runner).map(describe)
    })
}

fn describe(solution: Solution) -> List {
    list!(
        estimate = solution.estimate.to_vec(),
        covariance = r_matrix(&solution.covariance),
        influence = r_matrix(&solution.influence)
    )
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
fn rust_hazard_jumps(data: List, of_censoring: Robj, engine: List) -> List {
    guarded(&engine, |_| {
        let (exit, status, weight) = (field(&data, "y")?, field(&data, "status")?, field(&data, "weights")?);
        let (entry, risk) = (optional(&data, "entry"), optional(&data, "risk"));
        let jumps = plaft_numerics::hazard_jumps(FollowUp {
            exit: doubles(&exit)?,
            entry: entry.as_ref().map(doubles).transpose()?,
            status: doubles(&status)?,
            weight: doubles(&weight)?,
            risk: risk.as_ref().map(doubles).transpose()?,
            of_censoring: of_censoring.as_bool().ok_or(Error::Invalid("expected one logical"))?,
        })?;
        let (time, hazard): (Vec<f64>, Vec<f64>) = jumps.into_iter().unzip();
        Ok(list!(time = time, hazard = hazard))
    })
}

#[extendr]
fn rust_cut_groups(data: List, engine: List) -> List {
    guarded(&engine, |runner| {
        let [group, values, ties, weight] = fields(&data, ["group", "values", "ties", "weights"])?;
        let (group, parts) = (&indices(&group)?, number(&data, "parts")? as usize);
        let rows = Grouped { group, values: doubles(&values)?, ties: doubles(&ties)?, weight: doubles(&weight)? };
        Ok(list!(part = positions(plaft_numerics::cut_groups(rows, parts, runner)?)))
    })
}

extendr_module! {
    mod plaftdml;
    fn rust_value;
    fn rust_solve;
    fn rust_step;
    fn rust_shares_at_risk;
    fn rust_hazard_jumps;
    fn rust_cut_groups;
    use jobs;
    use terms;
}
