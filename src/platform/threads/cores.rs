//! Gets a new thread onto a core of its own. In a virtual machine, Linux often starts it on its parent's core, and
//! leaves the two there for ten milliseconds or more while another core idles.

/// The core on which a thread was running.
#[derive(Clone, Copy)]
pub(super) struct Core(#[cfg(target_os = "linux")] usize);

#[cfg(target_os = "linux")]
impl Core {
    pub(super) fn current() -> Self {
        Self(rustix::thread::sched_getcpu())
    }

    /// Moves the calling thread to another core if it is on this one. Afterwards it may run wherever it could before.
    pub(super) fn leave(self) {
        use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

        if Self::current().0 == self.0
            && self.0 < CpuSet::MAX_CPU
            && !is_sandboxed()
            && let Ok(allowed) = sched_getaffinity(None)
        {
            let mut others = allowed;
            others.unset(self.0);
            _ = sched_setaffinity(None, &others).and_then(|()| sched_setaffinity(None, &allowed));
        }
    }
}

/// A filter of system calls may kill a process that asks to move.
#[cfg(target_os = "linux")]
fn is_sandboxed() -> bool {
    !std::fs::read_to_string("/proc/thread-self/status").is_ok_and(|status| status.contains("\nSeccomp:\t0\n"))
}

#[cfg(not(target_os = "linux"))]
impl Core {
    pub(super) fn current() -> Self {
        Self()
    }

    pub(super) fn leave(self) {}
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    #[test]
    fn a_thread_that_has_moved_is_not_pinned() {
        let allowed = || rustix::thread::sched_getaffinity(None).unwrap();
        let before = allowed();
        super::Core::current().leave();
        assert_eq!(allowed(), before);
    }
}
