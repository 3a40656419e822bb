//! The receivers, each made by a static method.

use ncsimo_kernel::{Adaptive, ErrorEvents, Linear, Path, Prior};
use numpy::{Element, PyArray1, PyReadonlyArray2, PyReadonlyArray3, PyReadonlyArrayDyn};
use pyo3::prelude::*;

use crate::convert::{Matrix, matrix, refuse};

#[pyclass(frozen, module = "ncsimo._kernel")]
pub struct Receiver(pub Box<dyn ncsimo_kernel::Receiver>);

#[pymethods]
impl Receiver {
    #[staticmethod]
    fn linear(equalizer: Vec<f64>, thresholds: Vec<f64>, delay: usize) -> PyResult<Self> {
        Ok(Self(Box::new(Linear::new(&equalizer, &thresholds, delay).map_err(refuse)?)))
    }

    #[staticmethod]
    fn adaptive(prior: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self(Box::new(adaptive(prior)?)))
    }

    #[staticmethod]
    fn detect_frames<'py>(
        prior: &Bound<'py, PyAny>,
        energy: PyReadonlyArray2<'py, f64>,
        after_silence: Vec<bool>,
    ) -> PyResult<Matrix<'py, u8>> {
        by_frames(prior, &energy, after_silence, Adaptive::detect)
    }

    #[staticmethod]
    fn frame_llrs<'py>(
        prior: &Bound<'py, PyAny>,
        energy: PyReadonlyArray2<'py, f64>,
        after_silence: Vec<bool>,
    ) -> PyResult<Matrix<'py, f32>> {
        by_frames(prior, &energy, after_silence, Adaptive::llrs)
    }

    /// `grams` are draws × taps × taps, and `symbols` has a row for each draw.
    #[staticmethod]
    fn error_distances<'py>(
        grams: PyReadonlyArray3<'py, f64>,
        symbols: PyReadonlyArray2<'py, u8>,
        amplitudes: Vec<f64>,
        followed: Vec<usize>,
        variance: [f64; 3],
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let events = ErrorEvents {
            taps: grams.as_array().dim().1,
            grams: grams.as_slice()?,
            symbols: symbols.as_slice()?,
            followed: &followed,
            variance,
        };
        Ok(PyArray1::from_vec(grams.py(), events.distances(&amplitudes)))
    }

    fn llrs<'py>(&self, py: Python<'py>, energy: Vec<f64>) -> Bound<'py, PyArray1<f32>> {
        PyArray1::from_vec(py, ncsimo_kernel::llrs(&*self.0, Path::fastest(), &energy))
    }

    fn decide<'py>(&self, py: Python<'py>, energy: Vec<f64>) -> Bound<'py, PyArray1<u32>> {
        PyArray1::from_vec(py, ncsimo_kernel::decide(&*self.0, Path::fastest(), &energy))
    }
}

/// One row of answers for each row of `energy`.
fn by_frames<'py, T: Element + Send>(
    prior: &Bound<'py, PyAny>,
    energy: &PyReadonlyArray2<'py, f64>,
    after_silence: Vec<bool>,
    work: fn(&Adaptive, Path, &[f64], bool) -> Vec<T>,
) -> PyResult<Matrix<'py, T>> {
    let receiver = adaptive(prior)?;
    let frames: Vec<_> = energy.as_array().outer_iter().map(|frame| frame.to_vec()).collect();
    let answers = prior.py().detach(|| {
        (frames.iter().zip(after_silence))
            .flat_map(|(frame, silence)| work(&receiver, Path::fastest(), frame, silence))
            .collect()
    });
    matrix(prior.py(), answers, frames.len())
}

/// The receiver for an `AdaptivePrior`, whose fields have the same names.
fn adaptive(source: &Bound<'_, PyAny>) -> PyResult<Adaptive> {
    let mut prior = Prior {
        frame_length: source.getattr("frame_length")?.extract()?,
        margin: source.getattr("margin")?.extract()?,
        ..Prior::default()
    };
    macro_rules! read {
        ($group:ident: $($plain:ident),*; arrays $($array:ident),*) => {
            let group = source.getattr(stringify!($group))?;
            $(prior.$group.$plain = group.getattr(stringify!($plain))?.extract()?;)*
            $(prior.$group.$array = flat(&group.getattr(stringify!($array))?)?;)*
        };
    }
    read!(model: unit, noise_power, antennas, model_variance; arrays amplitudes, gram);
    read!(start: floor, ceiling, signal_variance, mean_variance, gain_variance; arrays restarts);
    read!(search: cursor, threshold, guess; arrays guess_variances);
    read!(trellis: first_tap, taps, frame_length; arrays);
    read!(learning: pairs, chi_square_limit, lock_variance; arrays basis, narrow, wide);
    Adaptive::new(prior).map_err(refuse)
}

fn flat(array: &Bound<'_, PyAny>) -> PyResult<Vec<f64>> {
    let array: PyReadonlyArrayDyn<'_, f64> = array.extract()?;
    Ok(array.as_array().iter().copied().collect())
}
