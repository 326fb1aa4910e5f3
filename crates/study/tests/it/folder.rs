use std::fs;

use hitmiss_study::FinishedUnit;
use hitmiss_trace::OutputFile;
use hitmiss_workload::Workload;
use tempfile::TempDir;

use super::*;

const FILES: &str = "policies = ['lru']\ncapacities = [2]\ntraces = '*.csv'\n";

fn with_traces() -> TempDir {
    let place = tempfile::tempdir().unwrap();
    fs::write(place.path().join("a.csv"), "key\nA\nB\nA\n").unwrap();
    fs::write(place.path().join("b.csv"), "key\nA\nA\nA\n").unwrap();
    place
}

/// The status beforehand, and each run's hits.
fn hits(place: &TempDir, text: &str) -> (String, Vec<u64>) {
    let (status, results) = finish(&parse(place.path(), text).unwrap(), &place.path().join("out"));
    (status, results.runs.iter().map(|run| run.hits).collect())
}

#[test]
fn a_changed_trace_runs_again_and_a_rewritten_one_does_not() {
    let place = with_traces();
    assert_eq!(hits(&place, FILES), ("2 units to run".into(), vec![1, 2]));
    fs::write(place.path().join("a.csv"), "key\nA\nB\nC\n").unwrap();
    fs::write(place.path().join("b.csv"), "key\nA\nA\nA\n").unwrap();
    let (status, now) = hits(&place, FILES);
    assert!(status.contains("1 of 2 units") && status.contains("file has changed"), "{status}");
    assert_eq!(now, [0, 2]);
}

#[test]
fn a_changed_parquet_trace_runs_again() {
    let (place, text) = (with_traces(), FILES.replace("*.csv", "t.parquet"));
    let resumes_with = |seed| {
        let output = OutputFile::new(&place.path().join("t.parquet")).unwrap();
        let workload = Workload::parse("zipf:requests=99:objects=9:size=1").unwrap();
        workload.write(output, seed, &Progress::new()).unwrap();
        hits(&place, &text).0.starts_with("resuming")
    };
    assert_eq!([1, 1, 2].map(resumes_with), [false, true, false]);
}

#[test]
fn a_changed_study_keeps_only_what_it_still_asks_for() {
    let place = with_traces();
    hits(&place, FILES);
    assert!(hits(&place, &format!("# A remark.\n{FILES}seeds = 2")).0.contains("2 of 4 units"));
    let (status, now) = hits(&place, &FILES.replace("[2]", "[1]"));
    assert!(status.starts_with("2 units to run") && status.contains("leaving out 4"), "{status}");
    assert_eq!(now, [0, 2]);
}

#[test]
fn a_damaged_unit_runs_again() {
    let place = with_traces();
    hits(&place, FILES);
    let unit = place.path().join("out/units").read_dir().unwrap().next().unwrap().unwrap();
    fs::write(unit.path(), "PAR1").unwrap();
    let (status, now) = hits(&place, FILES);
    assert!(status.contains("cannot be read") && now == [1, 2], "{status}");
}

#[test]
fn a_failed_unit_spares_the_others() {
    let (place, progress) = (with_traces(), Progress::new());
    let late_fault = format!("key,size\n{}B,big\n", "A,1\n".repeat(5000));
    fs::write(place.path().join("a.csv"), late_fault).unwrap();
    let study = parse(place.path(), FILES).unwrap();
    let folder = Folder::open(&study, &place.path().join("out")).unwrap();
    let units = Vec::from_iter(study.units());
    let error = folder.run(&units, &Resources::default(), &progress).unwrap_err().to_string();
    assert!(error.contains(units[0].id()) && error.contains("5002"), "{error}");
    assert_eq!(folder.status(&progress).unwrap().finished, 1);
    assert!(folder.collect(&progress).unwrap_err().to_string().starts_with("1 of 2 units"));
}

#[test]
fn units_from_workers_equal_a_local_run() {
    let (here, there, progress) = (with_traces(), with_traces(), Progress::new());
    let text = format!("{FILES}workloads = 'zipf:requests=99'\nseeds = 2\nwarmup = [0, 1]");
    let (study, remote) = (parse(here.path(), &text).unwrap(), parse(there.path(), &text).unwrap());
    let folder = Folder::open(&study, &here.path().join("out")).unwrap();
    for unit in study.units().iter().rev().chain(&study.units()[..2]) {
        let done = remote.run_unit(unit.id(), &Resources::default(), &progress).unwrap();
        assert_eq!(done.results().unwrap().runs.len(), unit.runs());
        folder.store(&FinishedUnit::new(done.name, done.parquet)).unwrap();
    }
    let (_, local) = finish(&study, &here.path().join("local"));
    assert_eq!(folder.collect(&progress).unwrap().runs, local.runs);
}

#[test]
fn a_worker_with_another_copy_of_the_trace_is_refused() {
    let (here, there) = (with_traces(), with_traces());
    fs::write(there.path().join("a.csv"), "key\nZ\n").unwrap();
    let (study, remote) = (parse(here.path(), FILES).unwrap(), parse(there.path(), FILES).unwrap());
    let done = remote.run_unit(study.units()[0].id(), &Resources::default(), &Progress::new());
    let error = Folder::open(&study, here.path()).unwrap().store(&done.unwrap()).unwrap_err();
    assert!(error.to_string().contains("a.csv changed"), "{error}");
}

#[test]
fn units_too_large_to_share_the_memory_run_alone() {
    let (place, progress) = (with_traces(), Progress::new());
    let study = parse(place.path(), FILES).unwrap();
    let (folder, mut resources) =
        (Folder::open(&study, place.path()).unwrap(), Resources::default());
    // One replay needs a little over 16 MiB.
    (resources.threads, resources.memory) = (2.try_into().ok(), Some(24 << 20));
    folder.run(&Vec::from_iter(study.units()), &resources, &progress).unwrap();
    assert_eq!(folder.status(&progress).unwrap().finished, 2);
}

#[test]
fn a_cancelled_run_says_so_and_stores_nothing() {
    let (place, progress) = (with_traces(), Progress::new());
    let study = parse(place.path(), FILES).unwrap();
    let folder = Folder::open(&study, place.path()).unwrap();
    progress.cancel();
    let outcome = folder.run(&Vec::from_iter(study.units()), &Resources::default(), &progress);
    assert_eq!(outcome.unwrap_err().to_string(), "interrupted");
    assert_eq!(folder.status(&Progress::new()).unwrap().finished, 0);
}
