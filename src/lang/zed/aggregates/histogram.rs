//! Counts numbers by the leading bits of their floats.
//!
//! It starts with all bits, and so is exact. With too many bins it drops a bit, which merges neighbours. It always has
//! the most bits that fit, so the order of the numbers makes no difference, nor how they were divided among threads.
//! Numbers that lie close together share their leading bits, and get bins as narrow as their spread allows.

use crate::value::Value;
use bumpalo::Bump;

const MOST_BINS: usize = 1 << 16;
/// Numbers wait to be counted until there are this many, or as many as half the bins.
const LEAST_WAITING: usize = 1024;

/// A float's bits, changed so that they sort as the floats do.
type Key = u64;

fn key_of(number: f64) -> Key {
    let bits = number.to_bits();
    if number.is_sign_negative() { !bits } else { bits | 1 << 63 }
}

fn number_of(key: Key) -> f64 {
    f64::from_bits(if key >> 63 == 1 { key & !(1 << 63) } else { !key })
}

#[derive(Clone, Default)]
pub(super) struct Histogram {
    waiting: Vec<f64>,
    /// Most groups are small, and never have any.
    counted: Option<Box<Bins>>,
}

#[derive(Clone)]
struct Bins {
    /// By their lowest keys, in order.
    counts: Vec<(Key, u64)>,
    dropped_bits: u32,
    least: Key,
    greatest: Key,
}

impl Histogram {
    /// The number must be finite.
    #[inline]
    pub(super) fn add(&mut self, number: f64) {
        self.waiting.push(number);
        if self.waiting.len() > LEAST_WAITING.max(self.bins() / 2) {
            self.count_waiting();
        }
    }

    /// Adds each finite number so many times.
    pub(super) fn add_counted(&mut self, numbers: impl Iterator<Item = (f64, u64)>) {
        let mut counts = Vec::from_iter(numbers.map(|(number, count)| (key_of(number), count)));
        counts.sort_unstable();
        if let (Some(&(least, _)), Some(&(greatest, _))) = (counts.first(), counts.last()) {
            self.add_bins(Bins { counts, dropped_bits: 0, least, greatest });
        }
    }

    pub(super) fn absorb(&mut self, other: Self) {
        other.counted.into_iter().for_each(|bins| self.add_bins(*bins));
        other.waiting.into_iter().for_each(|number| self.add(number));
    }

    /// The number that has so large a share of the others before it. Between two, it is interpolated, as in NumPy.
    pub(super) fn quantile(mut self, percent: f64) -> Option<f64> {
        self.count_waiting();
        let bins = self.counted?;
        let count = bins.counts.iter().fold(0_u64, |all, (_, count)| all.saturating_add(*count));
        let rank = count.checked_sub(1)? as f64 * percent / 100.0;
        let [below, above] = [rank.floor(), rank.ceil()].map(|rank| bins.at((rank as u64).min(count - 1), count));
        Some(between(below, above, rank.fract()))
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.waiting[..]) + self.bins() * size_of::<(Key, u64)>()
    }

    /// The numbers that wait, and then the bins as little-endian words: the dropped bits, the least key, the greatest,
    /// and each bin's key and count. This is a part of a stored format.
    pub(super) fn save<'a>(&self, arena: &'a Bump) -> [Value<'a>; 2] {
        let waiting = Value::array_from(self.waiting.iter().copied().map(Value::Float), arena);
        let Some(bins) = &self.counted else { return [waiting, Value::Bytes(&[])] };
        let head = [bins.dropped_bits.into(), bins.least, bins.greatest];
        let bytes = arena.alloc_slice_fill_copy(8 * (head.len() + 2 * bins.counts.len()), 0);
        let words = head.into_iter().chain(bins.counts.iter().flat_map(|&(key, count)| [key, count]));
        bytes.as_chunks_mut().0.iter_mut().zip(words).for_each(|(bytes, word)| *bytes = word.to_le_bytes());
        [waiting, Value::Bytes(bytes)]
    }

    /// Takes in the bins that [`Self::save`] wrote, unless they are damaged.
    pub(super) fn restore_bins(&mut self, bytes: &[u8]) -> Option<()> {
        let mut words = bytes.as_chunks().0.iter().map(|word| u64::from_le_bytes(*word));
        let Some(dropped_bits) = words.next() else { return Some(()) };
        let [least, greatest] = [words.next()?, words.next()?];
        let counts = Vec::from_iter(std::iter::from_fn(|| words.next().zip(words.next())));
        let is_finite = [least, greatest].into_iter().all(|key| number_of(key).is_finite());
        if dropped_bits >= u64::BITS.into() || !is_finite || least > greatest || !counts.is_sorted() {
            return None;
        }
        self.add_bins(Bins { counts, dropped_bits: dropped_bits as u32, least, greatest });
        Some(())
    }

    fn bins(&self) -> usize {
        self.counted.as_ref().map_or(0, |bins| bins.counts.len())
    }

    fn count_waiting(&mut self) {
        let mut waiting = std::mem::take(&mut self.waiting);
        self.add_counted(waiting.drain(..).map(|number| (number, 1)));
        self.waiting = waiting;
    }

    fn add_bins(&mut self, mut bins: Bins) {
        if let Some(ours) = self.counted.take() {
            bins.counts.extend(ours.counts);
            // This sort finds the two halves that are in order, and merges them.
            bins.counts.sort_by_key(|(key, _)| *key);
            bins.dropped_bits = bins.dropped_bits.max(ours.dropped_bits);
            bins.least = bins.least.min(ours.least);
            bins.greatest = bins.greatest.max(ours.greatest);
        }
        bins.merge_neighbours();
        while bins.counts.len() > MOST_BINS {
            bins.dropped_bits += 1;
            bins.merge_neighbours();
        }
        bins.counts.shrink_to_fit();
        self.counted = Some(Box::new(bins));
    }
}

impl Bins {
    fn dropped(&self) -> Key {
        (1 << self.dropped_bits) - 1
    }

    fn merge_neighbours(&mut self) {
        let kept = !self.dropped();
        self.counts.iter_mut().for_each(|(key, _)| *key &= kept);
        self.counts.dedup_by(|(key, count), (earlier, total)| {
            if key == earlier {
                *total = total.saturating_add(*count);
            }
            key == earlier
        });
    }

    /// The number that has `rank` of all those before it. Those of one bin are taken to be spread evenly over it.
    fn at(&self, mut rank: u64, all: u64) -> f64 {
        if rank == 0 || rank == all - 1 {
            return number_of(if rank == 0 { self.least } else { self.greatest });
        }
        for &(key, count) in &self.counts {
            if rank < count {
                let ends = [key, key | self.dropped()].map(|key| number_of(key.clamp(self.least, self.greatest)));
                return between(ends[0], ends[1], (rank as f64 + 0.5) / count as f64);
            }
            rank -= count;
        }
        number_of(self.greatest)
    }
}

fn between(low: f64, high: f64, share: f64) -> f64 {
    match high - low {
        gap if gap.is_finite() => low + gap * share,
        _ => low * (1.0 - share) + high * share,
    }
}
