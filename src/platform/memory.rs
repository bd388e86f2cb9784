//! Deals with memory that has grown large.
//!
//! `Vec`, bumpalo and simd-json cannot report a failure. So before calling what would abort or panic without memory, we
//! reserve as much as the next steps could take, and free it untouched.

use crate::error::Error;
use bumpalo::Bump;

/// A process that cannot get this little is beyond help, and asking costs a system call.
pub(crate) const SMALL: usize = 4 << 20;

#[inline]
pub(crate) fn ensure(bytes: usize) -> Result<(), Error> {
    if bytes < SMALL { Ok(()) } else { probe(bytes) }
}

#[cold]
fn probe(bytes: usize) -> Result<(), Error> {
    let mut room = Vec::<u8>::new();
    room.try_reserve_exact(bytes).map_err(|_| Error::out_of_memory(bytes))?;
    // An allocation that nothing uses would be optimised away.
    std::hint::black_box(room);
    Ok(())
}

/// Watches memory that grows by doubling, and asks ahead of each doubling.
#[derive(Clone, Copy)]
pub(crate) struct Headroom {
    /// It may grow to this before we ask again.
    assured: usize,
}

impl Default for Headroom {
    #[inline]
    fn default() -> Self {
        Self { assured: SMALL }
    }
}

impl Headroom {
    #[inline]
    pub(crate) fn check(&mut self, held: usize) -> Result<(), Error> {
        if held > self.assured {
            probe(held.saturating_mul(2))?;
            self.assured = held.saturating_add(held / 4);
        }
        Ok(())
    }
}

/// Empties an arena for the next record. One that a large record has grown is freed, unless the last record used
/// much of it too.
#[inline]
pub(crate) fn reset_arena(arena: &mut Bump) {
    const KEPT_BYTES: usize = 64 << 20;
    let held = arena.allocated_bytes();
    if held > SMALL / 2 && (held > KEPT_BYTES || held - arena.chunk_capacity() < held / 8) {
        *arena = Bump::new();
    }
    arena.reset();
}

/// Asks for huge pages for a large buffer that is about to be filled. A fault for each small page costs several times
/// as much as filling it.
pub(crate) fn prefer_huge_pages<T>(buffer: &Vec<T>) {
    #[cfg(target_os = "linux")]
    if let bytes @ SMALL.. = buffer.capacity() * size_of::<T>() {
        // The advice is for whole pages.
        let into_page = buffer.as_ptr().addr() % rustix::param::page_size();
        let start = buffer.as_ptr().wrapping_byte_sub(into_page).cast_mut().cast();
        #[allow(unsafe_code, reason = "it halves the time to sort a large log")]
        // SAFETY: the pages are mapped, and this advice changes neither their contents nor who may use them.
        let _ = unsafe { rustix::mm::madvise(start, into_page + bytes, rustix::mm::Advice::LinuxHugepage) };
    }
    #[cfg(not(target_os = "linux"))]
    let _ = buffer;
}

/// Brings bytes into the cache, with loads that do not wait for each other.
#[inline]
pub(crate) fn prefetch(bytes: &[u8]) {
    const CACHE_LINE: usize = 64;
    std::hint::black_box(bytes.iter().step_by(CACHE_LINE).fold(0, |all, byte| all | byte));
}

#[cfg(test)]
mod tests {
    /// Run under valgrind, this shows that the advice stays within what is mapped.
    #[test]
    fn a_buffer_with_huge_pages_keeps_its_contents() {
        let buffer = vec![7u8; super::SMALL + 1];
        super::prefer_huge_pages(&buffer);
        assert!(buffer == vec![7; super::SMALL + 1]);
    }
}
