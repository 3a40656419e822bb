//! The private Python module `ncsimo._kernel`. Its stub, `_kernel.pyi`, documents it.

// PyO3 takes a Python sequence as an owned vector.
#![allow(clippy::needless_pass_by_value)]

mod channel;
mod code;
mod convert;
mod linear;
mod rays;
mod receiver;
mod simulation;
mod tails;

#[pyo3::pymodule]
mod _kernel {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::channel::{Channel, DrawTable};
    #[pymodule_export]
    use super::receiver::Receiver;
    #[pymodule_export]
    use super::simulation::{Simulator, simd_paths};

    #[pymodule_export]
    const STREAM_VERSION: u32 = ncsimo_kernel::STREAM_VERSION;

    #[pymodule_export]
    #[allow(non_upper_case_globals)]
    const __version__: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        super::code::register(module)?;
        super::linear::register(module)?;
        super::rays::register(module)?;
        super::tails::register(module)
    }
}
