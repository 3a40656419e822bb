//! The Monte Carlo engines.

// PyO3 takes a Python sequence as an owned vector.
#![allow(clippy::needless_pass_by_value)]

use ncsimo_kernel::{Chunk, EngineKind, Fading, InvalidInput, Job, Path, Setup};
use numpy::{Element, PyArray1, PyArray2, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

type Matrix<'py, T> = Bound<'py, PyArray2<T>>;
type Counts<'py> = (Matrix<'py, i64>, u64, u128, u64);
type Signals<'py> = (Matrix<'py, u32>, Matrix<'py, f64>, Matrix<'py, f64>, Matrix<'py, u32>);

#[pyclass(frozen, module = "ncsimo._kernel")]
pub struct Simulator {
    job: Job,
    block_length: u64,
}

#[pymethods]
impl Simulator {
    #[new]
    #[pyo3(signature = (
        *, engine, powers, fading, antennas, noise_power, energies, equalizer, thresholds, delay,
        block_length, key, simd=None
    ))]
    #[allow(clippy::too_many_arguments)]
    fn new(
        engine: &str,
        powers: Vec<f64>,
        fading: &str,
        antennas: usize,
        noise_power: f64,
        energies: Vec<f64>,
        equalizer: Vec<f64>,
        thresholds: Vec<f64>,
        delay: usize,
        block_length: u64,
        key: &[u8],
        simd: Option<&str>,
    ) -> PyResult<Self> {
        let engine = match engine {
            "statistic" => EngineKind::Statistic,
            "waveform" => EngineKind::Waveform,
            _ => return Err(refuse(InvalidInput("engine"))),
        };
        let fading = match fading {
            "block" => Fading::Block,
            "symbol" => Fading::Symbol,
            _ => return Err(refuse(InvalidInput("fading"))),
        };
        let key = key.try_into().map_err(|_| refuse(InvalidInput("key")))?;
        let path = (Path::available().into_iter())
            .find(|path| simd.is_none_or(|name| name == path.name()))
            .ok_or_else(|| refuse(InvalidInput("simd")))?;
        let setup = Setup {
            engine,
            powers,
            fading,
            antennas,
            noise_power,
            energies,
            equalizer,
            thresholds,
            delay,
            block_length,
            key,
            path,
        };
        Ok(Self { job: Job::new(setup).map_err(refuse)?, block_length })
    }

    fn run<'py>(
        &self,
        py: Python<'py>,
        chunks: Vec<(u64, u64)>,
        threads: usize,
        poll: Py<PyAny>,
    ) -> PyResult<Vec<Counts<'py>>> {
        let chunks: Vec<_> =
            chunks.into_iter().map(|(number, blocks)| Chunk { number, blocks }).collect();
        let mut raised = None;
        let tallies = py.detach(|| {
            ncsimo_kernel::run(&self.job, &chunks, threads, |symbols| {
                let answer = Python::attach(|py| {
                    py.check_signals()?;
                    poll.call1(py, (symbols,))?.is_truthy(py)
                });
                answer.unwrap_or_else(|error| {
                    raised = Some(error);
                    true
                })
            })
        })?;
        if let Some(error) = raised {
            return Err(error);
        }
        let counts = tallies.into_iter().map(|tally| {
            let cells = tally.confusion.into_iter().map(u64::cast_signed).collect();
            let confusion = matrix(py, cells, self.job.levels())?;
            Ok((confusion, tally.bursts, tally.squared_bursts, tally.largest_burst))
        });
        counts.collect()
    }

    fn discard_words(&self, py: Python<'_>, count: u64) {
        py.detach(|| ncsimo_kernel::discard_words(&self.job, count));
    }

    fn trace<'py>(&self, py: Python<'py>, chunk: u64, blocks: u64) -> PyResult<Signals<'py>> {
        let chunk = Chunk { number: chunk, blocks };
        let trace = py.detach(|| ncsimo_kernel::trace(&self.job, chunk)).map_err(refuse)?;
        let columns = self.block_length as usize;
        Ok((
            matrix(py, trace.sent, columns)?,
            matrix(py, trace.energy, columns)?,
            matrix(py, trace.metric, columns)?,
            matrix(py, trace.decided, columns)?,
        ))
    }
}

#[pyfunction]
pub fn decide(
    py: Python<'_>,
    energy: Vec<f64>,
    equalizer: Vec<f64>,
    thresholds: Vec<f64>,
) -> PyResult<Bound<'_, PyArray1<u32>>> {
    let decided = ncsimo_kernel::decide(&energy, &equalizer, &thresholds).map_err(refuse)?;
    Ok(PyArray1::from_vec(py, decided))
}

#[pyfunction]
pub fn simd_paths() -> Vec<&'static str> {
    Path::available().into_iter().map(Path::name).collect()
}

fn matrix<T: Element>(py: Python<'_>, cells: Vec<T>, columns: usize) -> PyResult<Matrix<'_, T>> {
    let rows = cells.len() / columns;
    PyArray1::from_vec(py, cells).reshape([rows, columns])
}

fn refuse(error: InvalidInput) -> PyErr {
    PyValueError::new_err(error.to_string())
}
