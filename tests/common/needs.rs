//! A harness for tests that need an outside tool or a kind of CPU. Where that is missing they show as ignored, which the
//! standard harness cannot decide at run time.

use std::process::Command;

use libtest_mimic::{Arguments, Trial};

/// Whether an outside tool works, as `probe` shows by succeeding. Where `CI` is set, a missing tool is a failure.
pub fn installed(probe: &mut Command) -> bool {
    let found = probe.output().is_ok_and(|output| output.status.success());
    assert!(found || std::env::var_os("CI").is_none(), "{probe:?} must work in CI");
    found
}

/// A test that is ignored unless what it needs is `present`.
pub fn trial(name: &str, present: bool, test: impl FnOnce() + Send + 'static) -> Trial {
    let run = || {
        test();
        Ok(())
    };
    Trial::test(name, run).with_ignored_flag(!present)
}

/// The trials of some functions, under their own names.
macro_rules! trials {
    ($present:expr => $($test:ident),* $(,)?) => {
        [$(needs::trial(stringify!($test), $present, $test)),*]
    };
}
pub(crate) use trials;

pub fn run_all(trials: impl IntoIterator<Item = Trial>) -> ! {
    libtest_mimic::run(&Arguments::from_args(), trials.into_iter().collect()).exit()
}
