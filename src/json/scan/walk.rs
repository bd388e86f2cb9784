//! Validates objects and arrays, predicting each key, and hands over the values that the program wants.

use super::Pass;
use super::block::{self, BLOCK, Input, Simd, WINDOW, is_blank};
use super::shapes::{FOLLOWING, INSIDE, KeyId, PartId, UNWANTED};

/// A member that was not the first guess.
struct Surprise {
    key: KeyId,
    part: PartId,
    /// Where its value starts.
    at: usize,
}

impl<'a: 's, 's, S: Simd> Pass<'a, 's, S> {
    /// Validates the value of `owner`, which starts `ahead`, and makes no nodes.
    #[inline(always)]
    fn unwanted_value(
        &mut self,
        input: Input<'a, 's>,
        ahead: &'s [u8; BLOCK + 1],
        at: usize,
        owner: KeyId,
    ) -> Option<usize> {
        let starts_with = |word: &[u8; 4], at: usize| block::part(ahead, at) == word;
        // Tests in turn, commonest first, are predicted better than a jump through a table.
        if ahead[0] == b'"' {
            self.string(input, block::part(ahead, 1), at + 1)
        } else if ahead[0].is_ascii_digit() {
            self.number(block::part(ahead, 0), at)
        } else if starts_with(b"fals", 0) && ahead[4] == b'e' {
            Some(at + 5)
        } else if starts_with(b"true", 0) || starts_with(b"null", 0) {
            Some(at + 4)
        } else if ahead.starts_with(b"[]") && self.depth_left > 0 {
            Some(at + 2)
        } else if ahead[0] == b'[' {
            self.unwanted_array(at, owner)
        } else {
            self.other_unwanted_value(at, owner)
        }
    }

    #[inline(never)]
    fn other_unwanted_value(&mut self, at: usize, owner: KeyId) -> Option<usize> {
        match self.input.byte(at) {
            b'{' if self.plan.assume_valid => self.skip_unchecked(at),
            b'{' => self.object(at, owner, UNWANTED),
            byte if is_blank(byte) => {
                let at = self.input.after_blanks(at);
                self.simd.enabled(
                    #[inline(always)]
                    || self.unwanted_value(self.input, self.input.ahead(at), at, owner),
                )
            }
            _ => self.unusual_number(at),
        }
    }

    /// Walks the object that is the value of `owner`, of which `part` is wanted.
    #[inline(always)]
    pub(super) fn object(&mut self, start: usize, owner: KeyId, part: PartId) -> Option<usize> {
        self.simd.enabled(
            #[inline(always)]
            move || {
                let (simd, input, mut at) = (self.simd, self.input, start);
                self.depth_left = self.depth_left.checked_sub(1)?;
                let (mut last, mut guess) = (owner, self.shapes.keys.get(owner as usize)?.guesses[INSIDE][0]);
                loop {
                    let (window, mut key) = (input.ahead::<WINDOW>(at), self.shapes.keys.get(guess as usize)?);
                    let (wanted, ahead);
                    if simd.same(block::part(window, 0), &key.head).trailing_ones() >= key.len {
                        (last, wanted) = (guess, key.part);
                        ahead = block::part(window, key.len as usize);
                        at += key.len as usize;
                    } else if window[0] == b'}' {
                        break;
                    } else {
                        std::hint::cold_path();
                        let which = if at == start { INSIDE } else { FOLLOWING };
                        let next = input.after_blanks(at + usize::from(which == INSIDE));
                        if input.byte(next) == b'}' {
                            at = next;
                            break;
                        }
                        Surprise { key: last, part: wanted, at } = self.surprise(at, (last, which), owner, part)?;
                        (ahead, key) = (input.ahead(at), self.shapes.keys.get(last as usize)?);
                    }
                    guess = key.guesses[FOLLOWING][0];
                    at = if wanted == UNWANTED {
                        self.unwanted_value(input, ahead, at, last)?
                    } else {
                        self.kept_member(at, last, wanted)?
                    };
                }
                self.depth_left += 1;
                Some(at + 1)
            },
        )
    }

    /// Reads the text from one value to the next when the first guess failed, or was too long for one comparison.
    #[inline(always)]
    fn surprise(
        &mut self,
        start: usize,
        (from, which): (KeyId, usize),
        owner: KeyId,
        part: PartId,
    ) -> Option<Surprise> {
        self.simd.enabled(
            #[inline(always)]
            move || {
                let [first, second] = self.shapes.keys[from as usize].guesses[which];
                let surprise = match if self.fits(second, start) {
                    Some(second)
                } else {
                    self.fits(first, start).then_some(first)
                } {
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
    fn fits(&self, key: KeyId, at: usize) -> bool {
        let guess = &self.shapes.keys[key as usize];
        let same = self.simd.same(self.input.ahead(at), &guess.head).trailing_ones();
        same >= guess.len
            || (same == u32::BITS && self.shapes.text(key).is_some_and(|text| self.input.bytes[at..].starts_with(text)))
    }

    #[inline(always)]
    fn read_key(&mut self, start: usize, which: usize, owner: KeyId, object: PartId) -> Option<Surprise> {
        let input = self.input;
        let opening = self.after_mark(start, if which == INSIDE { b'{' } else { b',' })?;
        (input.byte(opening) == b'"').then_some(())?;
        let closing = self.string(input, input.ahead(opening + 1), opening + 1)?;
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

    #[inline(always)]
    pub(super) fn unwanted_array(&mut self, at: usize, owner: KeyId) -> Option<usize> {
        self.simd.enabled(
            #[inline(always)]
            move || {
                let (input, elements) = (self.input, self.shapes.elements(owner));
                self.list(
                    at,
                    b']',
                    #[inline(always)]
                    |this, at| this.unwanted_value(input, input.ahead(at), at, elements),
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
                    b',' => at = input.after_blanks(at + 1),
                    byte if byte == close => break,
                    _ => return None,
                }
            }
        }
        self.depth_left += 1;
        Some(at + 1)
    }
}
