//! Some groups of variables.

#[derive(Clone, Default)]
pub struct Groups {
    pub titles: Vec<String>,
    /// Each variable's group, if it has one.
    pub of: Vec<Option<usize>>,
}

/// Whether variables with these groups belong to two or more.
pub fn are_several(groups: &[Option<usize>]) -> bool {
    let first = groups.iter().flatten().next();
    groups.iter().flatten().any(|group| Some(group) != first)
}
