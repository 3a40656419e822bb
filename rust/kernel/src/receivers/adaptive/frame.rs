//! A frame's energies, and what the passes leave of it for one another.

use super::prior::Prior;

#[derive(Default)]
pub struct Frame {
    /// In the prior's unit.
    pub z: Vec<f64>,
    /// 1 at each time, or 0 where z is erased.
    pub kept: Vec<f64>,
    /// What was sent before is nothing, and not unknown.
    pub after_silence: bool,
    /// The variance that guessed symbols add to each z, at a gain of 1.
    pub guess_variance: Vec<f64>,
    /// The amplitudes, decided or guessed, from L − 1 times before z.
    pub sent: Vec<f64>,
    pub decided: Vec<u8>,
}

impl Frame {
    /// Takes `energy`, in the user's units, and erases what no symbols could have caused.
    ///
    /// That is an impulse, or less than noise, as where a radio fills a lost buffer with zeros.
    pub fn load(&mut self, prior: &Prior, energy: impl Iterator<Item = f64>, after_silence: bool) {
        let (model, z) = (&prior.model, &mut self.z);
        self.after_silence = after_silence;
        z.clear();
        // The bound keeps the metric within float32, whatever the samples.
        z.extend(energy.map(|z| (z / model.unit).clamp(0.0, 1e15)));
        let mut ceiling = prior.start.ceiling;
        if z.iter().any(|&z| z > ceiling) {
            // The whole frame may be louder than was assumed.
            let upper_quartile = quantile(&mut z.clone(), 0.75);
            ceiling *= (upper_quartile / (1.0 + model.noise_power)).max(1.0);
        }
        self.kept.clear();
        self.kept.extend(z.iter().map(|&z| f64::from((prior.start.floor..=ceiling).contains(&z))));
        z.iter_mut().zip(&self.kept).for_each(|(z, kept)| *z *= kept);
    }

    /// Forgets every decision.
    pub fn restart(&mut self, prior: &Prior) {
        let (past, guess) = (prior.taps() - 1, prior.search.guess);
        self.sent.clear();
        self.sent.resize(past, if self.after_silence { 0.0 } else { guess });
        self.sent.resize(past + self.z.len(), guess);
        self.decided.clear();
        self.decided.resize(self.z.len(), 0);
    }

    /// Guessed are the symbols beyond either end, and by `precursor_share` those before `cursor`.
    pub fn fill_guess_variance(
        &mut self,
        prior: &Prior,
        cursor: usize,
        precursor_share: f64,
        after_silence: bool,
    ) {
        let (variances, times) = (&prior.search.guess_variances, self.z.len());
        let sums = &mut self.guess_variance;
        sums.clear();
        sums.resize(times, precursor_share * variances[..cursor].iter().sum::<f64>());
        for (tap, variance) in variances.iter().enumerate() {
            let before = if after_silence { 0 } else { tap.min(times) };
            let after = cursor.saturating_sub(tap).min(times);
            sums[..before].iter_mut().for_each(|sum| *sum += variance);
            sums[times - after..].iter_mut().for_each(|sum| *sum += variance);
        }
    }
}

/// The entry of `values`, which are not empty, that has this `share` of them below it.
pub fn quantile(values: &mut [f64], share: f64) -> f64 {
    *values.select_nth_unstable_by((share * values.len() as f64) as usize, f64::total_cmp).1
}
