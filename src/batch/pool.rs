//! Threads that each claim a chunk, work on it, and hand it in. There is no thread that only reads or only writes:
//! a chunk stays in the cache of the core that read it, and whoever completes the oldest chunk delivers.

use super::delivery::Delivery;
use super::report::Report;
use crate::input::Chunk;
use crate::platform::threads::{self, lock};
use std::collections::BTreeMap;
use std::io;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};

/// What one thread does.
pub(super) trait Task {
    /// Takes the next piece of work, unless the batch `is_stopped`, and returns its number. Numbers count up from 0.
    fn claim(&mut self, chunk: &mut Chunk, is_stopped: &dyn Fn() -> bool) -> Option<usize>;

    fn perform(&mut self, chunk: &mut Chunk, report: &mut Report, turn: &Turn<'_>);
}

/// A chunk's position in the order of delivery.
pub(super) struct Turn<'p> {
    pub(super) number: usize,
    turns: &'p Turns,
    deliver: &'p dyn Fn(&Chunk, &mut Report),
}

impl Turn<'_> {
    /// Waits until all earlier chunks are delivered.
    pub(super) fn wait(&self) {
        drop(self.turns.wait_while(|queue| queue.turn != self.number));
    }

    /// If a report is full, waits, and then delivers and empties it. It breaks if the batch has stopped.
    #[inline(always)]
    pub(super) fn deliver_if_full(&self, chunk: &Chunk, report: &mut Report) -> ControlFlow<()> {
        if report.is_full() { self.deliver_early(chunk, report) } else { ControlFlow::Continue(()) }
    }

    #[cold]
    fn deliver_early(&self, chunk: &Chunk, report: &mut Report) -> ControlFlow<()> {
        self.wait();
        (self.deliver)(chunk, report);
        if self.is_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.turns.is_stopped()
    }
}

type Work = (Chunk, Report);

#[derive(Default)]
struct Turns {
    queue: Mutex<Queue>,
    queue_moved: Condvar,
    is_stopped: AtomicBool,
}

#[derive(Default)]
struct Queue {
    /// The number of the chunk that is being delivered, or is next.
    turn: usize,
    /// Chunks that were done before their turn. There are few, which bounds the memory.
    early: BTreeMap<usize, Work>,
    spare: Vec<Work>,
}

impl Turns {
    fn wait_while(&self, condition: impl Fn(&Queue) -> bool) -> MutexGuard<'_, Queue> {
        let waited = self.queue_moved.wait_while(lock(&self.queue), |queue| !self.is_stopped() && condition(queue));
        waited.unwrap_or_else(PoisonError::into_inner)
    }

    fn stop(&self) {
        // With the queue locked, no thread is between its check and its wait.
        let _queue = lock(&self.queue);
        self.is_stopped.store(true, Ordering::Relaxed);
        self.queue_moved.notify_all();
    }

    fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }
}

struct ThreadPool<'a, 'h, T> {
    threads: usize,
    new_task: &'a (dyn Fn() -> T + Sync),
    turns: Turns,
    /// Apart from the queue, so that chunks can be handed in while one is written. With the host's first error.
    delivery: Mutex<(&'a mut Delivery<'h>, io::Result<()>)>,
}

/// Works until nothing is left to claim. Returns the task of the calling thread, or the host's error.
pub(super) fn run<T: Task>(
    threads: usize,
    new_task: &(dyn Fn() -> T + Sync),
    delivery: &mut Delivery<'_>,
) -> io::Result<T> {
    let pool = ThreadPool { threads, new_task, turns: Turns::default(), delivery: Mutex::new((delivery, Ok(()))) };
    let task = thread::scope(|scope| pool.work(scope));
    pool.delivery.into_inner().unwrap_or_else(PoisonError::into_inner).1.map(|()| task)
}

impl<'h, T: Task> ThreadPool<'_, 'h, T> {
    fn work<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>) -> T {
        let _guard = OnPanic(|| self.turns.stop());
        let is_stopped = || self.turns.is_stopped();
        let deliver = |chunk: &Chunk, report: &mut Report| self.attempt(|delivery| delivery.deliver(chunk, report));
        let mut task = (self.new_task)();
        let mut work = Work::default();
        while !is_stopped()
            && let Some(number) = task.claim(&mut work.0, &is_stopped)
        {
            // Threads start as the chunks come, so a small input starts none.
            if (1..self.threads).contains(&number) {
                threads::start(scope, move || _ = self.work(scope));
            }
            task.perform(&mut work.0, &mut work.1, &Turn { number, turns: &self.turns, deliver: &deliver });
            work = self.hand_in(number, work);
        }
        task
    }

    /// Takes a chunk that is done, and returns an empty one.
    fn hand_in(&self, number: usize, work: Work) -> Work {
        let mut queue = self.turns.wait_while(|queue| queue.turn != number && queue.early.len() >= 2 * self.threads);
        queue.early.insert(number, work);
        // The turn moves on only afterwards, so no other thread finds anything to deliver meanwhile.
        while let turn = queue.turn
            && let Some((chunk, mut report)) = queue.early.remove(&turn)
        {
            drop(queue);
            self.attempt(|delivery| delivery.finish_chunk(&chunk, &mut report));
            queue = lock(&self.turns.queue);
            queue.spare.push((chunk, report));
            queue.turn += 1;
            self.turns.queue_moved.notify_all();
        }
        queue.spare.pop().unwrap_or_default()
    }

    fn attempt(&self, deliver: impl FnOnce(&mut Delivery<'h>) -> io::Result<()>) {
        let (delivery, outcome) = &mut *lock(&self.delivery);
        if !self.turns.is_stopped() {
            *outcome = deliver(delivery);
            if outcome.is_err() || delivery.is_over() {
                self.turns.stop();
            }
        }
    }
}

/// Keeps the other threads from waiting for ever on the chunk of one that panicked.
struct OnPanic<F: Fn()>(F);

impl<F: Fn()> Drop for OnPanic<F> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0();
        }
    }
}
