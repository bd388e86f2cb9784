//! Notices a stream whose keys never repeat, such as ids used as keys. simd-json reads that faster than the scan can.

/// Reading a lead that was not predicted takes about as long as simd-json takes for so many bytes.
const LEAD_BYTES: usize = 64;
/// Enough to learn as many pieces as can be remembered.
const MOST_DEBT: usize = LEAD_BYTES * super::pieces::MOST_PIECES;
/// A record that is left to simd-json pays off this much less, so the scan is tried only now and then.
const RESTING_DISCOUNT: usize = 16;

/// How far the scan has fallen behind simd-json, in bytes.
#[derive(Default)]
pub(super) struct Toil {
    debt: usize,
}

impl Toil {
    #[inline(always)]
    pub(super) fn charge_lead(&mut self) {
        self.debt = self.debt.saturating_add(LEAD_BYTES);
    }

    /// Whether a record of this length is worth a scan.
    #[inline(always)]
    pub(super) fn allows(&mut self, len: usize) -> bool {
        let is_allowed = self.debt <= MOST_DEBT;
        self.debt = self.debt.saturating_sub(if is_allowed { len } else { len.div_ceil(RESTING_DISCOUNT) });
        is_allowed
    }
}
