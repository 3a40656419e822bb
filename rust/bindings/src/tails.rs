//! The kernel's `tails`, for Python. Arrays must be contiguous, and the work runs without the GIL.

use std::sync::{Mutex, PoisonError};

use ncsimo_kernel::InvalidInput;
use ncsimo_kernel::tails::{
    self, AntennaMode, Batch, ChannelModel, Events, Mixture, Patterns, Tails, WeightedPatterns,
};
use numpy::{
    Element, PyArray1, PyArrayDyn, PyArrayMethods, PyReadonlyArray3, PyReadonlyArrayDyn,
    PyUntypedArrayMethods,
};
use pyo3::prelude::*;

use crate::convert::{Matrix, matrix, path, refuse};

type Floats<'py> = PyReadonlyArrayDyn<'py, f64>;
type Flat<'py> = Bound<'py, PyArray1<f64>>;
type FlatTails<'py> = (Flat<'py>, Flat<'py>, Flat<'py>, Flat<'py>);

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Window>()?;
    module.add_function(wrap_pyfunction!(draw_mixture, module)?)
}

enum PatternArray<'py> {
    Symbols(PyReadonlyArrayDyn<'py, u8>),
    Amplitudes(Floats<'py>),
}

// A derived conversion would write out an error for the first variant on every call.
impl<'py> FromPyObject<'_, 'py> for PatternArray<'py> {
    type Error = PyErr;

    fn extract(array: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        if array.is_instance_of::<PyArrayDyn<u8>>() {
            Ok(Self::Symbols(array.extract()?))
        } else {
            Ok(Self::Amplitudes(array.extract()?))
        }
    }
}

#[pyclass(frozen, module = "ncsimo._kernel")]
struct Window {
    inner: tails::Window,
    amplitudes: Vec<f64>,
    /// Of draws, which patterns then name. They are large, so Python keeps them.
    grams: Option<Py<PyArrayDyn<f64>>>,
    log_error: Mutex<f64>,
}

#[pymethods]
impl Window {
    #[new]
    #[pyo3(signature = (
        *, factor, line_of_sight, time_correlation, modes, noise, slots, weights, amplitudes, size,
        grams=None, simd=None
    ))]
    #[allow(clippy::too_many_arguments)]
    fn new(
        factor: Floats,
        line_of_sight: Floats,
        time_correlation: Floats,
        modes: Floats,
        noise: f64,
        slots: PyReadonlyArrayDyn<usize>,
        weights: Floats,
        amplitudes: Floats,
        size: usize,
        grams: Option<Py<PyArrayDyn<f64>>>,
        simd: Option<&str>,
    ) -> PyResult<Self> {
        let modes: Vec<_> = (slice(&modes)?.as_chunks().0.iter())
            .map(|&[eigenvalue, count, los_weight]| AntennaMode { eigenvalue, count, los_weight })
            .collect();
        let channel = ChannelModel {
            factor: slice(&factor)?.to_vec(),
            line_of_sight: slice(&line_of_sight)?.to_vec(),
            time_correlation: slice(&time_correlation)?.to_vec(),
            antennas: modes.iter().map(|mode| mode.count).sum(),
            modes,
            noise,
        };
        let slots = slice(&slots)?.to_vec();
        let window = tails::Window::new(channel, slice(&weights)?, slots, size, path(simd)?);
        let (window, amplitudes) = (window.map_err(refuse)?, slice(&amplitudes)?.to_vec());
        Ok(Self { inner: window, amplitudes, grams, log_error: Mutex::new(f64::NEG_INFINITY) })
    }

    #[getter]
    fn log_error(&self) -> f64 {
        *self.log_error.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn tilted<'py>(
        &self,
        py: Python<'py>,
        events: (Vec<usize>, Vec<f64>, Vec<f64>, usize),
        draws: PyReadonlyArrayDyn<u32>,
        each: usize,
        seed: u64,
    ) -> PyResult<(Matrix<'py, u8>, Bound<'py, PyArray1<usize>>, Flat<'py>)> {
        let events =
            Events { sent: &events.0, thresholds: &events.1, signs: &events.2, cursor: events.3 };
        let grams = self.grams(py).ok_or_else(|| refuse(InvalidInput("draws")))?;
        let (grams, wanted) = (slice(&grams)?, (slice(&draws)?, each));
        let found = py.detach(|| {
            tails::tilted_patterns(&self.inner, &self.amplitudes, grams, &events, wanted, seed)
        });
        let WeightedPatterns { symbols, event, log_weight } = found.map_err(refuse)?;
        let symbols = matrix(py, symbols, event.len())?;
        Ok((symbols, PyArray1::from_vec(py, event), PyArray1::from_vec(py, log_weight)))
    }

    fn exact<'py>(
        &self,
        py: Python<'py>,
        patterns: PatternArray,
        thresholds: Floats,
        signs: Floats,
        with_gradient: bool,
        agreement: f64,
    ) -> PyResult<FlatTails<'py>> {
        let grams = self.grams(py);
        let batch = self.batch(&patterns, grams.as_ref(), &thresholds, &signs, with_gradient)?;
        let found = py.detach(|| tails::exact_tails(&self.inner, &batch, agreement));
        let found = found.map_err(refuse)?;
        let mut log_error = self.log_error.lock().unwrap_or_else(PoisonError::into_inner);
        *log_error = log_error.max(found.log_error);
        Ok(flat(py, found))
    }

    fn approximate<'py>(
        &self,
        py: Python<'py>,
        patterns: PatternArray,
        thresholds: Floats,
        signs: Floats,
        with_gradient: bool,
        skewness: Option<Floats>,
    ) -> PyResult<(FlatTails<'py>, Flat<'py>)> {
        let grams = self.grams(py);
        let batch = self.batch(&patterns, grams.as_ref(), &thresholds, &signs, with_gradient)?;
        let skewness = skewness.as_ref().map(slice).transpose()?;
        let found = py.detach(|| tails::approximate_tails(&self.inner, &batch, skewness));
        let (found, shapes) = found.map_err(refuse)?;
        Ok((flat(py, found), PyArray1::from_vec(py, shapes)))
    }
}

