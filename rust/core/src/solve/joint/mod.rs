//! The store of a joint problem: a dense S and U for each group, swept a row at a time in all
//! groups at once. A precision that passes in or out has variable i of group k in row `i K + k`.

mod certify;
mod feasible;
mod path;
mod row;
mod stack;
mod store;

pub use store::{Coupled, Duals};
