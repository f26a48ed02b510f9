//! The results of other operations, read back for a report.

use std::collections::HashMap;

use crate::analysis::Index;
use crate::bridge::stored;
use crate::input::Record;
use crate::report::{Compared, Tested, Whole};
use crate::runtime::Result;

/// Some columns of a table of pairs.
pub fn by_pair<const N: usize>(
    mut table: Record,
    names: [&str; N],
) -> Result<HashMap<(usize, usize), [f64; N]>> {
    let columns: [Vec<f64>; N] = table.each(names)?;
    Ok(table.pairs()?.into_iter().zip((0..).map(|k| columns.each_ref().map(|x| x[k]))).collect())
}

pub fn compared(mut found: Record, n_permutations: usize) -> Result<Compared> {
    let group = |(label, mut selection): (String, Record)| {
        let x = stored::network(&mut selection.required("chosen")?)?;
        let mut problem: Record = selection.required::<Record>("fit")?.required("problem")?;
        Ok((label, problem.required("n_samples")?, x))
    };
    let labels = found.required::<Vec<String>>("groups")?.into_iter();
    let groups = labels.zip(found.records("selections")?).map(group).collect::<Result<_>>()?;
    let overall = found.optional("overall")?.map(global).transpose()?;
    let mut all = Compared { groups, overall, n_permutations, ..Compared::default() };
    let Some(mut table) = found.optional::<Record>("pairs")? else {
        return add(&mut all, [0, 1], found, None).map(|()| all);
    };
    let [first, second]: [Vec<usize>; 2] = table.each(["first", "second"])?;
    let [largest, strength]: [Vec<f64>; 2] = table.each(["p_adjusted", "strength_p_adjusted"])?;
    for (k, one) in found.records("comparisons")?.into_iter().enumerate() {
        add(&mut all, [first[k], second[k]], one, Some([largest[k], strength[k]]))?;
    }
    Ok(all)
}

fn global(mut test: Record) -> Result<[f64; 2]> {
    test.each(["statistic", "p_value"])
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
    all.edges.extend(tested(edges.pairs()?, between, edges)?);
    all.nodes.extend(tested(places, between, nodes)?);
    Ok(())
}

fn tested<T>(subjects: Vec<T>, between: [usize; 2], mut table: Record) -> Result<Vec<Tested<T>>> {
    let [plain, adjusted]: [Vec<f64>; 2] = table.each(["p_value", "p_adjusted"])?;
    let rows = subjects.into_iter().zip(plain.into_iter().zip(adjusted));
    let test = |(subject, (p_value, p_adjusted))| Tested { subject, between, p_value, p_adjusted };
    Ok(rows.map(test).collect())
}
