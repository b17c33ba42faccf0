//! `scripts/compare-floors`, with stand-ins for the two builds.

use std::process::Command;

use crate::support::{Run, project_file};

/// Runs a copy of the script `$0`. Floor 1 differs in the reason for a refusal, and the step `$1`
/// crashes after its output.
const WITH_STAND_INS: &str = r#"
set -e
mkdir scripts examples
cp "$0" scripts
program() { printf '#!/bin/sh\n%s\n' "$2" >"$1" && chmod +x "$1"; }
program cargo true
program scripts/build-release 'echo ./millrace'
program examples/floors '
case $1 in
  check) cat >/dev/null; echo "floor 1: the transcript is not the recorded one" ;;
  *) echo "a refused by $0" ;;
esac
[ "$1" != "$CRASH" ] || exit 101
[ "$1" != check ]'
cp examples/floors "examples/floors-$(sed -n 's/^release=//p' "$0")"
CRASH=$1 PATH=$PWD:$PATH scripts/compare-floors 0..9
"#;

#[test]
fn a_build_that_crashes_fails_the_comparison() {
    let compare = |crash: &str| {
        let folder = tempfile::tempdir().unwrap();
        let mut bash = Command::new("bash");
        bash.current_dir(&folder).args(["-c", WITH_STAND_INS]);
        bash.arg(project_file("scripts/compare-floors"));
        bash.arg(crash).run()
    };
    let whole = compare("none").success();
    assert!(whole.stdout.contains("all decisions agree"), "{whole:?}");
    for crash in ["record", "check", "show"] {
        let error = compare(crash).failure(1);
        assert!(error.contains("the comparison is incomplete"), "{error}");
    }
}
