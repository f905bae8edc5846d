//! Rows in the order of their values.

/// Whole numbers in the order of the values, which sort faster. Both zeros are one.
pub fn key(value: f64) -> i64 {
    let bits = (value + 0.0).to_bits() as i64;
    bits ^ ((bits >> 63) & i64::MAX)
}

/// Some rows from the least value to the greatest, each with its `key()`. Ties come in no set order.
pub fn ascending(values: &[f64], rows: impl Iterator<Item = usize>) -> Vec<(i64, usize)> {
    let mut keyed: Vec<(i64, usize)> = rows.map(|row| (key(values[row]), row)).collect();
    keyed.sort_unstable_by_key(|row| row.0);
    keyed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_rise_with_the_values() {
        let values = [f64::NEG_INFINITY, -2.5, -1.0, -1e-310, 0.0, 1e-310, 1.0, 2.5, f64::INFINITY];
        assert!(values.windows(2).all(|pair| key(pair[0]) < key(pair[1])));
        assert_eq!(key(-0.0), key(0.0));
    }
}
