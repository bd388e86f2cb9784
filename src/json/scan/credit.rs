//! Notices a stream whose layouts seldom repeat, for which stencils cost more than they save.

/// Credit is counted in records: one that fits a stencil saves about what it costs to draw one for another.
const FIRST_CREDIT: u32 = 128;
const MOST_CREDIT: u32 = 1024;
/// How many records pass without stencils once the credit is spent.
const REST: u32 = 32 * FIRST_CREDIT;

pub(super) struct Credit {
    left: u32,
    rest: u32,
}

impl Default for Credit {
    /// It starts with a short rest, so that a scanner that sees a single record needs no memory for stencils.
    fn default() -> Self {
        Self { left: 0, rest: 1 }
    }
}

impl Credit {
    /// Whether the next record is worth a stencil.
    #[inline(always)]
    pub(super) fn allows(&mut self) -> bool {
        if self.left > 0 {
            return true;
        }
        self.rest -= 1;
        if self.rest == 0 {
            *self = Self { left: FIRST_CREDIT, rest: REST };
        }
        false
    }

    #[inline(always)]
    pub(super) fn earn(&mut self) {
        self.left = MOST_CREDIT.min(self.left + 1);
    }

    #[inline(always)]
    pub(super) fn spend(&mut self) {
        self.left -= 1;
    }
}
