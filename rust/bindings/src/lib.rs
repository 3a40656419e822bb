//! The private Python module `ncsimo._kernel`. Its stub, `_kernel.pyi`, documents it.

mod simulation;

#[pyo3::pymodule]
mod _kernel {
    #[pymodule_export]
    use super::simulation::{Simulator, decide, simd_paths};

    #[pymodule_export]
    const STREAM_VERSION: u32 = ncsimo_kernel::STREAM_VERSION;

    #[pymodule_export]
    #[allow(non_upper_case_globals)]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
