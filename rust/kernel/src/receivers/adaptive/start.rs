//! Where the passes over a frame start: at the gain and the noise that the moments of z suggest.

use super::estimate::LEAST_GAIN;
use super::frame::Frame;
use super::prior::Prior;

/// The relative error of the assumed noise power: 2 dB. 0: ×10.
const NOISE_ERROR: f64 = 0.4;
/// The relative error of the gain that the variance of z gives, whose taps fade. ∞: ×2.2.
const VARIANCE_ERROR: f64 = 0.1;
/// A frame is silence if its gain is 10 dB down, and z has at most twice the noise's deviation.
const SILENT_GAIN: f64 = 0.1;
const SILENT_VARIANCE: f64 = 4.0;

/// The parameters of each start: the measured gain and noise, the assumed ones, and draws of Γ.
pub fn starts<'a>(prior: &'a Prior, frame: &Frame) -> impl Iterator<Item = Vec<f64>> + use<'a> {
    let pairs = prior.learning.pairs.len();
    let measured = gain_and_noise(prior, frame);
    let at = |(gain, noise): (f64, f64), pairs: &[f64]| -> Vec<f64> {
        [gain - 1.0, noise].into_iter().chain(pairs.iter().map(|pair| pair * gain)).collect()
    };
    let mean = [measured, Some((1.0, 0.0))].into_iter().flatten();
    let drawn = prior.start.restarts.chunks(pairs.max(1));
    mean.map(move |common| at(common, &vec![0.0; pairs]))
        .chain(drawn.filter_map(move |draw| Some(at(measured?, draw))))
}

/// The gain, and the noise's departure from the assumed. `None` for silence.
///
/// The mean of z gives a gain if the noise is known, and its variance gives another. Each is
/// weighted by the inverse of its squared error.
fn gain_and_noise(prior: &Prior, frame: &Frame) -> Option<(f64, f64)> {
    // Sums in lanes, which vectorise. An erased z is 0.
    let mut sums = [[0.0; 8]; 3];
    for (z, kept) in frame.z.as_chunks::<8>().0.iter().zip(frame.kept.as_chunks::<8>().0) {
        for lane in 0..8 {
            let z = f64::from(z[lane]);
            sums[0][lane] += f64::from(kept[lane]);
            sums[1][lane] += z;
            sums[2][lane] += z * z;
        }
    }
    let [times, sum, squares] = sums.map(|lanes| lanes.iter().sum::<f64>());
    let (times, noise) = (times.max(1.0), prior.model.noise_power);
    let (mean, variance) = (sum / times, (squares - sum * sum / times) / times);
    let noise_variance = noise * (2.0 * mean - noise).max(0.0) / prior.model.antennas;
    let by_mean = mean - noise;
    let by_variance = ((variance - noise_variance).max(0.0) / prior.start.signal_variance).sqrt();
    let (scale, noise_error) = (by_variance.max(LEAST_GAIN), (NOISE_ERROR * noise).powi(2));
    let mean_error = prior.start.mean_variance * scale * scale / times + noise_error;
    let variance_error = (VARIANCE_ERROR * scale).powi(2);
    let gain = by_mean + (by_variance - by_mean) * mean_error / (mean_error + variance_error);
    let silent = gain < SILENT_GAIN && variance <= SILENT_VARIANCE * noise_variance;
    let gain = gain.max(LEAST_GAIN);
    (!silent).then_some((gain, (by_mean - gain) * noise_error / mean_error))
}
