//! One pair's problem under the fused and the chain penalty, solved exactly for any curvatures.
//!
//! The groups whose values exceed a level are those of a minimum cut. So cuts at zero find the
//! positive and the negative groups, and each set is then cut at its common value, until none splits.

use super::coupling::{Coupling, Joint, shrunk};

#[derive(Default)]
pub struct Fusion {
    /// Each set is a range of it.
    members: Vec<Member>,
}

#[derive(Clone, Copy)]
struct Member {
    group: usize,
    /// With the pull of the groups in other sets.
    slope: f64,
    curvature: f64,
    /// What rising would gain, before the ties that it breaks.
    gain: f64,
    /// In a chain: the best total up to here if it stays, and if it rises.
    totals: [f64; 2],
    rises: bool,
}

impl Fusion {
    #[inline(always)]
    pub fn solve(&mut self, h: Coupling, [slopes, curvatures]: [&[f64]; 2], x: &mut [f64]) {
        let (&[a, b], &[c, d], [first, second]) = (slopes, curvatures, &mut *x) else {
            return self.solve_many(h, [slopes, curvatures], x);
        };
        // Two groups: the first is the larger, or the smaller, or they are equal.
        for pull in [h.rho_joint, -h.rho_joint] {
            let (own, other) = (shrunk(a - pull, h.rho), shrunk(b + pull, h.rho));
            if (own * d - other * c) * pull > 0.0 {
                return (*first, *second) = (own / c, other / d);
            }
        }
        x.fill(shrunk(a + b, 2.0 * h.rho) / (c + d));
    }

    fn solve_many(&mut self, h: Coupling, [slopes, curvatures]: [&[f64]; 2], x: &mut [f64]) {
        let member = |(group, (&slope, &curvature))| Member {
            group,
            slope,
            curvature,
            gain: 0.0,
            totals: [0.0; 2],
            rises: false,
        };
        self.members.clear();
        self.members.extend(slopes.iter().zip(curvatures).enumerate().map(member));
        x.fill(0.0);
        let mut rest = &mut self.members[..];
        for sign in [1.0, -1.0] {
            for member in rest.iter_mut() {
                member.slope *= sign;
                member.gain = member.slope - h.rho;
            }
            let count = cut(h, rest);
            let (nonzero, others) = rest.split_at_mut(count);
            nonzero.iter_mut().for_each(|member| member.slope -= h.rho);
            settle(h, nonzero, sign, x);
            rest = others;
        }
    }
}

/// Gives values to a set whose sign is known.
fn settle(h: Coupling, set: &mut [Member], sign: f64, x: &mut [f64]) {
    let total = |get: fn(&Member) -> f64| set.iter().map(get).sum::<f64>();
    let common = total(|member| member.slope) / total(|member| member.curvature);
    set.iter_mut().for_each(|member| member.gain = member.slope - member.curvature * common);
    match if set.len() > 1 { cut(h, set) } else { 0 } {
        count if count == 0 || count == set.len() => {
            set.iter().for_each(|member| x[member.group] = sign * common.max(0.0))
        }
        count => {
            let (upper, lower) = set.split_at_mut(count);
            settle(h, upper, sign, x);
            settle(h, lower, sign, x);
        }
    }
}

/// Puts first the members that gain most by rising, and counts them. The ties that this breaks
/// become part of the slopes.
fn cut(h: Coupling, set: &mut [Member]) -> usize {
    let (size, tie) = (set.len(), h.rho_joint);
    if h.joint == Joint::Fused {
        set.sort_unstable_by(|a, b| b.gain.total_cmp(&a.gain));
        let (mut sum, mut best, mut count) = (0.0, 0.0, 0);
        for (risen, member) in (1..).zip(&*set) {
            sum += member.gain;
            let total = sum - tie * (risen * (size - risen)) as f64;
            if total > best {
                (best, count) = (total, risen);
            }
        }
        set[..count].iter_mut().for_each(|member| member.slope -= tie * (size - count) as f64);
        set[count..].iter_mut().for_each(|member| member.slope += tie * count as f64);
        return count;
    }
    // Viterbi's recursion. A chain's members stay in the order of their groups.
    let link = |set: &[Member], k: usize| match set.get(k + 1) {
        Some(next) if next.group == set[k].group + 1 => tie,
        _ => 0.0,
    };
    let mut before = [0.0; 2];
    for k in 0..size {
        let [stays, rises] = [before[0], before[1] + set[k].gain];
        set[k].totals = [stays, rises];
        before = [stays.max(rises - link(set, k)), rises.max(stays - link(set, k))];
    }
    let mut next_rises = false;
    for k in (0..size).rev() {
        let ([stays, rises], link) = (set[k].totals, link(set, k));
        set[k].rises = rises - stays > if next_rises { -link } else { link };
        if set[k].rises != next_rises && link > 0.0 {
            let pull = if next_rises { link } else { -link };
            set[k].slope += pull;
            set[k + 1].slope -= pull;
        }
        next_rises = set[k].rises;
    }
    set.sort_by_key(|member| !member.rises);
    set.partition_point(|member| member.rises)
}
