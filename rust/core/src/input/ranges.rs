//! The ranges of options that are numbers. A refusal names the option as its caller does.

use crate::runtime::{Result, require, shown, term};

pub fn ensure(option: &str, x: f64, range: &str, is_within: bool) -> Result<()> {
    require!(is_within, "{} must be {range}, not {}", term(option), shown(x));
    Ok(())
}

pub fn level(option: &str, x: f64) -> Result<()> {
    ensure(option, x, "between 0 and 1", x > 0.0 && x < 1.0)
}

pub fn positive(option: &str, x: f64) -> Result<()> {
    ensure(option, x, "positive and finite", x > 0.0 && x.is_finite())
}

pub fn not_negative(option: &str, x: f64) -> Result<()> {
    ensure(option, x, "finite and not negative", x >= 0.0 && x.is_finite())
}

pub fn share(option: &str, x: f64) -> Result<()> {
    ensure(option, x, "above 0 and at most 1", x > 0.0 && x <= 1.0)
}

pub fn count(option: &str, count: usize, [least, most]: [usize; 2]) -> Result<()> {
    let is_within = (least..=most).contains(&count);
    require!(is_within, "{} must be from {least} to {most}, not {count}", term(option));
    Ok(())
}
