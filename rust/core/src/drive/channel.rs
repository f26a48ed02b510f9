//! A ring of channels, on which each worker hands its components to the next.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use crate::runtime::{Halt, Job, POLL_INTERVAL};

/// Waits are usually shorter than it takes to wake a sleeping thread, so they begin awake.
const AWAKE: Duration = Duration::from_millis(2);

pub struct Channel<T> {
    incoming: Receiver<T>,
    outgoing: Sender<T>,
}

impl<T> Channel<T> {
    /// Each channel sends to the one after it. A ring of one sends to itself.
    pub fn ring(count: usize) -> Vec<Self> {
        let (mut senders, receivers): (Vec<_>, Vec<_>) = (0..count).map(|_| channel()).unzip();
        senders.rotate_left(1);
        receivers
            .into_iter()
            .zip(senders)
            .map(|(incoming, outgoing)| Self { incoming, outgoing })
            .collect()
    }

    /// A worker that has ended wants nothing more, so failing to reach it is no error.
    pub fn send(&self, message: T) {
        let _ = self.outgoing.send(message);
    }

    pub fn receive(&self, job: &Job) -> Result<T, Halt> {
        if let Ok(message) = self.incoming.try_recv() {
            return Ok(message);
        }
        let began = Instant::now();
        loop {
            let patience = if began.elapsed() < AWAKE { Duration::ZERO } else { POLL_INTERVAL };
            match self.incoming.recv_timeout(patience) {
                Ok(message) => return Ok(message),
                Err(RecvTimeoutError::Timeout) => job.check()?,
                Err(RecvTimeoutError::Disconnected) => {
                    return job.check().and(Err(Halt::Unwanted));
                }
            }
            std::thread::yield_now();
        }
    }
}
