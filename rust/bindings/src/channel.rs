//! The channel, with its antennas and its noise.

use std::sync::Arc;

use ncsimo_kernel::{Draws, Fading, InvalidInput};
use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use crate::convert::refuse;
use crate::rays::Rays;

#[pyclass(frozen, module = "ncsimo._kernel")]
pub struct DrawTable(Arc<ncsimo_kernel::DrawTable>);

#[pymethods]
impl DrawTable {
    #[new]
    fn new(batches: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (mut values, mut width) = (Vec::new(), 0);
        for batch in batches.try_iter()? {
            let rows: PyReadonlyArray2<'_, f32> = batch?.extract()?;
            width = rows.as_array().ncols();
            values.extend_from_slice(rows.as_slice()?);
        }
        Ok(Self(Arc::new(ncsimo_kernel::DrawTable::new(values, width).map_err(refuse)?)))
    }
}

#[derive(FromPyObject)]
enum GivenDraws<'py> {
    Table(PyRef<'py, DrawTable>),
    Rays(PyRef<'py, Rays>),
}

#[derive(FromPyObject)]
enum Variation {
    Named(String),
    TimeFactor(Vec<Vec<f64>>),
}

#[pyclass(frozen, module = "ncsimo._kernel")]
pub struct Channel(pub ncsimo_kernel::Channel);

#[pymethods]
impl Channel {
    #[new]
    #[pyo3(signature = (*, line_of_sight, factor, fading, antennas, modes, noise_power, draws=None))]
    fn new(
        line_of_sight: Vec<f64>,
        factor: Vec<Vec<f64>>,
        fading: Variation,
        antennas: usize,
        modes: Option<Vec<(f64, f64)>>,
        noise_power: f64,
        draws: Option<GivenDraws<'_>>,
    ) -> PyResult<Self> {
        let fading = match fading {
            Variation::Named(name) if name == "block" => Fading::Block,
            Variation::Named(name) if name == "symbol" => Fading::Symbol,
            Variation::Named(_) => return Err(refuse(InvalidInput("fading"))),
            Variation::TimeFactor(rows) => Fading::Doppler(rows),
        };
        let draws = draws.map(|draws| match draws {
            GivenDraws::Table(table) => Draws::Table(table.0.clone()),
            GivenDraws::Rays(rays) => Draws::Rays(rays.0.clone()),
        });
        let channel = ncsimo_kernel::Channel {
            line_of_sight,
            factor,
            fading,
            antennas,
            modes,
            draws,
            noise_power,
        };
        Ok(Self(channel))
    }
}
