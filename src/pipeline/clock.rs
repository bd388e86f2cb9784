//! How far event time has come, as far as the records show it. All is in nanoseconds.
//!
//! Time is that of the latest record, unless that one leaps ahead. A leap counts only once the next records confirm it,
//! with none at the old time among them. So neither a wild timestamp nor a sender with a fast clock moves time.
//!
//! | the stream | a leap is a step of more than | it is confirmed by |
//! |---|---|---|
//! | sparse, or just begun | 15 minutes, and four windows with their lateness | one record with another time |
//! | steady | sixteen usual steps, and two windows with their lateness | 64 records in a row |

use crate::value::Value;

const SPARSE_LEAP: i64 = 15 * 60 * 1_000_000_000;
/// A stream is steady after so many records, if as many usual steps fit in a sparse stream's leap.
const STEADY_RECORDS: i64 = 8;
pub(super) const CONFIRMING_RECORDS: i64 = 64;

#[derive(Clone, Copy, Default)]
pub(super) struct Clock {
    pub(super) now: Option<i64>,
    /// The time of the last record, if it was a leap, and how many in a row have been.
    unconfirmed: Option<i64>,
    leaps: i64,
    /// A moving average of the steps, and how many records it is of, up to [`STEADY_RECORDS`].
    usual_step: i64,
    records: i64,
}

impl Clock {
    /// Takes a record's time. `reach` is the length of a window with its lateness.
    pub(super) fn tick(&mut self, time: i64, reach: i64) {
        let sparse_leap = reach.saturating_mul(4).max(SPARSE_LEAP);
        let is_steady = self.records == STEADY_RECORDS && self.usual_step <= sparse_leap / STEADY_RECORDS;
        let steady_leap = reach.saturating_mul(2).max(self.usual_step.saturating_mul(16));
        let leap = if is_steady { steady_leap.min(sparse_leap) } else { sparse_leap };
        if let Some(step) = self.now.map(|now| time.saturating_sub(now)).filter(|step| *step <= leap) {
            self.records = STEADY_RECORDS.min(self.records + 1);
            self.usual_step += (step.max(0) - self.usual_step) / self.records;
            self.stay();
            return self.advance(time);
        }
        self.leaps += 1;
        let Some(last) = self.unconfirmed.replace(time) else { return };
        // A record that is delivered twice does not confirm itself.
        if self.leaps < CONFIRMING_RECORDS && (is_steady || last == time) {
            return;
        }
        if last.abs_diff(time) <= leap.unsigned_abs() {
            self.advance(last.max(time));
            self.stay();
        } else {
            // One of the two may be wild, but time has come as far as the other.
            self.advance(last.min(time));
            self.unconfirmed.take_if(|time| Some(*time) <= self.now);
            self.leaps = self.unconfirmed.is_some().into();
            self.records = 0;
        }
    }

    /// Takes a record that shows that time has not leapt.
    pub(super) fn stay(&mut self) {
        self.unconfirmed = None;
        self.leaps = 0;
    }

    pub(super) fn advance(&mut self, time: i64) {
        self.now = self.now.max(Some(time));
    }

    /// The first two are all that format 1 has.
    pub(super) fn save(&self) -> [Value<'static>; 5] {
        let [now, unconfirmed] = [self.now, self.unconfirmed].map(|time| time.map(Value::Time).into());
        [now, unconfirmed, Value::Int(self.leaps), Value::Int(self.usual_step), Value::Int(self.records)]
    }

    pub(super) fn restore(saved: &[Value<'_>]) -> Self {
        let time = |at: usize| saved.get(at).and_then(Value::as_time);
        let number = |at, most| if let Some(Value::Int(number)) = saved.get(at) { (*number).clamp(0, most) } else { 0 };
        Self {
            now: time(0),
            unconfirmed: time(1),
            leaps: number(2, CONFIRMING_RECORDS),
            usual_step: number(3, i64::MAX),
            records: number(4, STEADY_RECORDS),
        }
    }
}

/// The stretches of time whose windows have closed, in order.
#[derive(Default)]
pub(super) struct Closed(pub(super) Vec<[i64; 2]>);

impl Closed {
    /// Past this, the two that are nearest become one, and the time between them closes too.
    const MOST_STRETCHES: usize = 64;

    #[inline]
    pub(super) fn contains(&self, time: i64) -> bool {
        self.0.iter().rev().find(|[first, _]| *first <= time).is_some_and(|[_, last]| time <= *last)
    }

    pub(super) fn starts_after(&self, time: i64) -> bool {
        self.0.first().is_some_and(|[first, _]| time < *first)
    }

    pub(super) fn add(&mut self, first: i64, last: i64) {
        self.0.insert(self.0.partition_point(|[other, _]| *other < first), [first, last]);
        self.0.dedup_by(|[first, last], [_, earlier_last]| {
            let touches = *first <= earlier_last.saturating_add(1);
            if touches {
                *earlier_last = (*last).max(*earlier_last);
            }
            touches
        });
        if self.0.len() > Self::MOST_STRETCHES
            && let Some(later) = (1..self.0.len()).min_by_key(|later| self.0[*later][0].abs_diff(self.0[later - 1][1]))
        {
            self.0[later - 1][1] = self.0.remove(later)[1];
        }
    }
}
