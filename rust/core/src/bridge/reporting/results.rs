//! The results of other operations, read back for a report.

use std::collections::HashMap;

use crate::analysis::Index;
use crate::bridge::stored;
use crate::input::{Record, Value};
use crate::report::{Compared, Tested, Whole};
use crate::runtime::{Result, invalid};

fn pairs(table: &mut Record) -> Result<Vec<(usize, usize)>> {
    let (from, to): (Vec<usize>, Vec<usize>) = (table.required("from")?, table.required("to")?);
    Ok(from.into_iter().zip(to).collect())
}

/// Some columns of a table of pairs.
pub fn by_pair<const N: usize>(
    mut table: Record,
    names: [&str; N],
) -> Result<HashMap<(usize, usize), [f64; N]>> {
    let columns =
        names.iter().map(|name| table.required(name)).collect::<Result<Vec<Vec<f64>>>>()?;
    let row = |k: usize| std::array::from_fn(|column| columns[column][k]);
    Ok(pairs(&mut table)?.into_iter().zip((0..).map(row)).collect())
}

pub fn compared(mut found: Record, n_permutations: usize) -> Result<Compared> {
    let group = |(label, selection): (String, Value)| {
        let mut selection: Record = selection.to("each selection")?;
        let points = selection.required::<Record>("chosen")?.required("points")?;
        let x = stored::solutions(points)?.remove(0).precision;
        let mut problem: Record = selection.required::<Record>("fit")?.required("problem")?;
        let x = x.ok_or_else(|| invalid!("group '{label}' has no network"))?;
        Ok((label, problem.required("n_samples")?, x))
    };
    let (labels, selections): (Vec<String>, Vec<Value>) =
        (found.required("groups")?, found.required("selections")?);
    let groups = labels.into_iter().zip(selections).map(group).collect::<Result<_>>()?;
    let overall = found.optional("overall")?.map(global).transpose()?;
    let mut all = Compared { groups, overall, n_permutations, ..Compared::default() };
    let Some(mut table) = found.optional::<Record>("pairs")? else {
        return add(&mut all, [0, 1], found, None).map(|()| all);
    };
    let [first, second] = ["first", "second"].map(|name| table.required::<Vec<usize>>(name));
    let [largest, strength] =
        ["p_adjusted", "strength_p_adjusted"].map(|name| table.required::<Vec<f64>>(name));
    let rows = first?.into_iter().zip(second?).zip(largest?.into_iter().zip(strength?));
    for ((between, adjusted), one) in rows.zip(found.required::<Vec<Value>>("comparisons")?) {
        add(&mut all, between.into(), one.to("each comparison")?, Some(adjusted.into()))?;
    }
    Ok(all)
}

fn global(mut test: Record) -> Result<[f64; 2]> {
    Ok([test.required("statistic")?, test.required("p_value")?])
}

/// Adds the comparison `between` two groups, whose global tests are `adjusted` if there are more.
fn add(
    all: &mut Compared,
    between: [usize; 2],
    mut one: Record,
    adjusted: Option<[f64; 2]>,
) -> Result<()> {
    let names = [("max_difference", Whole::LargestEdge), ("strength_difference", Whole::Strength)];
    for (k, (name, whole)) in names.into_iter().enumerate() {
        let [statistic, p_value] = global(one.required(name)?)?;
        let p_adjusted = adjusted.map_or(p_value, |both| both[k]);
        all.global.push(Tested { subject: (whole, statistic), between, p_value, p_adjusted });
    }
    let (mut edges, mut nodes): (Record, Record) = (one.required("edges")?, one.required("nodes")?);
    let indices = nodes.required::<Vec<String>>("index")?;
    let indices = indices.iter().map(|name| name.parse()).collect::<Result<Vec<Index>>>()?;
    let places = nodes.required::<Vec<usize>>("node")?.into_iter().zip(indices).collect();
    all.edges.extend(tested(pairs(&mut edges)?, between, edges)?);
    all.nodes.extend(tested(places, between, nodes)?);
    Ok(())
}

fn tested<T>(subjects: Vec<T>, between: [usize; 2], mut table: Record) -> Result<Vec<Tested<T>>> {
    let [plain, adjusted] = ["p_value", "p_adjusted"].map(|name| table.required::<Vec<f64>>(name));
    let rows = subjects.into_iter().zip(plain?.into_iter().zip(adjusted?));
    let test = |(subject, (p_value, p_adjusted))| Tested { subject, between, p_value, p_adjusted };
    Ok(rows.map(test).collect())
}
