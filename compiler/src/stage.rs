//! The stage that is running, for the report of an internal error.
//!
//! It belongs to the process, because the thread that fails may be one of the stage's workers.

use std::sync::{Mutex, PoisonError};

static CURRENT: Mutex<Option<&'static str>> = Mutex::new(None);

pub fn current() -> Option<&'static str> {
    *CURRENT.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn run<R>(stage: &'static str, work: impl FnOnce() -> R) -> R {
    let set = |stage| std::mem::replace(&mut *CURRENT.lock().unwrap_or_else(PoisonError::into_inner), stage);
    let outer = set(Some(stage));
    let result = work();
    set(outer);
    result
}
