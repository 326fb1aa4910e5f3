//! An output replaces the old file whole, or not at all.

use std::fs;
use std::io::Write;

use hitmiss_trace::OutputFile;

#[test]
fn the_old_file_stays_until_the_commit() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    fs::write(&path, "old").unwrap();
    OutputFile::new(&path).unwrap().write_all(b"abandoned").unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    OutputFile::new(&path).unwrap().commit_with(b"new").unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "new");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
#[cfg(unix)]
fn an_input_is_known_under_any_name() {
    let folder = tempfile::tempdir().unwrap();
    let [input, soft, hard] = ["input", "soft", "hard"].map(|name| folder.path().join(name));
    fs::write(&input, "precious").unwrap();
    std::os::unix::fs::symlink(&input, &soft).unwrap();
    fs::hard_link(&input, &hard).unwrap();
    for output in [&soft, &hard, &folder.path().join("./input")] {
        assert!(OutputFile::create(output, &[&input]).unwrap_err().is_usage());
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_unfinished_output_has_no_name_for_a_kill_to_leave() {
    let folder = tempfile::tempdir().unwrap();
    let _unfinished = OutputFile::new(&folder.path().join("out")).unwrap();
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    let error = OutputFile::new(&folder.path().join("absent/out")).unwrap_err().to_string();
    assert!(error.contains("absent/out") && !error.contains("partial"), "{error}");
}
