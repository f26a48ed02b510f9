# The forms that `groups` takes, as each group's members, which the core checks. `n_labels` is the
# length of what was given, if that was a label for each variable.
as_groups <- function(groups) {
  if (is.null(groups)) return(NULL)
  if (is.data.frame(groups) && all(c("node", "community") %in% names(groups))) {
    return(as_groups(split(groups$node, groups$community, drop = TRUE)))
  }
  if (length(dim(groups)) > 1 || !(is.list(groups) || is.atomic(groups))) {
    input_error("groups must be a label for each variable, or a list of groups' members")
  }
  if (is.list(groups)) {
    titles <- as_text(names(groups) %||% seq_along(groups))
    return(list(titles = titles, members = as_members(groups)))
  }
  groups_by_label(groups)
}

groups_by_label <- function(groups) {
  labels <- if (is.factor(groups)) groups else as_option(groups, "groups")
  labels <- if (is.character(labels)) factor(labels, unique(labels)) else factor(labels)
  members <- split(names(groups) %||% seq_along(groups), labels)
  n_labels <- if (is.null(names(groups))) length(groups)
  list(titles = as_text(names(members)), members = as_members(members), n_labels = n_labels)
}

as_members <- function(groups) {
  lapply(unname(groups), function(members) {
    members <- as.vector(as_option(members, "groups")) %||% numeric()
    if (is.character(members)) as_text(members) else members
  })
}
