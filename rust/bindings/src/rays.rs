//! Clusters of rays at an array.

use std::sync::Arc;

use ncsimo_kernel::rays::{self, Cluster};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::convert::{path, refuse};

#[pyclass(frozen, module = "ncsimo._kernel")]
pub struct Rays(pub Arc<rays::Rays>);

#[pymethods]
impl Rays {
    #[new]
    #[pyo3(signature = (*, positions, taps, rays))]
    fn new(
        positions: Vec<[f32; 3]>,
        taps: Vec<Vec<f32>>,
        rays: Vec<Vec<[f32; 4]>>,
    ) -> PyResult<Self> {
        let clusters = taps.into_iter().zip(rays).map(|(taps, rays)| Cluster { taps, rays });
        let rays = rays::Rays::new(&positions, clusters.collect()).map_err(refuse)?;
        Ok(Self(Arc::new(rays)))
    }

    #[pyo3(signature = (key, batches, *, grams, simd=None))]
    fn draw<'py>(
        &self,
        py: Python<'py>,
        key: [u8; 32],
        batches: Vec<u64>,
        grams: bool,
        simd: Option<&str>,
    ) -> PyResult<Bound<'py, PyArray1<f32>>> {
        let path = path(simd)?;
        Ok(PyArray1::from_vec(py, py.detach(|| self.0.draw(path, &key, &batches, grams))))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Rays>()
}
