//! Asks whether memory can be had, before calling what would abort or panic without it.
//!
//! `Vec`, bumpalo and simd-json cannot report a failure. So wherever memory has grown large, we first reserve as much
//! as the next steps could take, and give it back untouched.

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

/// Empties an arena for the next record. One that a large record has grown is given back.
#[inline]
pub(crate) fn reset_arena(arena: &mut Bump) {
    const KEPT_BYTES: usize = 64 << 20;
    if arena.allocated_bytes() > KEPT_BYTES {
        *arena = Bump::new();
    }
    arena.reset();
}
