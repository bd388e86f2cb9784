//! Starts threads, each on a core of its own, which is the job of `cores`.

mod cores;

use cores::Core;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};

/// Starts a thread for work that any other can take over. If it cannot start, fewer will do.
pub(crate) fn start<'scope>(scope: &'scope Scope<'scope, '_>, work: impl FnOnce() + Send + 'scope) {
    let ours = Core::current();
    _ = thread::Builder::new().spawn_scoped(scope, move || {
        ours.leave();
        work();
    });
    // If it is waiting for this core, it must run to leave it.
    thread::yield_now();
}

/// Does `work` with each item, on up to so many threads, of which the caller's is one.
pub(crate) fn in_parallel<T>(threads: usize, items: impl ExactSizeIterator<Item = T> + Send, work: impl Fn(T) + Sync) {
    let threads = threads.min(items.len());
    let items = Mutex::new(items);
    let work_on = || std::iter::from_fn(|| lock(&items).next()).for_each(&work);
    thread::scope(|scope| {
        (1..threads).for_each(|_| start(scope, work_on));
        work_on();
    });
}

/// A panic reaches the host through the scope of its thread, so the poison says nothing new.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
