//! Cuts groups of rows into parts of equal weight.

use crate::order::{ascending, key};
use plaft_runner::{require, Result, Runner};

/// Equal weights can put a row on a boundary, where rounding must not decide.
const NUDGE: f64 = 1e-9;

#[derive(Debug, Clone, Copy)]
pub struct Grouped<'a> {
    /// Counted from zero.
    pub group: &'a [usize],
    pub values: &'a [f64],
    /// What orders equal values.
    pub ties: &'a [f64],
    pub weight: &'a [f64],
}

/// Each row's part, counted from zero without gaps, in the order of the groups and then of the values. A row goes where
/// the middle of its weight falls.
pub fn cut_groups(rows: Grouped, parts: usize, runner: &Runner) -> Result<Vec<usize>> {
    let n = rows.group.len();
    require([rows.values, rows.ties, rows.weight].iter().all(|part| part.len() == n), "groups have ragged parts")?;
    require(parts > 0 && rows.group.iter().all(|&group| group < n), "groups and parts must be counted")?;
    let mut members = vec![Vec::new(); rows.group.iter().max().map_or(0, |last| last + 1)];
    rows.group.iter().enumerate().for_each(|(row, &group)| members[group].push(row));
    let cut = |members: &Vec<usize>| {
        let mut order = ascending(rows.values, members.iter().copied());
        order.chunk_by_mut(|a, b| a.0 == b.0).for_each(|tied| tied.sort_by_key(|own| key(rows.ties[own.1])));
        let (total, mut before) = (members.iter().map(|&row| rows.weight[row]).sum::<f64>(), 0.0);
        let place = |(_, row): (i64, usize)| {
            let share = (before + rows.weight[row] / 2.0) / total;
            before += rows.weight[row];
            (((share * parts as f64 + NUDGE) as usize).min(parts - 1), row)
        };
        order.into_iter().map(place).collect::<Vec<_>>()
    };
    let (mut numbers, mut next) = (vec![0; n], 0);
    runner.for_each(&members, cut, |_, placed| {
        for part in placed.chunk_by(|a, b| a.0 == b.0) {
            part.iter().for_each(|&(_, row)| numbers[row] = next);
            next += 1;
        }
    })?;
    Ok(numbers)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_follow_the_weights_and_the_ties_and_leave_no_gaps() {
        let rows = Grouped {
            group: &[1, 0, 1, 0, 1, 1, 0],
            values: &[5.0, 3.0, 5.0, 1.0, 9.0, 0.0, 2.0],
            ties: &[0.9, 0.0, 0.1, 0.0, 0.0, 0.0, 0.0],
            weight: &[1.0, 10.0, 1.0, 1.0, 1.0, 1.0, 1.0],
        };
        let runner = Runner::new(2, true, &|| false);
        assert_eq!(cut_groups(rows, 2, &runner).unwrap(), [3, 1, 2, 0, 3, 2, 0]);
        assert_eq!(cut_groups(rows, 4, &runner).unwrap(), [4, 1, 3, 0, 5, 2, 0]);
        assert!(cut_groups(Grouped { ties: &[], ..rows }, 2, &runner).is_err());
    }
}
