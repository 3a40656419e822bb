//! The steps at which the search has no choice, found for a span of times at once.
//!
//! Each symbol is decided on its own z, with a forecast of its neighbours. A few rounds of that
//! (Jacobi's iteration) bring the forecast close to what the search will find. Where the search has
//! one survivor that agrees with it, and no other level is within the beam, it takes the step unseen.
//! A poor forecast costs time, and changes no decision.

use super::estimate::Estimate;
use super::filters::{Filters, Times, span_at};
use super::frame::Frame;
use super::metric::{Observations, greater, lesser};
use super::prior::Prior;
use crate::simd::{Buffer, SPAN, Simd, buffer, spans_mut};

/// Another round must save more steps than it costs, which is about one in this many.
const WORTH_A_ROUND: usize = 32;
const MOST_ROUNDS: usize = 6;

pub struct PlainSteps {
    gram: Filters,
    /// Twice Γ's row of the cursor.
    cross: Filters,
    on_taps: Buffer<f32>,
    /// Laid out as [`Frame::sent`].
    pub forecast: Vec<f32>,
    next: Vec<f32>,
    /// For each step, its only level if the forecast before it holds, or else [`Self::OPEN`].
    pub levels: Vec<u8>,
}

impl PlainSteps {
    pub const OPEN: u8 = u8::MAX;

    pub fn new(prior: &Prior) -> Self {
        Self {
            gram: Filters::default(),
            cross: Filters::default(),
            on_taps: buffer(prior.taps() * SPAN),
            forecast: Vec::new(),
            next: Vec::new(),
            levels: Vec::new(),
        }
    }

    #[inline(always)]
    #[allow(
        clippy::needless_bitwise_bool,
        reason = "a branch would keep the loop from vectorising"
    )]
    pub fn find<S: Simd>(
        &mut self,
        simd: S,
        prior: &Prior,
        estimate: &Estimate,
        (frame, seen): (&Frame, &Observations),
        threshold: f32,
    ) {
        let (taps, cursor) = (prior.taps(), prior.search.cursor);
        let (past, steps) = (taps - 1, frame.times.saturating_sub(cursor));
        let row = &estimate.gram[cursor * taps..][..taps];
        self.gram.load_quadratic(&estimate.gram, taps);
        self.cross.load(std::iter::once(row.iter().map(|entry| 2.0 * entry)));
        self.forecast.clone_from(&frame.sent);
        self.next.clone_from(&frame.sent);
        self.levels.resize(frame.z.len() + cursor, 0);
        let on_taps = &mut spans_mut(&mut self.on_taps)[..taps];
        let mut changes = usize::MAX;
        for round in 1.. {
            let before = std::mem::take(&mut changes);
            for time in (0..frame.z.len()).step_by(SPAN) {
                for (tap, amplitudes) in on_taps.iter_mut().enumerate() {
                    // The search takes its precursors from the last pass.
                    let source = if tap < cursor { &frame.sent } else { &self.forecast };
                    *amplitudes = span_at(source, time + past - tap);
                }
                let forecast = std::mem::replace(&mut on_taps[cursor], [0.0; SPAN]);
                let echoes = self.gram.energy(simd, on_taps).array();
                let linear = self.cross.apply(simd, 0, on_taps).array();
                let best = Best::of(prior, seen, time, [echoes, linear], row[cursor] as f32);
                let (mut next, mut levels) = (forecast, [0; SPAN]);
                for lane in 0..SPAN {
                    let is_step =
                        (cursor as u32..(steps + cursor) as u32).contains(&((time + lane) as u32));
                    let moves =
                        is_step & (best.amplitudes[lane].to_bits() != forecast[lane].to_bits());
                    next[lane] = if moves { best.amplitudes[lane] } else { forecast[lane] };
                    let is_plain = !moves & (best.second[lane] > best.cost[lane] + threshold);
                    levels[lane] = if is_plain { best.levels[lane] as u8 } else { Self::OPEN };
                }
                changes += SPAN
                    - simd.span(next).equal_u32(simd.span(forecast)).mask().count_ones() as usize;
                self.next[time + past - cursor..][..SPAN].copy_from_slice(&next);
                self.levels[time..][..SPAN].copy_from_slice(&levels);
            }
            if changes * WORTH_A_ROUND <= steps || changes >= before || round == MOST_ROUNDS {
                break;
            }
            std::mem::swap(&mut self.forecast, &mut self.next);
        }
        self.levels.drain(..cursor);
    }
}

/// At each time, the level of least cost, and the cost of the next best.
struct Best {
    levels: [u32; SPAN],
    amplitudes: Times,
    cost: Times,
    second: Times,
}

impl Best {
    /// The signal's energy is a polynomial in the amplitude, with these coefficients.
    #[inline(always)]
    fn of(
        prior: &Prior,
        seen: &Observations,
        time: usize,
        [constant, linear]: [Times; 2],
        square: f32,
    ) -> Self {
        let seen = seen.span(time);
        let far = [f32::INFINITY; SPAN];
        let mut best = Self { levels: [0; SPAN], amplitudes: [0.0; SPAN], cost: far, second: far };
        for (level, &amplitude) in (0..).zip(&prior.model.amplitudes) {
            let s = amplitude as f32;
            for lane in 0..SPAN {
                let cost = seen(lane).cost(constant[lane] + (s * linear[lane] + s * s * square));
                let wins = cost < best.cost[lane];
                best.second[lane] = lesser(best.second[lane], greater(cost, best.cost[lane]));
                best.cost[lane] = lesser(cost, best.cost[lane]);
                best.levels[lane] = if wins { level } else { best.levels[lane] };
                best.amplitudes[lane] = if wins { s } else { best.amplitudes[lane] };
            }
        }
        best
    }
}
