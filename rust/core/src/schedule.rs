//! Dealing a path's points to threads.

use crate::screening::Screening;
use crate::settings::Settings;

pub fn deal(_screening: &Screening, rhos: &[f64], _edge_limit: usize, settings: &Settings) -> Vec<Vec<usize>> {
    let lanes = settings.thread_count().min(rhos.len());
    (0..lanes).map(|lane| (lane..rhos.len()).step_by(lanes).collect()).collect()
}
