//! Reads the distributions in saved states of format 1.
//!
//! Each was a DDSketch for one band of magnitudes, in the binary form of Datadog's Java library. That is a list of
//! fields, each after a flag. Bin `i` counts the numbers from `gamma^i` to `gamma^(i+1)`.

const GAMMA: u8 = 0x02;
const ZEROS: u8 = 0x04;
const BINS: u8 = 0x05;
const SUM: u8 = 0x84;
const LEAST: u8 = 0x88;
const GREATEST: u8 = 0x8c;
const COUNT: u8 = 0xa0;

/// The band of the numbers from 2^-24 to 2^24, and the powers of two in each band. A band's sign is that of its
/// numbers.
const MIDDLE_BAND: i32 = 22;
const BAND_WIDTH: i32 = 48;

/// The middle of each bin, and its count. `None` if the sketch is damaged.
pub(super) fn read(band: i64, sketch: &[u8]) -> Option<Vec<(f64, u64)>> {
    let band = i32::try_from(band).ok().filter(|band| band.unsigned_abs() < 2 * MIDDLE_BAND as u32)?;
    let scale = 2_f64.powi((band.abs() - MIDDLE_BAND) * BAND_WIDTH).max(f64::MIN_POSITIVE).copysign(band.into());
    let mut fields = Fields(sketch);
    let [mut gamma, mut least, mut greatest] = [f64::NAN; 3];
    let mut bins = Vec::new();
    while let Some(flag) = fields.0.split_off_first() {
        match *flag {
            GAMMA => [gamma, _] = [fields.float()?, fields.float()?],
            LEAST => least = fields.float()?,
            GREATEST => greatest = fields.float()?,
            SUM => _ = fields.float()?,
            COUNT => _ = fields.count()?,
            ZEROS => bins.push((0.0, fields.count()?)),
            BINS => {
                let mut index = 0_i32;
                for _ in 0..fields.unsigned()? {
                    index = index.checked_add(fields.signed()?)?;
                    let middle = gamma.powi(index) * 2.0 * gamma / (1.0 + gamma);
                    bins.push((middle.max(least).min(greatest) * scale, fields.count()?));
                }
            }
            _ => return None,
        }
    }
    Some(bins).filter(|bins| bins.iter().all(|(number, _)| number.is_finite()))
}

struct Fields<'b>(&'b [u8]);

impl<'b> Fields<'b> {
    fn float(&mut self) -> Option<f64> {
        Some(f64::from_le_bytes(self.0.split_off(..8)?.try_into().ok()?))
    }

    /// The groups of seven bits of a number. A set high bit says that another follows. No count needs more than eight.
    fn septets(&mut self) -> Option<impl DoubleEndedIterator<Item = u64> + ExactSizeIterator + use<'b>> {
        let last = self.0.iter().take(8).position(|byte| *byte < 0x80)?;
        Some(self.0.split_off(..=last)?.iter().map(|byte| u64::from(byte & 0x7f)))
    }

    fn unsigned(&mut self) -> Option<u64> {
        Some(self.septets()?.rev().fold(0, |number, septet| number << 7 | septet))
    }

    /// The lowest bit is the sign.
    fn signed(&mut self) -> Option<i32> {
        let number = self.unsigned()?;
        let magnitude = i32::try_from(number / 2).ok()?;
        Some(if number % 2 == 1 { !magnitude } else { magnitude })
    }

    /// The leading bits of how far the float of the count plus one is from 1.0, turned six bits to the left.
    fn count(&mut self) -> Option<u64> {
        let septets = self.septets()?;
        let unused = u64::BITS as usize - 7 * septets.len();
        let distance = (septets.fold(0, |bits, septet| bits << 7 | septet) << unused).rotate_right(6);
        Some((f64::from_bits(distance.wrapping_add(1_f64.to_bits())) - 1.0) as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sketch_reads_as_its_library_wrote_it_and_no_damage_to_it_panics() {
        let mut sketch = sketches_ddsketch::DDSketch::default();
        (0..5000).for_each(|number| sketch.add(f64::from(number % 1000) / 8.0));
        let bytes = sketch.to_java_bytes();
        let bins = read(-i64::from(MIDDLE_BAND), &bytes).unwrap();
        assert_eq!(bins.iter().map(|(_, count)| count).sum::<u64>(), 5000);
        let mean = bins.iter().map(|(number, count)| number * *count as f64).sum::<f64>() / 5000.0;
        assert!((mean + 62.4).abs() < 0.6, "{mean}");
        let damaged = (0..bytes.len()).map(|at| [&bytes[..at], &[0xff; 4], &bytes[at + 1..]].concat());
        assert!(damaged.filter(|bytes| read(1, bytes).is_none()).count() > 100);
    }
}
