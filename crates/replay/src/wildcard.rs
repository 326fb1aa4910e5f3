//! File names with a `*`, as studies and server configurations give them.

use std::io;
use std::path::Path;

/// The files that `pattern` names, in order and spelled as it spells its folder, which is relative
/// to `base`. A `*` in the file name stands for any text; hidden files need their dot spelled out.
pub fn expand(base: &Path, pattern: &str) -> io::Result<Vec<String>> {
    let (folder, name) =
        pattern.split_at(pattern.rfind(std::path::is_separator).map_or(0, |i| i + 1));
    if !name.contains('*') {
        return Ok(vec![pattern.to_owned()]);
    }
    let mut found = Vec::new();
    for entry in base.join(folder).join(".").read_dir()? {
        let entry = entry?;
        let file = entry.file_name().to_string_lossy().into_owned();
        if matches(name, &file) && file.starts_with('.') == name.starts_with('.') {
            found.extend((!entry.path().is_dir()).then(|| format!("{folder}{file}")));
        }
    }
    found.sort();
    if found.is_empty() { Err(io::Error::other("no file matches")) } else { Ok(found) }
}

/// Whether `pattern` names `path`, with a `*` standing for any text within one of its parts.
pub(crate) fn matches_path(pattern: &str, path: &str) -> bool {
    let fits =
        |(part, name): (&str, &str)| part == name || (part.contains('*') && matches(part, name));
    pattern.split('/').count() == path.split('/').count()
        && pattern.split('/').zip(path.split('/')).all(fits)
}

fn matches(pattern: &str, name: &str) -> bool {
    let mut parts = pattern.split('*');
    let (first, last) = (parts.next().unwrap_or_default(), parts.next_back().unwrap_or_default());
    let middle = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    middle
        .and_then(|rest| parts.try_fold(rest, |rest, part| Some(rest.split_once(part)?.1)))
        .is_some()
}

#[test]
fn stars_match_any_text() {
    for (pattern, name, due) in [
        ("*", "a", true),
        ("*.gz", "a.gz", true),
        ("a*a", "a", false),
        ("a*b*c", "abbc", true),
        ("a*b*c", "acc", false),
    ] {
        assert_eq!(matches(pattern, name), due, "{pattern} {name}");
    }
}
