//! A frame's energies, and what the passes leave of it for one another.

use super::filters::update;
use super::prior::Prior;
use crate::simd::padded;

/// Its floats fill whole spans, and those past its `times` are erased.
#[derive(Default)]
pub struct Frame {
    pub times: usize,
    /// In the prior's unit.
    pub z: Vec<f32>,
    /// 1 at each time, or 0 where z is erased.
    pub kept: Vec<f32>,
    /// What was sent before is nothing, and not unknown.
    pub after_silence: bool,
    /// The variance that guessed symbols add to each z, at a gain of 1.
    pub guess_variance: Vec<f32>,
    /// The amplitudes, decided or guessed, from L − 1 times before z.
    pub sent: Vec<f32>,
    pub decided: Vec<u8>,
}

impl Frame {
    /// Takes `energy`, in the user's units, and erases what no symbols could have caused.
    ///
    /// That is an impulse, or less than noise, as where a radio fills a lost buffer with zeros.
    #[inline(always)]
    #[allow(
        clippy::needless_bitwise_bool,
        reason = "a branch would keep the loop from vectorising"
    )]
    pub fn load(&mut self, prior: &Prior, energy: impl Iterator<Item = f64>, after_silence: bool) {
        let (model, z, per_unit) = (&prior.model, &mut self.z, prior.model.unit.recip());
        z.clear();
        // The bound keeps the metric within float32, whatever the samples.
        z.extend(energy.map(|z| ((z * per_unit) as f32).clamp(0.0, 1e15)));
        (self.times, self.after_silence) = (z.len(), after_silence);
        let (floor, mut ceiling) = (prior.start.floor as f32, prior.start.ceiling as f32);
        if z.iter().fold(false, |any, &z| any | (z > ceiling)) {
            // The whole frame may be louder than was assumed.
            let upper_quartile = quantile(&mut z.clone(), 0.75);
            ceiling *= (upper_quartile / (1.0 + model.noise_power as f32)).max(1.0);
        }
        z.resize(padded(self.times), -1.0);
        self.kept.resize(z.len(), 0.0);
        self.guess_variance.resize(z.len(), 0.0);
        update(&mut self.kept, [z], |_, [z]| f32::from((floor <= z) & (z <= ceiling)));
        update(z, [&self.kept], |z, [kept]| z * kept);
    }

    /// Forgets every decision.
    pub fn restart(&mut self, prior: &Prior) {
        let (past, guess) = (prior.taps() - 1, prior.search.guess as f32);
        self.sent.clear();
        self.sent.resize(past, if self.after_silence { 0.0 } else { guess });
        self.sent.resize(past + self.z.len(), guess);
        self.decided.clear();
        self.decided.resize(self.times, 0);
    }

    /// Guessed are the symbols beyond either end, and by `precursor_share` those before `cursor`.
    #[inline(always)]
    pub fn fill_guess_variance(
        &mut self,
        prior: &Prior,
        cursor: usize,
        precursor_share: f64,
        after_silence: bool,
    ) {
        let (variances, times) = (&prior.search.guess_variances, self.times);
        let sums = &mut self.guess_variance;
        sums.clear();
        sums.resize(
            self.z.len(),
            (precursor_share * variances[..cursor].iter().sum::<f64>()) as f32,
        );
        for (tap, &variance) in variances.iter().enumerate() {
            let before = if after_silence { 0 } else { tap.min(times) };
            let after = cursor.saturating_sub(tap).min(times);
            sums[..before].iter_mut().for_each(|sum| *sum += variance as f32);
            sums[times - after..times].iter_mut().for_each(|sum| *sum += variance as f32);
        }
    }
}

/// The entry of `values`, which are not empty, that has this `share` of them below it.
#[allow(clippy::cast_sign_loss, reason = "a share is not negative")]
pub fn quantile(values: &mut [f32], share: f64) -> f32 {
    *values.select_nth_unstable_by((share * values.len() as f64) as usize, f32::total_cmp).1
}