impl Window {
    fn grams<'py>(&self, py: Python<'py>) -> Option<Floats<'py>> {
        self.grams.as_ref().map(|grams| grams.bind(py).readonly())
    }

    fn batch<'a>(
        &'a self,
        patterns: &'a PatternArray,
        grams: Option<&'a Floats>,
        thresholds: &'a Floats,
        signs: &'a Floats,
        with_gradient: bool,
    ) -> PyResult<Batch<'a>> {
        let patterns = match patterns {
            PatternArray::Symbols(symbols) => match grams {
                Some(grams) => Patterns::OnDraws(slice(symbols)?, &self.amplitudes, slice(grams)?),
                None => Patterns::Symbols(slice(symbols)?, &self.amplitudes),
            },
            PatternArray::Amplitudes(amplitudes) => Patterns::Amplitudes(slice(amplitudes)?),
        };
        Ok(Batch { patterns, thresholds: slice(thresholds)?, signs: slice(signs)?, with_gradient })
    }
}

#[pyfunction]
fn draw_mixture<'py>(
    py: Python<'py>,
    log_probabilities: PyReadonlyArray3<f64>,
    log_shares: Floats,
    counts: Vec<usize>,
    seed: u64,
) -> PyResult<(Matrix<'py, u8>, Flat<'py>)> {
    if !log_probabilities.is_c_contiguous() {
        return Err(refuse(InvalidInput("array order")));
    }
    let mixture = Mixture {
        levels: log_probabilities.shape()[2],
        log_probabilities: log_probabilities.as_slice()?,
        log_shares: slice(&log_shares)?,
    };
    let path = path(None)?;
    let (symbols, log_densities) =
        py.detach(|| mixture.draw(&counts, seed, path)).map_err(refuse)?;
    Ok((matrix(py, symbols, log_densities.len())?, PyArray1::from_vec(py, log_densities)))
}

/// `as_slice` alone would also take Fortran's order, and so read a matrix transposed.
fn slice<'a, T: Element>(array: &'a PyReadonlyArrayDyn<T>) -> PyResult<&'a [T]> {
    let values = array.as_slice().ok().filter(|_| array.is_c_contiguous());
    values.ok_or_else(|| refuse(InvalidInput("array order")))
}

fn flat(py: Python<'_>, Tails { log, d_threshold, gradient, .. }: Tails) -> FlatTails<'_> {
    [log, d_threshold, gradient.d_weights, gradient.d_amplitudes]
        .map(|values| PyArray1::from_vec(py, values))
        .into()
}
