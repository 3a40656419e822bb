//! Chunks on threads.
//!
//! The threads are scoped to one call, because a global pool would deadlock after `fork`.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{io, thread};

use crate::chain::Chain;
use crate::job::{Chunk, Job};
use crate::measures::Tally;
use crate::receivers::Receiver;
use crate::watch::Watch;

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// The tally of each chunk, computed on up to `threads` new threads.
///
/// `receiver` must have passed [`Job::check`].
///
/// The calling thread gives `poll` the symbols done so far, every 50 ms. If that returns true, the
/// work ends at once, and only the leading chunks that are complete come back. With no threads, the
/// calling thread does the work itself and never polls: for work shorter than a thread's start.
///
/// # Errors
/// If the system will not start even one thread.
pub fn run(
    job: &Job,
    receiver: &dyn Receiver,
    chunks: &[Chunk],
    threads: usize,
    mut poll: impl FnMut(u64) -> bool,
) -> io::Result<Vec<Tally>> {
    let tallies: Vec<OnceLock<Tally>> = chunks.iter().map(|_| OnceLock::new()).collect();
    let chain = Chain { job, window: receiver.window(), receiver: Some(receiver) };
    let next = AtomicUsize::new(0);
    let work = |watch: &Watch| {
        loop {
            let index = next.fetch_add(1, Relaxed);
            let Some(&chunk) = chunks.get(index) else { return };
            let mut measure = job.counting();
            if chain.run(chunk, &mut measure, watch).is_err() {
                return;
            }
            tallies[index].get_or_init(|| measure.finish());
        }
    };
    if threads == 0 {
        work(&Watch::default());
    } else {
        run_watched(threads.min(chunks.len()), &work, &mut poll)?;
    }
    Ok(tallies.into_iter().map_while(OnceLock::into_inner).collect())
}

pub(crate) fn run_watched(
    threads: usize,
    work: &(impl Fn(&Watch) + Sync),
    poll: &mut impl FnMut(u64) -> bool,
) -> io::Result<()> {
    let watches: Vec<Watch> = (0..threads).map(|_| Watch::default()).collect();
    thread::scope(|scope| {
        // Nothing is ever sent: the channel closes when the last worker drops its end.
        let (working, all_done) = mpsc::channel::<()>();
        for (index, watch) in watches.iter().enumerate() {
            let working = working.clone();
            let started = thread::Builder::new().spawn_scoped(scope, move || {
                work(watch);
                drop(working);
            });
            match started {
                Ok(_) => {}
                Err(error) if index == 0 => return Err(error),
                Err(_) => break,
            }
        }
        drop(working);
        while all_done.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
            if poll(watches.iter().map(Watch::symbols).sum()) {
                watches.iter().for_each(Watch::cancel);
                break;
            }
        }
        Ok(())
    })
}
