use hitmiss_replay::Label;

use super::*;

fn results(text: &str) -> Results {
    let place = tempfile::tempdir().unwrap();
    finish(&parse(place.path(), text).unwrap(), place.path()).1
}

#[test]
fn a_version_1_file_gives_known_counts() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/version-1/study.toml");
    let (study, out) =
        (Study::load(&path, &Scale::default()).unwrap(), tempfile::tempdir().unwrap());
    let runs = finish(&study, out.path()).1.runs;
    assert_eq!((study.units().len(), runs.len()), (2 + 12, 4 + 12));
    let counts = Vec::from_iter(runs.iter().map(|run| (run.requests, run.hits)));
    assert_eq!(counts[..4], [(6, 0), (6, 2), (3, 0), (3, 2)]);
    assert_eq!((counts[4], counts[15]), ((10, 9), (20, 19)));
    assert_eq!(labels(&runs[2]), "experiment=loop warmup=3");
    assert_eq!(labels(&runs[15]), "experiment=generated workload_requests=20 warmup=0 small=0.5");
    assert_eq!((runs[15].seed, runs[15].windows.len()), (5, 4));
    assert_eq!(Results::read(&out.path().join("results.parquet")).unwrap().runs.len(), 16);
}

#[test]
fn swept_values_become_typed_columns() {
    let workload = "name = 'zipf:requests=50', size = ['1KiB'], ttl = ['1min'], sizes = ['fixed']";
    let run = results(&format!("{GRID}workloads = [{{ {workload} }}]")).runs.remove(0);
    let values = run.labels.into_iter().map(|label| label.1);
    assert!(values.eq([Label::Whole(1024), Label::Number(60.0), Label::Text("fixed".into())]));
}

#[test]
fn a_name_that_two_owners_sweep_is_prefixed() {
    let text = "workloads = [{ name = 'zipf:requests=50', alpha = [0.5] }]\ncapacities = 9\n\
                policies = ['lru', { name = 'target', alpha = [0.25] }]";
    let runs = results(text).runs;
    assert_eq!(labels(&runs[0]), "workload_alpha=0.5");
    assert_eq!(labels(&runs[1]), "workload_alpha=0.5 policy_alpha=0.25");
}

#[test]
fn experiments_share_the_units_they_have_in_common() {
    let text = format!(
        "{GRID}[[experiment]]\nname = 'a'\nworkloads = [{{ name = 'zipf:requests=9', alpha = [0.9, 1] }}]\n\
         [[experiment]]\nname = 'b'\nworkloads = 'zipf:requests=9'"
    );
    assert_eq!(parse(Path::new(""), &text).unwrap().units().len(), 2);
    assert_eq!(labels(&results(&text).runs[11]), "experiment=b alpha=0.9");
}

#[test]
fn lengths_that_scale_to_the_same_count_once() {
    let (place, mut scale) = (tempfile::tempdir().unwrap(), Scale::default());
    scale.length = Some(0.1);
    let text = format!("{GRID}workloads = {{ name = 'zipf', requests = [100, 101, 200] }}");
    let study = Study::parse(Path::new("s.toml"), &text, &scale).unwrap();
    let runs = finish(&study, place.path()).1.runs;
    assert!(runs.iter().map(|run| run.requests).eq([10, 10, 10, 10, 20, 20, 20, 20]));
}

#[test]
fn how_a_study_is_split_changes_no_row() {
    let text = "workloads = 'zipf:requests=500:objects=50'\npolicies = 'lru,random,belady'\n\
                capacities = ['10%', '30%']\nseeds = 2\n";
    assert_eq!(results(text), results(&format!("{text}split = 'policy'")));
}

#[test]
fn mistakes_name_their_line() {
    let hundred = format!("{:?}", Vec::from_iter(1..=101));
    let huge = format!("workloads = {{ name = 'zipf', objects = {hundred}, size = {hundred} }}");
    for (last_lines, line, complaint) in [
        ("", 1, "nothing to replay"),
        ("workloads = [", 3, "not valid TOML"),
        ("worklods = 'zipf'", 3, "did you mean 'workloads'"),
        ("workloads = []", 3, "empty"),
        ("workloads = ['zipf',\n'zipf:alpha=-1']", 4, "from 0 to 10"),
        ("workloads = ['zipf', 'zipf:alpha=0.90']", 3, "listed twice"),
        ("workloads = 'zipf:alpha=[1,2]'", 3, "write a table"),
        ("workloads = { alpha = 1 }", 3, "needs a key 'name'"),
        ("workloads = { name = 'zipf', alpha = [[1]] }", 3, "expected text or a number"),
        (&huge, 3, "10,000 combinations"),
        ("traces = { path = 'a', fromat = 'csv' }", 3, "did you mean 'format'"),
        ("workloads = 'zipf'\nsystems = 'singel'", 4, "did you mean 'single'"),
        ("workloads = 'zipf'\nseeds = 0", 4, "from 1 to"),
        ("workloads = 'zipf'\nseeds = [1, 1]", 4, "listed twice"),
        ("workloads = 'zipf'\nwarmup = ['60s', '1min']", 4, "listed twice"),
        ("workloads = 'zipf'\non_write = 'drop'", 4, "allocate"),
        ("workloads = 'zipf'\nseeds = 100000\nwarmup = [0,1,2,3,4,5,6,7,8,9,10]", 1, "1M units"),
        ("[[experiment]]\nworkloads = 'zipf'", 3, "needs a name"),
        ("[[experiment]]\nname = 'a'\n[[experiment]]\nname = 'a'", 5, "two experiments"),
    ] {
        let error = parse(Path::new(""), &format!("{GRID}{last_lines}")).unwrap_err();
        let message = error.to_string();
        assert!(message.starts_with(&format!("s.toml, line {line}: ")), "{last_lines}: {message}");
        assert!(message.contains(complaint) && error.is_usage(), "{last_lines}: {message}");
    }
}

#[test]
fn a_newer_version_is_refused_before_its_keys_are() {
    let error = parse(Path::new(""), "version = 2\nnovelty = true").unwrap_err();
    assert!(error.to_string().contains("needs a newer hitmiss"));
}
