//! A code's encoder and decoder, on one word a row.

use std::sync::Arc;

use ncsimo_kernel::InvalidInput;
use ncsimo_kernel::ldpc::{self, Description, Rows};
use numpy::{Element, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::convert::{Matrix, matrix, path, refuse};

type Indices<'py> = PyReadonlyArray1<'py, u32>;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Code>()
}

#[pyclass(frozen, module = "ncsimo._kernel")]
pub struct Code(pub Arc<ldpc::Code>);

#[pymethods]
impl Code {
    #[new]
    #[pyo3(signature = (*, lifting, checks, steps, information, sent, fillers, iterations))]
    fn new(
        lifting: usize,
        checks: (Indices<'_>, Indices<'_>),
        steps: (Indices<'_>, Indices<'_>),
        information: Indices<'_>,
        sent: Indices<'_>,
        fillers: Indices<'_>,
        iterations: usize,
    ) -> PyResult<Self> {
        let list = |array: Indices<'_>| array.as_array().to_vec();
        let rows = |(ends, positions)| Rows { ends: list(ends), positions: list(positions) };
        let description = Description {
            lifting,
            checks: rows(checks),
            steps: rows(steps),
            information: list(information),
            sent: list(sent),
            fillers: list(fillers),
            iterations,
        };
        Ok(Self(Arc::new(ldpc::Code::new(description).map_err(refuse)?)))
    }

    #[pyo3(signature = (bits, simd=None))]
    fn encode<'py>(
        &self,
        py: Python<'py>,
        bits: PyReadonlyArray2<'py, u8>,
        simd: Option<&str>,
    ) -> PyResult<Matrix<'py, u8>> {
        let (path, (words, bits)) = (path(simd)?, words_of(&bits, self.0.k())?);
        let mut codewords = vec![0; words * self.0.n()];
        py.detach(|| self.0.encoder(path).encode(bits, &mut codewords));
        matrix(py, codewords, words)
    }

    #[pyo3(signature = (llrs, simd=None))]
    fn decode<'py>(
        &self,
        py: Python<'py>,
        llrs: PyReadonlyArray2<'py, f32>,
        simd: Option<&str>,
    ) -> PyResult<(Matrix<'py, u8>, usize)> {
        let (path, (words, llrs)) = (path(simd)?, words_of(&llrs, self.0.n())?);
        let mut bits = vec![0; words * self.0.k()];
        let converged = py.detach(|| self.0.decode(path, llrs, &mut bits));
        Ok((matrix(py, bits, words)?, converged))
    }
}

fn words_of<'a, T: Element>(
    rows: &'a PyReadonlyArray2<'_, T>,
    length: usize,
) -> PyResult<(usize, &'a [T])> {
    if rows.shape()[1] != length || !rows.is_c_contiguous() {
        return Err(refuse(InvalidInput("words")));
    }
    Ok((rows.shape()[0], rows.as_slice()?))
}
