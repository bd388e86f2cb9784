//! Follows brackets through JSON a block at a time, for as long as nothing needs a closer look.

use super::text::{RECORD_SEPARATOR, indent};
use crate::json::{escaped_bytes, string_bytes};
use crate::simd::{BLOCK, Bits, Kernel, Simd, Vectorised};

/// The brackets that are open.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Nesting {
    pub(super) depth: usize,
    /// A bit for each of the innermost, set where members begin with a key.
    pub(super) keyed: u64,
}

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
        let Self { text, mut at, nesting, .. } = self;
        let Nesting { mut depth, mut keyed } = *nesting;
        let mut in_string = u64::MAX;
        let mut escape = 0;
        let stop = 'blocks: loop {
            let Some(bytes) = text[at..].first_chunk() else {
                // An escape that is cut in two is read again.
                break if in_string == 0 { Stop::Outside(at) } else { Stop::InString(at - escape as usize) };
            };
            let block = simd.load(bytes);
            let backslashes = simd.equal(block, b'\\');
            let escaped = escaped_bytes(backslashes, &mut escape);
            let strings = string_bytes(simd, simd.equal(block, b'"') & !escaped, &mut in_string);
            let odd =
                simd.equal(block, b'\n') & strings | (backslashes | simd.equal(block, RECORD_SEPARATOR)) & !strings;
            let before_odd = odd.wrapping_sub(1) & !odd;
            let opens = simd.folded_equal(block, b'{');
            for place in Bits((opens | simd.folded_equal(block, b'}')) & !strings & before_odd) {
                let opens = opens >> place & 1 == 1;
                let is_doubtful = (depth == 1) & !opens | opens & (text[at + place - 1] <= b' ');
                if is_doubtful && (!opens || indent(text, at + place).is_some_and(|blanks| blanks <= self.indent)) {
                    break 'blocks Stop::Outside(at + place);
                }
                depth = depth + 2 * usize::from(opens) - 1;
                keyed =
                    std::hint::select_unpredictable(opens, keyed << 1 | u64::from(bytes[place] == b'{'), keyed >> 1);
            }
            if let Some(place) = Bits(odd).next() {
                // A line end ends a string, whether or not it is escaped.
                break if strings >> place & 1 == 1 { Stop::InString(at + place) } else { Stop::Outside(at + place) };
            }
            at += BLOCK;
        };
        *nesting = Nesting { depth, keyed };
        stop
    }
}
