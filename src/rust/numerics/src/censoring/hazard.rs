//! The jumps of the Nelson-Aalen and Breslow estimators, from which survival curves are made.

use crate::order::ascending;
use plaft_runner::{require, Result};

#[derive(Debug, Clone, Copy)]
pub struct FollowUp<'a> {
    pub exit: &'a [f64],
    /// A row is at risk only after its entry.
    pub entry: Option<&'a [f64]>,
    /// 1 for the exits that are counted.
    pub status: &'a [f64],
    pub weight: &'a [f64],
    /// Relative hazards, for the baseline of a Cox model.
    pub risk: Option<&'a [f64]>,
    /// Whether censorings are counted. At a tie an event leaves the risk set first, whichever is counted.
    pub of_censoring: bool,
}

/// Each time at which an exit is counted, in order, and the hazard there.
pub fn hazard_jumps(rows: FollowUp) -> Result<Vec<(f64, f64)>> {
    let n = rows.exit.len();
    let parts = [Some(rows.status), Some(rows.weight), rows.entry, rows.risk];
    require(parts.iter().flatten().all(|part| part.len() == n), "a follow-up has ragged parts")?;
    let exposed = |row: usize| rows.weight[row] * rows.risk.map_or(1.0, |risk| risk[row]);
    let mut entries = rows.entry.map_or(Vec::new(), |entry| ascending(entry, 0..n));
    let (mut jumps, mut later, mut unentered) = (Vec::new(), 0.0, 0.0);
    for tied in ascending(rows.exit, 0..n).chunk_by(|a, b| a.0 == b.0).rev() {
        let (mut failing, mut counted, mut others, mut first) = (0.0, 0.0, 0.0, n);
        for &(_, row) in tied {
            if rows.status[row] == 1.0 {
                (failing, counted, first) = (failing + rows.weight[row], counted + exposed(row), first.min(row));
            } else {
                others += exposed(row);
            }
        }
        while let Some(&(_, row)) = entries.last().filter(|entry| entry.0 >= tied[0].0) {
            unentered += exposed(row);
            entries.pop();
        }
        if first < n {
            let at_risk = later + counted + if rows.of_censoring { 0.0 } else { others } - unentered;
            // The difference can lose its digits where few are at risk, but holds at least a row that fails.
            jumps.push((rows.exit[first], failing / at_risk.max(exposed(first))));
        }
        later += counted + others;
    }
    jumps.reverse();
    Ok(jumps)
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROWS: FollowUp = FollowUp {
        exit: &[3.0, 1.0, 2.0, 2.0, 2.0],
        entry: None,
        status: &[1.0, 1.0, 0.0, 1.0, 1.0],
        weight: &[1.0, 2.0, 3.0, 1.0, 1.0],
        risk: None,
        of_censoring: false,
    };

    #[test]
    fn an_event_leaves_before_a_censoring_that_ties_with_it() {
        assert_eq!(hazard_jumps(ROWS).unwrap(), [(1.0, 2.0 / 8.0), (2.0, 2.0 / 6.0), (3.0, 1.0)]);
        let censorings = FollowUp { status: &[0.0, 0.0, 1.0, 0.0, 0.0], of_censoring: true, ..ROWS };
        assert_eq!(hazard_jumps(censorings).unwrap(), [(2.0, 3.0 / 4.0)]);
    }

    #[test]
    fn a_row_counts_by_its_risk_and_only_after_its_entry() {
        let entry = [2.0, f64::NEG_INFINITY, 0.5, 1.0, 0.0];
        let rows = FollowUp { entry: Some(&entry), risk: Some(&[4.0, 1.0, 1.0, 2.0, 2.0]), ..ROWS };
        assert_eq!(hazard_jumps(rows).unwrap(), [(1.0, 2.0 / 7.0), (2.0, 2.0 / 7.0), (3.0, 1.0 / 4.0)]);
        assert!(hazard_jumps(FollowUp { risk: Some(&[1.0]), ..ROWS }).is_err());
    }
}
