//! The third step: finds values in a record that has been checked. A value is known by the offset of its first byte.

use super::brackets::first_unpaired_close;
use super::check::{STRIDE, TokenBlock};
use super::searcher::KeySearcher;
use super::strip::{Alphabet, Spelling, TextBlock};
use crate::json::spelling;
use crate::simd::{BLOCK, Bits, Simd};
use crate::value::{ArenaVec, Quirks, same_bytes};
use bumpalo::Bump;
use std::ops::Range;

/// One valid object or array, with what the first two steps learned of it. The text may outlive that.
#[derive(Clone, Copy)]
pub(crate) struct Index<'t, 'b> {
    /// From its first bracket to its last.
    pub(super) text: &'t str,
    pub(super) text_blocks: &'b [TextBlock],
    pub(super) token_blocks: &'b [TokenBlock],
    pub(super) spelling: Spelling,
    pub(super) has_exponents: bool,
    /// Those of the record itself, if they have been listed.
    pub(super) members: Option<&'b [Listed<'t>]>,
}

/// A key after its opening quote, and the span of its value.
type Listed<'t> = (&'t [u8], Range<usize>);

/// Where a member's key and its value start.
#[derive(Clone, Copy)]
pub(crate) struct MemberAt {
    pub(crate) key: usize,
    pub(crate) value: usize,
}

/// A key, made ready to be searched for.
#[derive(Clone, Debug)]
pub(crate) struct SoughtKey {
    /// The key after an opening quote.
    quoted: Box<str>,
    alphabet: Alphabet,
    /// Whether it has a character that may be written with a short escape, such as `\/`.
    may_be_escaped: bool,
    must_be_escaped: bool,
}

impl SoughtKey {
    pub(crate) fn new(key: &str) -> Self {
        let must_be_escaped = key.contains(spelling::must_be_escaped);
        let may_be_escaped = key.contains(spelling::may_be_escaped);
        Self { quoted: ["\"", key].concat().into(), alphabet: Alphabet::of(key), may_be_escaped, must_be_escaped }
    }

    #[inline(always)]
    pub(crate) fn as_str(&self) -> &str {
        &self.quoted[1..]
    }
}

