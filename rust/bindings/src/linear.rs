//! The linear receiver with its table of LLRs.

use ncsimo_kernel::Linear;
use pyo3::prelude::*;

use crate::convert::refuse;
use crate::receiver::Receiver;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(soft_linear, module)?)
}

#[pyfunction]
fn soft_linear(
    equalizer: Vec<f64>,
    thresholds: Vec<f64>,
    delay: usize,
    knots: Vec<f64>,
    llrs: Vec<f64>,
) -> PyResult<Receiver> {
    let linear = Linear::new(&equalizer, &thresholds, delay);
    let soft = linear.and_then(|linear| linear.with_llrs(&knots, &llrs)).map_err(refuse)?;
    Ok(Receiver(Box::new(soft)))
}
