//! What a worker and the thread that waits for it tell each other.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// The work was given up.
#[derive(Debug)]
pub struct Cancelled;

/// Each worker has one, on a cache line of its own.
#[derive(Default)]
#[repr(align(128))]
pub struct Watch {
    cancelled: AtomicBool,
    symbols: AtomicU64,
}

impl Watch {
    /// Workers call this every few milliseconds at the least.
    pub fn checkpoint(&self) -> Result<(), Cancelled> {
        if self.cancelled.load(Relaxed) { Err(Cancelled) } else { Ok(()) }
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Only the worker writes the count, so it needs no atomic addition.
    pub fn add_symbols(&self, count: u64) {
        self.symbols.store(self.symbols() + count, Relaxed);
    }

    pub fn symbols(&self) -> u64 {
        self.symbols.load(Relaxed)
    }
}