impl<'t, 'b> Index<'t, 'b> {
    #[inline(always)]
    pub(crate) fn text(&self) -> &'t str {
        self.text
    }

    #[inline(always)]
    pub(crate) fn byte(&self, at: usize) -> u8 {
        self.text.as_bytes()[at]
    }

    #[inline(always)]
    pub(crate) fn has_escapes(&self) -> bool {
        self.spelling.has_escapes
    }

    /// Whether all its strings are ASCII, once they are unescaped.
    #[inline(always)]
    pub(crate) fn is_ascii(&self) -> bool {
        !self.spelling.has_non_ascii && !self.spelling.coded.meets(Alphabet::NON_ASCII)
    }

    #[inline(always)]
    pub(crate) fn quirks(&self) -> Quirks {
        Quirks::default()
            .with(Quirks::BLANKS, self.spelling.has_blanks)
            .with(Quirks::CODED, self.spelling.coded.meets(Alphabet::ANY))
            .with(Quirks::NON_ASCII, !self.is_ascii())
            .with(Quirks::EXPONENTS, self.has_exponents)
    }

    /// Whether [`Self::member`] can find this key. It cannot if an escape may hide it, or in a very short record.
    #[inline(always)]
    pub(crate) fn can_search(&self, key: &SoughtKey) -> bool {
        let may_be_hidden = key.may_be_escaped & self.spelling.has_escapes | self.spelling.coded.meets(key.alphabet);
        !(may_be_hidden | key.must_be_escaped) & (self.text.len() >= BLOCK + key.quoted.len())
    }

    /// The last member with this key among these bytes of an object that lies inside `depth` containers. The last of a
    /// repeated key wins, so the search runs backwards and stops at its first hit.
    #[inline(always)]
    pub(crate) fn member<S: Simd>(
        &self,
        simd: S,
        object: Range<usize>,
        depth: usize,
        key: &SoughtKey,
    ) -> Option<MemberAt> {
        let searcher = KeySearcher::new(self.text, &key.quoted)?;
        let mut unsearched = object.start..object.end.saturating_sub(key.quoted.len());
        while let Some((start, mut candidates)) = searcher.last_block(simd, unsearched.clone()) {
            while let Some(position) = candidates.checked_ilog2() {
                candidates ^= 1 << position;
                let quote = start + position as usize;
                if unsearched.contains(&quote)
                    && let Some(value) = self.value_of_key(quote, depth, key)
                {
                    return Some(MemberAt { key: quote, value });
                }
            }
            unsearched.end = start;
        }
        None
    }

    /// The span of the same member's value, for one that is likely to be long. This search runs forwards, so that it
    /// can jump over the value.
    #[inline(always)]
    pub(crate) fn bulky_member<S: Simd>(
        &self,
        simd: S,
        object: Range<usize>,
        depth: usize,
        key: &SoughtKey,
    ) -> Option<Range<usize>> {
        let searcher = KeySearcher::new(self.text, &key.quoted)?;
        let mut unsearched = object.start..object.end.saturating_sub(key.quoted.len());
        let mut found = None;
        'blocks: while let Some((start, candidates)) = searcher.first_block(simd, unsearched.clone()) {
            for quote in Bits(candidates).map(|position| start + position) {
                if unsearched.contains(&quote)
                    && let Some(value) = self.value_of_key(quote, depth, key)
                {
                    unsearched.start = self.end_of(simd, value);
                    found = Some(value..unsearched.start);
                    continue 'blocks;
                }
            }
            unsearched.start = start + BLOCK;
        }
        found
    }

    /// For a record that will be asked many things. With few members and long values, a list of them beats a search.
    #[inline(always)]
    pub(crate) fn with_members_listed<S: Simd>(&self, simd: S, arena: &'b Bump) -> Option<&'b Self> {
        const MOST: usize = 16;
        let most = MOST.min(self.text.len() / 32);
        (self.byte(0) == b'{').then_some(())?;
        let mut members = ArenaVec::with_capacity_in(most, arena);
        let mut end = 1;
        while let Ok(key) = self.next_item(end) {
            (members.len() < most).then_some(())?;
            let key_end = self.end_of_string(key);
            let value = self.next_item(key_end).ok()?;
            end = self.end_of(simd, value);
            members.push((&self.text.as_bytes()[key..key_end - 1], value..end));
        }
        Some(arena.alloc(Self { members: Some(members.into_bump_slice()), ..*self }))
    }

    /// If the members of the object inside `depth` containers are listed: the span of any value with this key.
    #[inline(always)]
    pub(crate) fn listed_member(&self, depth: usize, key: &SoughtKey) -> Option<Option<Range<usize>>> {
        let members = self.members.filter(|_| depth == 0)?;
        Some(
            members
                .iter()
                .rfind(|(listed, _)| same_bytes(listed, key.quoted.as_bytes()))
                .map(|(_, value)| value.clone()),
        )
    }

    /// If the quote at `at` opens this key, which has a quote after it, in an object at this depth: its value.
    #[inline(always)]
    fn value_of_key(&self, at: usize, depth: usize, key: &SoughtKey) -> Option<usize> {
        let quoted = key.quoted.as_bytes();
        same_bytes(self.text.as_bytes().get(at..at + quoted.len())?, quoted).then_some(())?;
        // A quote that neither closes a string nor is escaped opens one.
        let is_closing = self.text_blocks[at / BLOCK].kept >> (at % BLOCK) & 1 == 1;
        (!is_closing && self.byte(at - 1) != b'\\').then_some(())?;
        let colon = self.skip_blanks(at + quoted.len() + 1);
        (self.byte(colon) == b':' && self.depth_at(at) == depth + 1).then(|| self.skip_blanks(colon + 1))
    }

    #[inline(always)]
    pub(crate) fn skip_blanks(&self, at: usize) -> usize {
        match self.text.as_bytes()[at..] {
            [b'!'..=u8::MAX, ..] => at,
            [_, b'!'..=u8::MAX, ..] => at + 1,
            _ => self.skip_indent(at),
        }
    }

    #[inline(never)]
    fn skip_indent(&self, at: usize) -> usize {
        at + self.text.as_bytes()[at..].iter().take_while(|byte| **byte <= b' ').count()
    }

    /// After an opening bracket, a key or a value that ends at `end`: where the next key or value starts or, as the
    /// error, the offset after the closing bracket.
    #[inline(always)]
    pub(crate) fn next_item(&self, end: usize) -> Result<usize, usize> {
        if let Some([b',' | b':', b'!'..=u8::MAX]) = self.text.as_bytes().get(end..end + 2) {
            return Ok(end + 1);
        }
        let at = self.skip_blanks(end);
        match self.byte(at) {
            b',' | b':' => Ok(self.skip_blanks(at + 1)),
            b']' | b'}' => Err(at + 1),
            _ => Ok(at),
        }
    }

    /// The offset after the value at `at`. With `at`, that is the value's span.
    #[inline(always)]
    pub(crate) fn end_of<S: Simd>(&self, simd: S, at: usize) -> usize {
        match self.byte(at) {
            b'"' => self.end_of_string(at),
            b'{' | b'[' => self.end_of_container(simd, at),
            _ => self.end_of_scalar(at),
        }
    }

    #[inline(always)]
    pub(crate) fn end_of_string(&self, at: usize) -> usize {
        let mut nth = at / BLOCK;
        let mut kept = self.text_blocks[nth].kept & u64::MAX << (at % BLOCK);
        while kept == 0 {
            nth += 1;
            kept = self.text_blocks[nth].kept;
        }
        nth * BLOCK + kept.trailing_zeros() as usize + 1
    }

    #[inline(always)]
    pub(crate) fn end_of_scalar(&self, mut at: usize) -> usize {
        const ONES: u64 = u64::MAX / 255;
        let text = self.text.as_bytes();
        while let Some(eight) = text[at..].first_chunk() {
            let word = u64::from_le_bytes(*eight);
            // Up to the first end the bytes are ASCII, so no sum carries. Of a scalar's bytes, only `+` is below `-`.
            let is_low = !(word.wrapping_add(ONES * u64::from(128 - b'-')));
            let is_bracket = (word | (ONES * 0x20)).wrapping_add(ONES * u64::from(128 - b'}'));
            let length = ((is_low | is_bracket) & ONES << 7).trailing_zeros() as usize / 8;
            at += length;
            if length < 8 {
                if text[at] != b'+' {
                    return at;
                }
                at += 1;
            }
        }
        at + text[at..].iter().take_while(|byte| !matches!(byte, 0..=b' ' | b',' | b']' | b'}')).count()
    }

    #[inline(always)]
    pub(crate) fn end_of_container<S: Simd>(&self, simd: S, at: usize) -> usize {
        if at == 0 {
            return self.text.len();
        }
        let open = self.token_at(at);
        let mut nth = open / STRIDE;
        let mut later = !1 << (open % STRIDE);
        let mut inner = 0;
        loop {
            let block = &self.token_blocks[nth];
            let closes = block.close & later;
            let brackets = block.open & later | closes;
            if let Some(rank) = first_unpaired_close(simd.extract(closes, brackets), inner) {
                return self.offset_of(simd, nth * STRIDE + simd.select(brackets, rank), at) + 1;
            }
            inner = inner + brackets.count_ones() as usize - 2 * closes.count_ones() as usize;
            later = u64::MAX;
            nth += 1;
        }
    }

    /// About how many keys and values these bytes hold, and never fewer.
    #[inline(always)]
    pub(crate) fn most_items(&self, span: Range<usize>) -> usize {
        let first = self.token_at(span.start);
        let last = self.token_at(span.end - 1);
        let blocks = &self.token_blocks[first / STRIDE..=last / STRIDE];
        blocks.iter().map(|block| block.items as usize).sum::<usize>().min(last - first) + 1
    }

    #[inline(always)]
    fn token_at(&self, at: usize) -> usize {
        self.text_blocks[at / BLOCK].token_at(at % BLOCK)
    }

    /// Where a token stands in the text, which is not before `from`.
    #[inline(always)]
    fn offset_of<S: Simd>(&self, simd: S, token: usize, from: usize) -> usize {
        let mut later = &self.text_blocks[from / BLOCK + 1..];
        // Most containers end soon. In a huge document, searching all the rest would miss the cache at each step.
        const NEAR: usize = 64;
        if later.get(NEAR).is_some_and(|block| block.first_token > token) {
            later = &later[..NEAR];
        }
        let nth = from / BLOCK + later.partition_point(|block| block.first_token <= token);
        let block = self.text_blocks[nth];
        nth * BLOCK + simd.select(block.kept, token - block.first_token)
    }

    /// How many containers are open at this offset.
    #[inline(always)]
    fn depth_at(&self, at: usize) -> usize {
        let token = self.token_at(at);
        self.token_blocks[token / STRIDE].depth_at(token % STRIDE)
    }
}
