//! Counts distinct values in 16 KiB: exactly while their hashes fit, and then by HyperLogLog, to about 1%.

use super::collections::with_encoding;
use crate::error::Error;
use crate::pipeline::Accumulator;
use crate::runtime::Outcome;
use crate::value::Value;
use crate::value::codec::stable_hash;
use bumpalo::Bump;

const INDEX_BITS: u32 = 14;
const REGISTERS: usize = 1 << INDEX_BITS;
const MOST_HASHES: usize = REGISTERS / size_of::<u64>();

#[derive(Default)]
pub(super) struct DistinctCount {
    /// Sorted, and empty once there are registers.
    hashes: Vec<u64>,
    /// For the hashes that start with each index, the longest run of zeros that followed, plus one.
    registers: Vec<u8>,
}

impl DistinctCount {
    fn insert(&mut self, hash: u64) {
        if !self.registers.is_empty() {
            let register = &mut self.registers[(hash >> (u64::BITS - INDEX_BITS)) as usize];
            *register = (*register).max((hash << INDEX_BITS).leading_zeros() as u8 + 1);
        } else if let Err(position) = self.hashes.binary_search(&hash) {
            if self.hashes.len() < MOST_HASHES {
                self.hashes.insert(position, hash);
            } else {
                self.start_registers();
                self.insert(hash);
            }
        }
    }

    fn start_registers(&mut self) {
        self.registers.resize(REGISTERS, 0);
        std::mem::take(&mut self.hashes).into_iter().for_each(|hash| self.insert(hash));
    }

    /// Ertl's estimator, whose series for the empty registers takes the place of tables of bias.
    fn estimate(&self) -> f64 {
        let size = REGISTERS as f64;
        let empty = self.registers.iter().filter(|register| **register == 0).count() as f64 / size;
        let series: f64 = (1..32).map(|k| empty.powf(2_f64.powi(k)) * 2_f64.powi(k - 1)).sum();
        let filled = self.registers.iter().filter(|register| **register > 0);
        let sum = size * (empty + series) + filled.map(|register| 0.5_f64.powi((*register).into())).sum::<f64>();
        size * size / (2.0 * std::f64::consts::LN_2 * sum)
    }
}

impl Accumulator for DistinctCount {
    fn add(&mut self, value: Value<'_>, _: &Bump) -> Result<(), Error> {
        self.insert(with_encoding(value, stable_hash));
        Ok(())
    }

    fn partial<'a>(&'a self, arena: &'a Bump) -> Value<'a> {
        if self.registers.is_empty() {
            Value::array_from(self.hashes.iter().copied().map(Value::Uint), arena)
        } else {
            Value::Bytes(&self.registers)
        }
    }

    fn merge(&mut self, partial: Value<'_>, _: &Bump) -> Result<(), Error> {
        if let Value::Bytes(registers) = partial {
            self.start_registers();
            self.registers.iter_mut().zip(registers).for_each(|(ours, theirs)| *ours = (*ours).max(*theirs));
        }
        let hashes = partial.elements();
        hashes.filter_map(|hash| hash.as_number()).for_each(|hash| self.insert(hash.truncated() as u64));
        Ok(())
    }

    fn result(&self, _: &Bump) -> Outcome<'_> {
        Ok(Value::Uint(if self.registers.is_empty() {
            self.hashes.len() as u64
        } else {
            self.estimate().round() as u64
        }))
    }

    fn bytes(&self) -> usize {
        self.hashes.capacity() * size_of::<u64>() + self.registers.len()
    }
}
