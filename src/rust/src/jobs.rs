//! Jobs, which R may run at once or start on other threads while it does something else.
//!
//! A job comes as a list with its `kind`.

use crate::convert::{as_list, curves, doubles, field, indices, matrix, number, r_matrix, rows, HeldCurves, HeldRows};
use crate::convert_terms::HeldTask;
use crate::guard::guarded;
use crate::terms::models;
use extendr_api::prelude::*;
use plaft_numerics::{corrected_residuals, pseudo_outcomes, Censoring, Correction, PseudoOutcomes, Smoothing};
use plaft_runner::{Backlog, Error, Result, Runner};
use plaft_terms::{learn, Learned};
use std::cell::RefCell;

/// Keeps the R vectors that a job borrows.
enum Held {
    Search(HeldTask),
    Pseudo { rows: HeldRows, smoothing: Robj, beta: Robj },
    Phi { subjects: [Robj; 3], curves: [HeldCurves; 2], correction: Correction, floor: f64, tau: f64 },
}

/// R's objects are not `Send`, so a job can hold none.
type Job<'a> = Box<dyn Fn(&Runner) -> Result<Answer> + Send + 'a>;

enum Answer {
    Models(Vec<Learned>),
    Pseudo(PseudoOutcomes),
    Phi(Vec<(f64, f64)>),
}

impl Held {
    fn new(job: &Robj) -> Result<Self> {
        let parts = as_list(job)?;
        let part = |name: &str| field(&parts, name);
        match part("kind")?.as_str() {
            Some("search") => HeldTask::new(&parts).map(Self::Search),
            Some("pseudo") => Ok(Self::Pseudo {
                rows: rows(&as_list(&part("rows")?)?)?,
                smoothing: part("smoothing")?,
                beta: part("beta")?,
            }),
            Some("phi") => Ok(Self::Phi {
                subjects: [part("y")?, part("status")?, part("ell")?],
                curves: [curves(&as_list(&part("event")?)?)?, curves(&as_list(&part("censoring")?)?)?],
                correction: match part("correction")?.as_str() {
                    Some("leurgans") => Correction::Leurgans,
                    Some("ipcw") => Correction::Ipcw,
                    Some("ksvr") => Correction::Ksvr,
                    _ => return Err(Error::Invalid("unknown correction")),
                },
                floor: number(&parts, "floor")?,
                tau: number(&parts, "tau")?,
            }),
            _ => Err(Error::Invalid("unknown job")),
        }
    }

    fn job(&self) -> Result<Job<'_>> {
        Ok(match self {
            Self::Search(task) => {
                let task = task.view()?;
                Box::new(move |runner| learn(&task, runner).map(Answer::Models))
            }
            Self::Pseudo { rows, smoothing, beta } => {
                let (rows, ends) = (rows.view()?, &rows.ends[..]);
                let (smoothing, beta) = (Smoothing::new(matrix(smoothing)?)?, doubles(beta)?);
                Box::new(move |runner| pseudo_outcomes(rows, ends, beta.into(), &smoothing, runner).map(Answer::Pseudo))
            }
            &Self::Phi { subjects: [ref y, ref status, ref ell], ref curves, correction, floor, tau } => {
                let (y, status, ell) = (doubles(y)?, doubles(status)?, doubles(ell)?);
                let (event_curves, censoring_curves) = (curves[0].view()?, curves[1].view()?);
                let censoring = Censoring { correction, event_curves, censoring_curves, floor, tau };
                Box::new(move |runner| corrected_residuals(y, status, ell, &censoring, runner).map(Answer::Phi))
            }
        })
    }
}

impl Answer {
    fn describe(self) -> List {
        match self {
            Self::Models(learned) => list!(models = models(learned)),
            Self::Pseudo(pseudo) => list!(ell = r_matrix(&pseudo.ell), m = r_matrix(&pseudo.m)),
            Self::Phi(residuals) => {
                let (phi, uncensored): (Vec<f64>, Vec<f64>) = residuals.into_iter().unzip();
                list!(phi = phi, uncensored = uncensored)
            }
        }
    }
}

#[extendr]
fn rust_run_job(job: Robj, engine: List) -> List {
    guarded(&engine, |runner| Held::new(&job)?.job()?(runner).map(Answer::describe))
}

/// A tuple's fields drop in order, so the threads end before their data is let go.
type Running = (Backlog<Job<'static>, Answer>, Vec<Held>);

/// Jobs under way, until they are stopped.
struct Started(RefCell<Option<Running>>);

impl Started {
    fn with<U>(handle: &Robj, call: impl FnOnce(&Self) -> Result<U>) -> Result<U> {
        let gone = |_| Error::Invalid("jobs that began in another R process");
        call(ExternalPtr::<Self>::try_from(handle).map_err(gone)?.try_addr().map_err(gone)?)
    }
}

#[extendr]
fn rust_start_jobs(jobs: List, engine: List) -> List {
    guarded(&engine, |runner| {
        let held = jobs.values().map(|job| Held::new(&job)).collect::<Result<Vec<_>>>()?;
        let jobs = held.iter().map(Held::job).collect::<Result<Vec<_>>>()?;
        // SAFETY: the jobs borrow heap memory that `held` keeps alive and that never moves. R copies a vector that has
        // another owner before changing it. The backlog is dropped before `held`, here on an error and in `Started`.
        let jobs = unsafe { std::mem::transmute::<Vec<Job<'_>>, Vec<Job<'static>>>(jobs) };
        let backlog = Backlog::start(jobs, |job, runner| job(runner), runner)?;
        Ok(list!(started = ExternalPtr::new(Started(RefCell::new(Some((backlog, held)))))))
    })
}

#[extendr]
fn rust_finish_job(started: Robj, position: Robj, engine: List) -> List {
    guarded(&engine, |runner| {
        Started::with(&started, |Started(running)| {
            let running = running.borrow();
            let (backlog, _) = running.as_ref().ok_or(Error::Invalid("the jobs were stopped"))?;
            let &[index] = &indices(&position)?[..] else { return Err(Error::Invalid("expected one position")) };
            Ok(list!(answer = backlog.take(index, runner)?.describe(), busy = backlog.busy() as i32))
        })
    })
}

#[extendr]
fn rust_stop_jobs(started: Robj, engine: List) -> List {
    guarded(&engine, |_| Started::with(&started, |Started(running)| Ok(list!(stopped = running.take().is_some()))))
}

extendr_module! {
    mod jobs;
    fn rust_run_job;
    fn rust_start_jobs;
    fn rust_finish_job;
    fn rust_stop_jobs;
}
