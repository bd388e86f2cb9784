//! Pairs brackets several at a time, by table. One by one, each would cost a branch that cannot be predicted.
//!
//! For checking, each bracket comes as two bits: whether it opens, and its *label*. A closing bracket must have the
//! label of the one that it closes. The open labels are a stack of bits under a leading one, and a table says what any
//! four brackets do to it.

const GROUP: u32 = 4;

/// What four brackets come to, once the pairs among them have cancelled: some that close, then some that open.
#[derive(Clone, Copy)]
#[repr(align(8))]
struct Effect {
    pops: u8,
    /// The labels that those must find, under `popped`. Where a pair inside the group disagrees, none can fit.
    expected: u8,
    popped: u8,
    pushes: u8,
    pushed: u8,
}

/// By the four bits that say which open, and above them the four labels.
static EFFECTS: [Effect; 256] = {
    let mut table = [Effect { pops: 0, expected: 0, popped: 0, pushes: 0, pushed: 0 }; _];
    let mut group = 0;
    while group < table.len() {
        let effect = &mut table[group];
        let mut nth = 0;
        while nth < GROUP {
            let label = (group >> GROUP >> nth & 1) as u8;
            if group >> nth & 1 == 1 {
                effect.pushes += 1;
                effect.pushed = effect.pushed << 1 | label;
            } else if effect.pushes > 0 {
                effect.expected |= ((effect.pushed ^ label) & 1) << 7;
                effect.pushes -= 1;
                effect.pushed >>= 1;
            } else {
                effect.expected |= label << effect.pops;
                effect.popped |= 1 << effect.pops;
                effect.pops += 1;
            }
            nth += 1;
        }
        group += 1;
    }
    table
};

pub(super) struct Brackets {
    /// Those that wait to be checked, the first in the lowest bit.
    opens: u64,
    labels: u64,
    waiting: u32,
    stack: u64,
    /// The bits that the stack has had. All are set if more was closed than was open.
    extent: u64,
    mismatches: u64,
}

impl Brackets {
    /// The stack has no room for more, as a group may add four at once.
    const DEEPEST: usize = 58;

    #[inline(always)]
    pub(super) fn new() -> Self {
        Self { opens: 0, labels: 0, waiting: 0, stack: 1, extent: 1, mismatches: 0 }
    }

    /// Takes up to 60 more.
    #[inline(always)]
    pub(super) fn extend(&mut self, opens: u64, labels: u64, count: u32) {
        if self.waiting + count >= u64::BITS - GROUP {
            self.check_groups();
        }
        self.opens |= opens << self.waiting;
        self.labels |= labels << self.waiting;
        self.waiting += count;
    }

    /// If all are paired, a depth that they did not exceed. It is at most three more than the true one.
    #[inline(always)]
    pub(super) fn finish(mut self) -> Option<usize> {
        // An even number is a multiple of four, perhaps with one more pair. If that is not needed, it is left over.
        let is_even = self.waiting.is_multiple_of(2);
        self.extend(0b01, 0, 2);
        self.check_groups();
        // Inside a group, the depth may rise by three more than it has by the end.
        let depth = self.extent.ilog2() as usize + GROUP as usize - 1;
        (is_even && self.stack == 1 && self.mismatches == 0 && depth <= Self::DEEPEST).then_some(depth)
    }

    #[inline(always)]
    fn check_groups(&mut self) {
        while self.waiting >= GROUP {
            let effect = &EFFECTS[(self.opens & 15 | (self.labels & 15) << GROUP) as usize];
            self.mismatches |= self.stack & u64::from(effect.popped) ^ u64::from(effect.expected);
            let rest = self.stack >> effect.pops;
            self.stack = rest << effect.pushes | u64::from(effect.pushed);
            self.extent |= rest.wrapping_sub(1) | self.stack;
            self.opens >>= GROUP;
            self.labels >>= GROUP;
            self.waiting -= GROUP;
        }
    }
}

/// For eight brackets, by the bits of those that close: the position of the first that closes an earlier one, of the
/// second that does, and so on. After those come eights.
static UNPAIRED: [[u8; 8]; 256] = {
    let mut table = [[8; 8]; _];
    let mut closes = 0;
    while closes < table.len() {
        let mut found = 0;
        let mut open = 0;
        let mut position = 0;
        while position < 8 {
            if closes >> position & 1 == 0 {
                open += 1;
            } else if open > 0 {
                open -= 1;
            } else {
                table[closes][found] = position;
                found += 1;
            }
            position += 1;
        }
        closes += 1;
    }
    table
};

/// Among some brackets, of which these close, the first that closes neither one of them nor one of `open` before them.
#[inline(always)]
pub(super) fn first_unpaired_close(mut closes: u64, mut open: usize) -> Option<usize> {
    let mut passed = 0;
    loop {
        let eight = closes as u8;
        if let Some(position @ 0..8) = UNPAIRED[usize::from(eight)].get(open).copied() {
            return Some(passed + usize::from(position));
        }
        closes = std::num::NonZero::new(closes >> 8)?.get();
        open = open + 8 - 2 * eight.count_ones() as usize;
        passed += 8;
    }
}
