//! Validates objects and arrays, predicting each key, and hands over the values that the program wants.

use super::Pass;
use super::block::{Input, Simd, is_blank};
use super::shapes::{FOLLOWING, INSIDE, KeyId, PartId, UNWANTED};

/// A member that was not the first guess.
struct Surprise {
    key: KeyId,
    part: PartId,
    /// Where its value starts.
    at: usize,
}

impl<'a: 's, 's, S: Simd> Pass<'a, 's, S> {
    /// Validates the value of `owner`, and makes no nodes.
    #[inline(always)]
    fn unwanted_value(&mut self, input: Input<'a, 's>, mut at: usize, owner: KeyId) -> Option<usize> {
        loop {
            let block = input.block(at);
            return match block[0] {
                b'"' => self.string(input, at + 1),
                b'-'..=b'9' => self.number(block, at),
                b'f' => block.starts_with(b"false").then_some(at + 5),
                b't' => block.starts_with(b"true").then_some(at + 4),
                b'n' => block.starts_with(b"null").then_some(at + 4),
                b'[' if block[1] == b']' && self.depth_left > 0 => Some(at + 2),
                b'[' => self.unwanted_array(at, owner),
                b'{' if self.plan.assume_valid => self.skip_unchecked(at),
                b'{' => self.object(at, owner, UNWANTED),
                byte if is_blank(byte) => {
                    at += 1;
                    continue;
                }
                _ => None,
            };
        }
    }

    /// Walks the object that is the value of `owner`, of which `part` is wanted.
    #[inline(never)]
    pub(super) fn object(&mut self, mut at: usize, owner: KeyId, part: PartId) -> Option<usize> {
        let (simd, input) = (self.simd, self.input);
        simd.enabled(
            #[inline(always)]
            move || {
                self.depth_left = self.depth_left.checked_sub(1)?;
                let (mut from, mut which) = (owner, INSIDE);
                loop {
                    let (block, mut key) = (input.block(at), self.shapes.keys.get(from as usize)?.guesses[which][0]);
                    let guess = self.shapes.keys.get(key as usize)?;
                    let mut wanted = guess.part;
                    if simd.same(block, &guess.head).trailing_ones() >= guess.len {
                        at += guess.len as usize;
                    } else if block[0] == b'}' {
                        break;
                    } else {
                        let next = input.after_blanks(at + usize::from(which == INSIDE));
                        if input.byte(next) == b'}' {
                            at = next;
                            break;
                        }
                        Surprise { key, part: wanted, at } = self.surprise(at, (from, which), owner, part)?;
                    }
                    at = if wanted == UNWANTED {
                        self.unwanted_value(input, at, key)
                    } else {
                        self.kept_member(at, key, wanted)
                    }?;
                    (from, which) = (key, FOLLOWING);
                }
                self.depth_left += 1;
                Some(at + 1)
            },
        )
    }

    /// Reads the text from one value to the next when the first guess failed, or was too long for one comparison.
    #[inline(never)]
    fn surprise(
        &mut self,
        start: usize,
        (from, which): (KeyId, usize),
        owner: KeyId,
        part: PartId,
    ) -> Option<Surprise> {
        let (simd, input) = (self.simd, self.input);
        simd.enabled(
            #[inline(always)]
            move || {
                let [first, second] = self.shapes.keys[from as usize].guesses[which];
                let fits = |key: KeyId| {
                    let guess = &self.shapes.keys[key as usize];
                    let same = simd.same(input.block(start), &guess.head).trailing_ones();
                    same >= guess.len
                        || (same == u32::BITS
                            && self.shapes.text(key).is_some_and(|text| input.bytes[start..].starts_with(text)))
                };
                let surprise = match if fits(second) { Some(second) } else { fits(first).then_some(first) } {
                    Some(key) => {
                        let known = &self.shapes.keys[key as usize];
                        Surprise { key, part: known.part, at: start + known.len as usize }
                    }
                    None => self.read_key(start, which, owner, part)?,
                };
                self.shapes.correct(from, which, surprise.key);
                Some(surprise)
            },
        )
    }

    #[inline(always)]
    fn read_key(&mut self, start: usize, which: usize, owner: KeyId, object: PartId) -> Option<Surprise> {
        let input = self.input;
        let opening = self.after_mark(start, if which == INSIDE { b'{' } else { b',' })?;
        let closing = (input.byte(opening) == b'"').then(|| self.string(input, opening + 1))??;
        let at = self.after_mark(closing, b':')?;
        let text = &input.bytes[start..at];
        if let Some(key) = self.shapes.find(owner, text) {
            return Some(Surprise { key, part: self.shapes.keys[key as usize].part, at });
        }
        // A predicted key is never checked again, so it must be UTF-8.
        let name = self.text(opening + 1, closing - 1)?;
        let part = self.plan.selection.parts.get(object as usize).and_then(|needs| needs.members.get(name));
        let part = part.map_or(UNWANTED, |part| part.0 as PartId);
        Some(Surprise { key: self.shapes.remember(owner, text, part), part, at })
    }

    /// Passes `mark` and the blanks around it.
    #[inline(always)]
    pub(super) fn after_mark(&self, at: usize, mark: u8) -> Option<usize> {
        let at = self.input.after_blanks(at);
        (self.input.byte(at) == mark).then(|| self.input.after_blanks(at + 1))
    }

    #[inline(never)]
    pub(super) fn unwanted_array(&mut self, at: usize, owner: KeyId) -> Option<usize> {
        let input = self.input;
        self.simd.enabled(
            #[inline(always)]
            move || {
                let elements = self.shapes.elements(owner);
                self.list(
                    at,
                    b']',
                    #[inline(always)]
                    |this, at| this.unwanted_value(input, at, elements),
                )
            },
        )
    }

    /// Walks a bracket, the items that `item` reads with commas between them, and `close`.
    #[inline(always)]
    pub(super) fn list(
        &mut self,
        at: usize,
        close: u8,
        mut item: impl FnMut(&mut Self, usize) -> Option<usize>,
    ) -> Option<usize> {
        let input = self.input;
        self.depth_left = self.depth_left.checked_sub(1)?;
        let mut at = input.after_blanks(at + 1);
        if input.byte(at) != close {
            loop {
                at = input.after_blanks(item(self, at)?);
                match input.byte(at) {
                    b',' => at += 1,
                    byte if byte == close => break,
                    _ => return None,
                }
            }
        }
        self.depth_left += 1;
        Some(at + 1)
    }
}
