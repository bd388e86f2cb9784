//! Follows brackets through JSON a block at a time, for as long as nothing needs a closer look.

use super::text::{RECORD_SEPARATOR, indent};
use crate::json::{escaped_bytes, string_bytes};
use crate::simd::{BLOCK, Bits, Kernel, Simd, Vectorised};

/// The brackets that are open.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Nesting {
    pub(super) depth: usize,
    /// A bit for each of the innermost, from the top bit down, set where members begin with a key.
    keyed: u64,
}

impl Nesting {
    #[inline(always)]
    pub(super) fn open(&mut self, is_keyed: bool) {
        self.depth += 1;
        self.keyed = self.keyed >> 1 | u64::from(is_keyed) << 63;
    }

    #[inline(always)]
    pub(super) fn close(&mut self) {
        self.depth = self.depth.saturating_sub(1);
        self.keyed <<= 1;
    }

    pub(super) fn is_keyed(self) -> bool {
        self.keyed >> 63 == 1
    }

    /// Takes a few brackets at once, unless they close the value. One by one, each would cost a mispredicted branch.
    #[inline(always)]
    fn pass<S: Simd>(&mut self, simd: S, brackets: u64, opens: u64, curly: u64) -> bool {
        let count = brackets.count_ones();
        if count > MOST_AT_ONCE {
            return false;
        }
        let Unpaired { closes, opens } =
            UNPAIRED[(1 << count | simd.extract(opens, brackets)) as usize % UNPAIRED.len()];
        if usize::from(closes) >= self.depth {
            return false;
        }
        let opened = opens.count_ones();
        let keyed = simd.extract(simd.extract(curly, brackets), opens.into());
        self.depth = self.depth - usize::from(closes) + opened as usize;
        self.keyed = self.keyed << closes >> opened | keyed.rotate_right(opened);
        true
    }
}

const MOST_AT_ONCE: u32 = 8;

/// What is left of some brackets once their pairs have cancelled: so many that close, and then these that open.
#[derive(Clone, Copy)]
struct Unpaired {
    closes: u8,
    opens: u8,
}

/// By a bit for each bracket that is set if it opens, under a leading one.
static UNPAIRED: [Unpaired; 2 << MOST_AT_ONCE] = {
    let mut table = [Unpaired { closes: 0, opens: 0 }; _];
    let mut brackets = 1;
    while brackets < table.len() {
        let left = &mut table[brackets];
        let mut nth = 0;
        while nth < brackets.ilog2() {
            match (brackets >> nth & 1, left.opens.checked_ilog2()) {
                (1, _) => left.opens |= 1 << nth,
                (_, Some(innermost)) => left.opens ^= 1 << innermost,
                (_, None) => left.closes += 1,
            }
            nth += 1;
        }
        brackets += 1;
    }
    table
};

/// Where skimming ended.
pub(super) enum Stop {
    Outside(usize),
    InString(usize),
}

/// From inside a string, goes up to the bracket that closes the value, to one that may start another as it is indented
/// by no more than `indent`, to anything that is out of place, or to the last bytes of `text`.
pub(super) fn skim(text: &[u8], at: usize, nesting: &mut Nesting, indent: usize) -> Stop {
    Kernel::default().run(Skim { text, at, nesting, indent })
}

struct Skim<'t> {
    text: &'t [u8],
    at: usize,
    nesting: &'t mut Nesting,
    indent: usize,
}

impl Vectorised for Skim<'_> {
    type Output = Stop;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Stop {
        let Self { text, mut at, .. } = self;
        let mut nesting = *self.nesting;
        let mut in_string = u64::MAX;
        let mut escape = 0;
        let stop = 'blocks: loop {
            let Some(bytes) = text[at..].first_chunk() else {
                // An escape that is cut in two is read again.
                break if in_string == 0 { Stop::Outside(at) } else { Stop::InString(at - escape as usize) };
            };
            let may_be_in_indent = (in_string == 0) & (text[at - 1] <= b' ');
            let block = simd.load(bytes);
            let backslashes = simd.equal(block, b'\\');
            let escaped = escaped_bytes(backslashes, &mut escape);
            let strings = string_bytes(simd, simd.equal(block, b'"') & !escaped, &mut in_string);
            let opens = simd.folded_equal(block, b'{');
            let brackets = (opens | simd.folded_equal(block, b'}')) & !strings;
            let is_plain = (simd.within(block, 0, 0x1f) | backslashes & !strings == 0) & !may_be_in_indent;
            if is_plain && nesting.pass(simd, brackets, opens, simd.equal(block, b'{')) {
                at += BLOCK;
                continue;
            }
            let odd = simd.equal(block, b'\n') & strings | backslashes & !strings | simd.equal(block, RECORD_SEPARATOR);
            let before_odd = odd.wrapping_sub(1) & !odd;
            for position in Bits(brackets & before_odd) {
                if opens >> position & 1 == 0 {
                    if nesting.depth == 1 {
                        break 'blocks Stop::Outside(at + position);
                    }
                    nesting.close();
                } else if text[at + position - 1] <= b' '
                    && indent(text, at + position).is_some_and(|its| its <= self.indent)
                {
                    break 'blocks Stop::Outside(at + position);
                } else {
                    nesting.open(bytes[position] == b'{');
                }
            }
            if let Some(position) = Bits(odd).next() {
                // A line end or a separator ends a string, whether or not it is escaped.
                break if strings >> position & 1 == 1 {
                    Stop::InString(at + position)
                } else {
                    Stop::Outside(at + position)
                };
            }
            at += BLOCK;
        };
        *self.nesting = nesting;
        stop
    }
}
