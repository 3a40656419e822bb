//! The Monte Carlo engines.

use ncsimo_kernel::{
    Chunk, EngineKind, InvalidInput, Job, MeasureKind, Path, Recorder, Setup, Tally, Window,
};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::channel::Channel;
use crate::code::Code;
use crate::convert::{Matrix, matrix, path, polled, refuse};
use crate::receiver::Receiver;

type Observation<'py> = (Matrix<'py, u32>, Matrix<'py, f64>);
type Signals<'py> = (Matrix<'py, u32>, Matrix<'py, f64>, Matrix<'py, u32>);

#[derive(FromPyObject)]
enum GivenMeasure<'py> {
    Named(String),
    Packets(usize),
    Codewords(PyRef<'py, Code>),
}

#[pyclass(frozen, module = "ncsimo._kernel")]
pub struct Simulator(Job);

#[pymethods]
impl Simulator {
    #[new]
    #[pyo3(signature = (channel, energies, *, engine, block_length, key, measure, simd=None))]
    fn new(
        channel: &Channel,
        energies: Vec<f64>,
        engine: &str,
        block_length: u64,
        key: &[u8],
        measure: GivenMeasure<'_>,
        simd: Option<&str>,
    ) -> PyResult<Self> {
        let engine = match engine {
            "statistic" => EngineKind::Statistic,
            "waveform" => EngineKind::Waveform,
            _ => return Err(refuse(InvalidInput("engine"))),
        };
        let measure = match measure {
            GivenMeasure::Named(name) if name == "ser" => MeasureKind::SymbolErrors,
            GivenMeasure::Named(name) if name == "rate" => MeasureKind::Information,
            GivenMeasure::Named(_) => return Err(refuse(InvalidInput("measure"))),
            GivenMeasure::Packets(bits) => MeasureKind::PacketErrors(bits),
            GivenMeasure::Codewords(code) => MeasureKind::CodewordErrors(code.0.clone()),
        };
        let key = key.try_into().map_err(|_| refuse(InvalidInput("key")))?;
        let setup = Setup { engine, block_length, key, path: path(simd)? };
        Ok(Self(Job::new(setup, &channel.0, &energies, measure).map_err(refuse)?))
    }

    fn run<'py>(
        &self,
        py: Python<'py>,
        receiver: &Receiver,
        chunks: Vec<(u64, u64)>,
        threads: usize,
        poll: Py<PyAny>,
    ) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let receiver = &*receiver.0;
        self.0.check(receiver).map_err(refuse)?;
        let chunks: Vec<_> =
            chunks.into_iter().map(|(number, blocks)| Chunk { number, blocks }).collect();
        let tallies = polled(py, &poll, |poll| {
            ncsimo_kernel::run(&self.0, receiver, &chunks, threads, poll)
        })?;
        tallies.into_iter().map(|tally| named_sums(py, tally)).collect()
    }

    fn observe<'py>(
        &self,
        py: Python<'py>,
        margin: usize,
        chunk: (u64, u64),
        poll: Py<PyAny>,
    ) -> PyResult<Option<Observation<'py>>> {
        let (number, blocks) = chunk;
        let window = Window::with_margins(margin, margin, None);
        let recorder = Recorder::new(&self.0, window, Chunk { number, blocks }).map_err(refuse)?;
        let Some(trace) = polled(py, &poll, |poll| recorder.record(poll))? else { return Ok(None) };
        let rows = blocks as usize;
        Ok(Some((matrix(py, trace.sent, rows)?, matrix(py, trace.energy, rows)?)))
    }

    fn trace<'py>(
        &self,
        py: Python<'py>,
        receiver: &Receiver,
        chunk: (u64, u64),
    ) -> PyResult<Signals<'py>> {
        let (number, blocks) = chunk;
        let recorder =
            Recorder::deciding(&self.0, &*receiver.0, Chunk { number, blocks }).map_err(refuse)?;
        let trace = py.detach(|| recorder.record(|_| false))?.expect("nothing cancels it");
        let rows = blocks as usize;
        Ok((
            matrix(py, trace.sent, rows)?,
            matrix(py, trace.energy, rows)?,
            matrix(py, trace.decided, rows)?,
        ))
    }

    fn discard_words(&self, py: Python<'_>, count: u64) {
        py.detach(|| ncsimo_kernel::discard_words(self.0.setup.path, count));
    }
}

fn named_sums(py: Python<'_>, tally: Tally) -> PyResult<Bound<'_, PyDict>> {
    let named = PyDict::new(py);
    for (name, sum) in tally.sums {
        named.set_item(name, sum)?;
    }
    for (name, shape, counts) in tally.arrays {
        let counts = PyArray1::from_iter(py, counts.into_iter().map(u64::cast_signed));
        named.set_item(name, counts.reshape(shape)?)?;
    }
    Ok(named)
}

#[pyfunction]
pub fn simd_paths() -> Vec<&'static str> {
    Path::available().into_iter().map(Path::name).collect()
}
