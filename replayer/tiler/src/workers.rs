//! The threads that share out chunks of geometry and tiles.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};
use std::{hint, thread};

use crate::SimdLevel;

/// Waking a thread takes about as long as a small draw does, so threads spin before they sleep: for
/// longer than the serial work between most draws, and briefly beside an app's wait for its display.
const AWAKE_FOR: Duration = Duration::from_micros(400);

thread_local! {
    static IS_KEPT_AWAKE: Cell<bool> = const { Cell::new(false) };
}

/// A pool of threads and the instruction set that they use. The calling thread works too.
#[derive(Clone, Debug)]
pub struct Workers {
    helpers: Option<Arc<rayon::ThreadPool>>,
    pub(crate) simd: SimdLevel,
}

impl Workers {
    /// Zero threads means one for each core.
    pub fn new(threads: usize, simd: SimdLevel) -> Workers {
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        let helper_count = if threads == 0 { cores() } else { threads } - 1;
        let builder = rayon::ThreadPoolBuilder::new()
            .num_threads(helper_count)
            .thread_name(|index| format!("tiler-{index}"));
        // Where no thread can be started, the caller still gets the same picture alone.
        let helpers = (helper_count > 0).then(|| builder.build().ok()).flatten().map(Arc::new);
        Workers { helpers, simd }
    }

    /// Runs `work` on as many threads as `count` tasks can use, and gives each run's result. The
    /// runs draw task numbers from one queue.
    pub(crate) fn share<R: Send>(&self, count: usize, work: impl Fn(&Tasks) -> R + Sync) -> Vec<R> {
        let tasks = Tasks { next: AtomicUsize::new(0), count };
        let Some(helpers) = self.helpers.as_ref().filter(|_| count > 1) else {
            return vec![work(&tasks)];
        };
        let mut results = Vec::new();
        results.resize_with(count.min(helpers.current_num_threads() + 1), || None);
        let unfinished = AtomicUsize::new(results.len() - 1);
        helpers.in_place_scope(|scope| {
            let (own, others) = results.split_at_mut(1);
            for result in others {
                scope.spawn(|_| {
                    *result = Some(work(&tasks));
                    if !IS_KEPT_AWAKE.get() {
                        rayon::spawn(keep_awake);
                    }
                    unfinished.fetch_sub(1, Ordering::Relaxed);
                });
            }
            own[0] = Some(work(&tasks));
            spin_until(|| unfinished.load(Ordering::Relaxed) == 0);
        });
        results.into_iter().flatten().collect()
    }

    /// The same instruction set on the calling thread alone, for work too small to share.
    pub(crate) fn alone(&self) -> Workers {
        Workers { helpers: None, simd: self.simd }
    }
}

/// Runs the pool's jobs on this thread for as long as they keep coming.
fn keep_awake() {
    if !IS_KEPT_AWAKE.replace(true) {
        while spin_until(|| rayon::yield_now() == Some(rayon::Yield::Executed)) {}
        IS_KEPT_AWAKE.set(false);
    }
}

/// False if the time ran out. It yields, so that a thread with real work gets the core.
fn spin_until(holds: impl Fn() -> bool) -> bool {
    let began = Instant::now();
    while began.elapsed() < AWAKE_FOR {
        for _ in 0..32 {
            if holds() {
                return true;
            }
            hint::spin_loop();
        }
        thread::yield_now();
    }
    false
}

impl Default for Workers {
    fn default() -> Workers {
        Workers::new(0, SimdLevel::best())
    }
}

pub(crate) struct Tasks {
    next: AtomicUsize,
    count: usize,
}

impl Tasks {
    pub fn take(&self) -> Option<usize> {
        Some(self.next.fetch_add(1, Ordering::Relaxed)).filter(|&task| task < self.count)
    }
}
