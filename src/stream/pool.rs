//! Threads that each read a chunk, work on it, and hand it in. There is no thread that only reads or only writes:
//! a chunk stays in the cache of the core that read it, and whoever completes the oldest chunk delivers.

use super::cores::Core;
use super::delivery::Delivery;
use super::framing::{LineCounter, Region};
use super::job::Job;
use super::read::{Chunk, Reader};
use super::report::Report;
use super::worker::Worker;
use super::zson::ZsonReader;
use crate::limits::Limits;
use std::collections::BTreeMap;
use std::io;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};

type Work = (Chunk, Report);

struct Pool<'a, 'i, 'h, J> {
    threads: usize,
    limits: Limits,
    new_job: &'a (dyn Fn() -> J + Sync),
    /// With the number of chunks that it has given out.
    reader: Mutex<(Reader<'i>, usize)>,
    zson: Mutex<ZsonReader>,
    queue: Mutex<Queue<'a, 'h>>,
    queue_moved: Condvar,
    is_stopped: AtomicBool,
}

struct Queue<'a, 'h> {
    delivery: &'a mut Delivery<'h>,
    outcome: io::Result<()>,
    /// The number of the chunk to deliver next.
    turn: usize,
    /// Chunks that were done before their turn. There are never more than threads, which bounds the memory.
    early: BTreeMap<usize, Work>,
    spare: Vec<Work>,
}

/// Works through all that `reader` has. Gives back the job of the calling thread, or the host's error.
pub(super) fn run<J: Job>(
    reader: Reader<'_>,
    threads: usize,
    limits: Limits,
    new_job: &(dyn Fn() -> J + Sync),
    delivery: &mut Delivery<'_>,
) -> io::Result<J> {
    let pool = Pool {
        threads,
        limits,
        new_job,
        reader: Mutex::new((reader, 0)),
        zson: Mutex::default(),
        queue: Mutex::new(Queue { delivery, outcome: Ok(()), turn: 0, early: BTreeMap::new(), spare: Vec::new() }),
        queue_moved: Condvar::new(),
        is_stopped: AtomicBool::new(false),
    };
    let job = thread::scope(|scope| pool.work(scope));
    pool.queue.into_inner().unwrap_or_else(PoisonError::into_inner).outcome.map(|()| job)
}

impl<'a, 'h, J: Job> Pool<'a, '_, 'h, J> {
    fn work<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>) -> J {
        let _guard = OnPanic(|| self.stop(&lock(&self.queue)));
        let mut job = (self.new_job)();
        let mut work = Work::default();
        while !job.is_done()
            && let Some(number) = self.read(&mut work.0)
        {
            // Threads start as the chunks come, so a small input starts none.
            if (1..self.threads).contains(&number) {
                self.start_thread(scope);
            }
            loop {
                let has_more = work.0.load();
                self.process(&mut job, number, &work.0, &mut work.1);
                if !has_more || self.is_stopped() {
                    break;
                }
            }
            job.end_chunk(&mut work.1);
            work = self.hand_in(number, work);
        }
        job
    }

    /// If it cannot start, fewer will do.
    fn start_thread<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>) {
        let ours = Core::current();
        _ = thread::Builder::new().spawn_scoped(scope, move || {
            ours.leave();
            self.work(scope);
        });
        // If it is waiting for this core, it must run to leave it.
        thread::yield_now();
    }

    fn process(&self, job: &mut J, number: usize, chunk: &Chunk, report: &mut Report) {
        let mut zson = matches!(chunk.regions.first(), Some(Region::Zson(_))).then(|| self.zson_in_turn(number, chunk));
        let zson = zson.as_deref_mut();
        let deliver_early = &mut |report: &mut Report| self.deliver_early(number, chunk, report);
        let line_counter = LineCounter::after(report.reach);
        Worker { job, chunk, report, limits: &self.limits, zson, line_counter, deliver_early }.work();
    }

    /// A ZSON value may use a type that an earlier one named, so chunks of ZSON are read one after another.
    fn zson_in_turn(&self, number: usize, chunk: &Chunk) -> MutexGuard<'_, ZsonReader> {
        drop(self.wait_while(|queue| queue.turn != number));
        let mut zson = lock(&self.zson);
        zson.enter(chunk.input);
        zson
    }

    fn read(&self, chunk: &mut Chunk) -> Option<usize> {
        if self.is_stopped() {
            return None;
        }
        let (reader, count) = &mut *lock(&self.reader);
        (!self.is_stopped() && reader.read(chunk)).then(|| std::mem::replace(count, *count + 1))
    }

    fn deliver_early(&self, number: usize, chunk: &Chunk, report: &mut Report) -> ControlFlow<()> {
        let mut queue = self.wait_while(|queue| queue.turn != number);
        self.attempt(&mut queue, |delivery| delivery.deliver(chunk, report));
        if self.is_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Takes a chunk that is done, and gives an empty one.
    fn hand_in(&self, number: usize, work: Work) -> Work {
        let queue = &mut *self.wait_while(|queue| queue.turn != number && queue.early.len() >= self.threads);
        queue.early.insert(number, work);
        while let Some((chunk, mut report)) = queue.early.remove(&queue.turn) {
            self.attempt(queue, |delivery| delivery.finish_chunk(&chunk, &mut report));
            queue.spare.push((chunk, report));
            queue.turn += 1;
            self.queue_moved.notify_all();
        }
        queue.spare.pop().unwrap_or_default()
    }

    fn attempt(&self, queue: &mut Queue<'_, 'h>, deliver: impl FnOnce(&mut Delivery<'h>) -> io::Result<()>) {
        if !self.is_stopped() {
            queue.outcome = deliver(queue.delivery);
            if queue.outcome.is_err() || queue.delivery.is_out_of_memory {
                self.stop(queue);
            }
        }
    }

    fn wait_while(&self, condition: impl Fn(&Queue<'a, 'h>) -> bool) -> MutexGuard<'_, Queue<'a, 'h>> {
        let waited = self.queue_moved.wait_while(lock(&self.queue), |queue| !self.is_stopped() && condition(queue));
        waited.unwrap_or_else(PoisonError::into_inner)
    }

    /// Asks for the locked queue, so that no thread is between its check and its wait.
    fn stop(&self, _locked: &Queue<'_, '_>) {
        self.is_stopped.store(true, Ordering::Relaxed);
        self.queue_moved.notify_all();
    }

    fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }
}

/// A panic of the host's reaches it through the scope, so the poison says nothing new.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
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
