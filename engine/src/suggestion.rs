//! Finds the name that a user probably meant.

/// The known name nearest to `wanted`, in any case, if they differ in at most a third of it.
pub(crate) fn nearest<'a>(
    wanted: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let wanted = wanted.to_lowercase();
    let distance = |name: &str| strsim::damerau_levenshtein(&name.to_lowercase(), &wanted);
    let (distance, name) = known.into_iter().map(|name| (distance(name), name)).min()?;
    (distance <= wanted.chars().count() / 3).then_some(name)
}

/// The end of an error's message that offers the nearest name. Empty if none is near.
pub(crate) fn suggestion<'a>(wanted: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(wanted, known).map(|name| format!(". Did you mean '{name}'?")).unwrap_or_default()
}
