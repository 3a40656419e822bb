//! Layered belief propagation with the approximate-min* rule, which stops at the first codeword.
//!
//! A check sends its least reliable bit the box-plus of all the others, and the rest the box-plus
//! of all (C. Jones and others, MILCOM 2003). Its plain twin is
//! `tests/plain_decoder.py`.

use std::ops::Range;

use super::{Code, Layout, span_at};
use crate::simd::{Buffer, Path, SPAN, Simd, Span, buffer, set_lanes, spans_mut, vectorised};
use crate::watch::{Cancelled, Watch};

/// The LLR of a bit that is certain. Sums of such still resolve a thousandth in a float32.
const CERTAIN: f32 = 1e4;
const SIGN: u32 = 1 << 31;

/// A bit of a check. A row writes each column back in its own order, so that no store wraps round.
#[derive(Clone, Copy)]
struct Edge {
    /// Where the row before it left the bit.
    read: u32,
    /// The start of its column.
    write: u32,
    /// Where the bit lies between iterations.
    settled: u32,
}

/// One thread's working copy.
pub struct Decoder<'a> {
    code: &'a Code,
    path: Path,
    layout: Layout,
    edges: Vec<Edge>,
    /// The slots of the description's positions, between iterations.
    information: Vec<Range<u32>>,
    sent: Vec<Range<u32>>,
    fillers: Vec<u32>,
    /// Each bit's LLR, given the channel and every check.
    posterior: Buffer<f32>,
    /// From checks to bits: by row, then span, then edge.
    messages: Buffer<f32>,
    /// For each span of the row in hand: its least magnitude, the others' box-plus, its parity.
    summaries: Buffer<f32>,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(code: &'a Code, path: Path) -> Self {
        let (layout, description) = (code.layout(), &code.description);
        let checks = &description.checks.positions;
        let split = |at: u32| (at as usize / layout.lifting, at as usize % layout.lifting);
        let mut settled = vec![0; code.columns];
        for (column, shift) in checks.iter().map(|&at| split(at)) {
            settled[column] = shift;
        }
        let slot = |&at: &u32| layout.slot(at, settled[split(at).0]);
        let mut rotations = settled.clone();
        let edge = |at: &u32| {
            let (column, shift) = split(*at);
            let read = layout.slot(*at, std::mem::replace(&mut rotations[column], shift));
            Edge { read, write: (column * layout.stride) as u32, settled: slot(at) }
        };
        Self {
            code,
            path,
            layout,
            edges: checks.iter().map(edge).collect(),
            information: runs(description.information.iter().map(slot)),
            sent: runs(description.sent.iter().map(slot)),
            fillers: description.fillers.iter().map(slot).collect(),
            posterior: buffer(code.columns * layout.stride),
            messages: buffer(checks.len() * layout.spans * SPAN),
            summaries: buffer(3 * layout.spans * SPAN),
        }
    }

    /// From n `llrs` for each word, to its k `bits`. It returns how many words met their checks.
    ///
    /// # Errors
    /// If `watch` ends the work.
    pub fn decode(
        &mut self,
        llrs: &[f32],
        bits: &mut [u8],
        watch: &Watch,
    ) -> Result<usize, Cancelled> {
        let (k, n, words) = (self.code.k(), self.code.n(), self.layout.words);
        if self.code.is_uncoded() {
            bits.iter_mut().zip(llrs).for_each(|(bit, &llr)| *bit = u8::from(llr < 0.0));
            return Ok(llrs.len() / n);
        }
        let mut converged = 0;
        for (llrs, bits) in llrs.chunks(words * n).zip(bits.chunks_mut(words * k)) {
            vectorised!(self.path, |simd| {
                self.load(llrs);
                converged += self.iterate(simd, llrs.len() / n, bits, watch)?;
                Ok(())
            })?;
        }
        Ok(converged)
    }

    #[inline(always)]
    fn load(&mut self, llrs: &[f32]) {
        self.messages.fill(0.0);
        self.posterior.fill(0.0);
        for (word, mut llrs) in llrs.chunks_exact(self.code.n()).enumerate() {
            let posterior = &mut self.posterior[word..];
            for run in &self.sent {
                for (sum, llr) in
                    posterior[run.start as usize..run.end as usize].iter_mut().zip(llrs)
                {
                    *sum += llr.clamp(-CERTAIN, CERTAIN);
                }
                llrs = &llrs[run.len()..];
            }
            for &slot in &self.fillers {
                posterior[slot as usize] = CERTAIN;
            }
        }
        self.layout.repeat(&mut self.posterior);
    }

    /// Each word is read out when it first meets its checks, so none depends on its neighbours.
    #[inline(always)]
    fn iterate(
        &mut self,
        simd: impl Simd,
        words: usize,
        bits: &mut [u8],
        watch: &Watch,
    ) -> Result<usize, Cancelled> {
        let mut open = u32::MAX >> (SPAN - words);
        for _ in 0..self.code.description.iterations {
            watch.checkpoint()?;
            for row in self.code.description.checks.ranges() {
                self.update(simd, row);
            }
            let failing = self.failing(simd, open);
            self.read_out(open & !failing, bits);
            open = failing;
            if open == 0 {
                break;
            }
        }
        self.read_out(open, bits);
        Ok(words - open.count_ones() as usize)
    }

    /// One layer. Between its two passes, `messages` holds those from the bits to the checks.
    #[inline(always)]
    fn update(&mut self, simd: impl Simd, row: Range<usize>) {
        let (layout, sign, magnitude) = (self.layout, simd.word(SIGN), simd.word(!SIGN));
        let (edges, posterior) = (&self.edges[row.clone()], &mut self.posterior[..]);
        let messages = &mut spans_mut(&mut self.messages)[row.start * layout.spans..];
        let summaries = &mut spans_mut(&mut self.summaries).as_chunks_mut::<3>().0[..layout.spans];
        for (span, summary) in summaries.iter_mut().enumerate() {
            let (mut least, mut others) = (simd.float(CERTAIN), simd.float(CERTAIN));
            let mut parity = simd.word(0);
            for (edge, message) in edges.iter().zip(&mut messages[span * edges.len()..]) {
                let llr = simd.span(span_at(posterior, edge.read as usize + span * SPAN));
                let extrinsic = llr - simd.span(*message);
                *message = extrinsic.array();
                parity = parity ^ extrinsic;
                others = box_plus(simd, others, least.max(extrinsic & magnitude));
                least = least.min(extrinsic & magnitude);
            }
            *summary = [least.array(), others.array(), parity.array()];
        }
        for (span, summary) in summaries.iter().enumerate() {
            let (least, others) = (simd.span(summary[0]), simd.span(summary[1]));
            let (all, parity) = (box_plus(simd, least, others), simd.span(summary[2]));
            for (edge, message) in edges.iter().zip(&mut messages[span * edges.len()..]) {
                let extrinsic = simd.span(*message);
                let size = all ^ ((extrinsic & magnitude).equal_u32(least) & (all ^ others));
                let reply = size | ((parity ^ extrinsic) & sign);
                *message = reply.array();
                let at = edge.write as usize + span * SPAN;
                layout.store(posterior, at, (extrinsic + reply).array());
            }
        }
    }

    /// Those of the `open` words that fail a check, as a mask.
    #[inline(always)]
    fn failing(&self, simd: impl Simd, open: u32) -> u32 {
        let mut failing = 0;
        for row in self.code.description.checks.ranges() {
            for span in 0..self.layout.spans {
                let mut parity = simd.word(0);
                for edge in &self.edges[row.clone()] {
                    let at = edge.settled as usize + span * SPAN;
                    parity = parity ^ simd.span(span_at(&self.posterior, at));
                }
                failing |= if self.layout.words > 1 { parity.mask() } else { parity.any().into() };
                if failing & open == open {
                    return open;
                }
            }
        }
        failing & open
    }

    #[inline(always)]
    fn read_out(&self, words: u32, bits: &mut [u8]) {
        for word in set_lanes(words) {
            let mut bits = &mut bits[word * self.code.k()..];
            for run in &self.information {
                let llrs = &self.posterior[word..][run.start as usize..run.end as usize];
                for (bit, llr) in bits.iter_mut().zip(llrs) {
                    *bit = u8::from(llr.is_sign_negative());
                }
                bits = &mut bits[run.len()..];
            }
        }
    }
}

/// Consecutive slots as ranges, so that copies to and from them vectorise.
fn runs(slots: impl Iterator<Item = u32>) -> Vec<Range<u32>> {
    let mut runs: Vec<Range<u32>> = Vec::new();
    for slot in slots {
        match runs.last_mut() {
            Some(run) if run.end == slot => run.end += 1,
            _ => runs.push(slot..slot + 1),
        }
    }
    runs
}

/// a ⊞ b = min(a, b) − ln(1 + e^−|a − b|) + ln(1 + e^−(a + b)), for magnitudes.
///
/// With ln(1 + e^−x) ≈ max(5/8 − x/4, 0), the two corrections come to min(a, b)/2 at the most.
#[inline(always)]
fn box_plus<S: Simd>(simd: S, a: Span<S>, b: Span<S>) -> Span<S> {
    let (low, high) = (a.min(b), a.max(b));
    let corrected = (high - low).mul_add(simd.float(0.25), low - simd.float(0.625));
    corrected.min(low).max(low * simd.float(0.5))
}
