//! The two ways to use several threads. No thread outlives its call, so a later `fork` is safe.
//!
//! *Workers* each go their own way, through points or components. A *team* helps one thread with
//! the steps of a large component. A step's tasks do not depend on the team's size, and their
//! results are put in order, so neither does any answer.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

use super::{Job, POLL_INTERVAL};
use crate::runtime::{Advice, Error, Halt, Result, Wording, memory};

impl Job<'_> {
    /// Runs `work` on each task, each on a worker of its own, the first on this thread.
    pub fn in_parallel<Task: Send, T: Send>(
        &self,
        tasks: Vec<Task>,
        work: impl Fn(Task, &Job) -> T + Sync,
    ) -> Result<Vec<T>> {
        let others = tasks.len().saturating_sub(1);
        ensure_threads(others)?;
        self.shared.threads.fetch_add(others, Relaxed);
        let results = thread::scope(|scope| {
            let (alive, all_ended) = mpsc::channel::<()>();
            let spawn = |task| {
                let (shared, deadline) = (self.shared.clone(), self.deadline.get());
                let (work, alive, wording) = (&work, alive.clone(), Wording::current());
                thread::Builder::new().spawn_scoped(scope, move || {
                    let _alive = alive;
                    Wording::during(wording, || work(task, &Job::joining(shared, deadline)))
                })
            };
            let mut tasks = tasks.into_iter();
            let own = tasks.next();
            let threads = tasks.map(spawn).collect::<Result<Vec<_>, _>>().map_err(|error| {
                self.end_before(0);
                not_started(&error)
            })?;
            drop(alive);
            let mut results = Vec::from_iter(own.map(|task| work(task, self)));
            self.wait(&all_ended);
            for thread in threads {
                results
                    .push(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            Ok(results)
        });
        self.shared.threads.fetch_sub(others, Relaxed);
        if self.interrupted() { Err(Error::Interrupted) } else { results }
    }

    /// Runs `work` with a team of this many threads, unless it has one. This thread only watches.
    pub fn in_team<T: Send>(&self, team: usize, work: impl FnOnce(&Job) -> T + Send) -> Result<T> {
        let team = if self.team > 1 { 1 } else { memory::affordable_threads(team) };
        if team <= 1 {
            return Ok(work(self));
        }
        ensure_threads(team)?;
        let (mut work, mut result) = (Some(work), None);
        self.lead(team, &mut |job| result = work.take().map(|work| work(job)))?;
        result.filter(|_| !self.interrupted()).ok_or(Error::Interrupted)
    }

    fn lead(&self, team: usize, work: &mut (dyn FnMut(&Job) + Send)) -> Result<()> {
        let (shared, started, deadline) =
            (self.shared.clone(), self.started.get(), self.deadline.get());
        let wording = Wording::current();
        let run = |pool: &rayon_core::ThreadPool| {
            let (alive, ended) = mpsc::channel::<()>();
            pool.in_place_scope(|scope| {
                scope.spawn(move |_| {
                    let (_alive, job) = (alive, Job { team, ..Job::joining(shared, deadline) });
                    job.started.set(started);
                    Wording::during(wording, || work(&job))
                });
                self.wait(&ended)
            })
        };
        let builder = rayon_core::ThreadPoolBuilder::new().num_threads(team);
        builder.build_scoped(|thread| thread.run(), run).map_err(|error| not_started(&error))
    }

    /// Keeps the monitor informed until every sender is gone.
    fn wait(&self, ended: &Receiver<()>) {
        while ended.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
            self.poll();
        }
    }

    pub fn team(&self) -> usize {
        self.team
    }

    /// Deals the tasks to the team, and returns their results in order. The job is checked between
    /// tasks, so each should be short.
    pub fn share<Task, T: Send>(
        &self,
        tasks: impl Iterator<Item = Task> + Send,
        work: impl Fn(Task) -> T + Sync,
    ) -> Result<Vec<T>, Halt> {
        self.share_with(&mut Vec::new(), tasks, |task, (): &mut ()| work(task))
    }

    /// The same, where each thread needs one of the `workspaces`.
    pub fn share_with<Workspace: Default + Send, Task, T: Send>(
        &self,
        workspaces: &mut Vec<Workspace>,
        tasks: impl Iterator<Item = Task> + Send,
        work: impl Fn(Task, &mut Workspace) -> T + Sync,
    ) -> Result<Vec<T>, Halt> {
        let team = self.team.min(tasks.size_hint().1.unwrap_or(usize::MAX)).max(1);
        workspaces.resize_with(team.max(workspaces.len()), Workspace::default);
        let workspaces: Vec<_> = workspaces.iter_mut().map(Mutex::new).collect();
        let (tasks, results) = (Mutex::new(tasks.enumerate()), Mutex::new(Vec::new()));
        self.together(team, &|member| {
            let Some((index, task)) = locked(&tasks).next() else { return false };
            let result = work(task, &mut locked(&workspaces[member]));
            let mut results = locked(&results);
            let length = results.len().max(index + 1);
            results.resize_with(length, || None);
            results[index] = Some(result);
            true
        })?;
        Ok(std::mem::take(&mut *locked(&results)).into_iter().flatten().collect())
    }

    /// Each member calls `turn` with its number until that finds nothing left to do.
    fn together(&self, team: usize, turn: &(dyn Fn(usize) -> bool + Sync)) -> Result<(), Halt> {
        let halted = &AtomicBool::new(false);
        let lead = || loop {
            self.check().inspect_err(|_| halted.store(true, Relaxed))?;
            if !turn(0) {
                return Ok(());
            }
        };
        // Outside a team, rayon would start its global pool, which a forked child lacks.
        if team == 1 {
            return lead();
        }
        rayon_core::in_place_scope(|scope| {
            for member in 1..team {
                scope.spawn(move |_| while !halted.load(Relaxed) && turn(member) {});
            }
            lead()
        })
    }
}

/// A panic in a task is passed on when the team meets, so poison tells nothing new.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn ensure_threads(count: usize) -> Result<()> {
    let purpose = || format!("starting {} threads", count.max(2));
    let doubles = count as f64 * memory::THREAD / 8.0;
    memory::check(doubles).map_err(|_| memory::refusal(doubles, &purpose(), fewer_threads()))
}

fn not_started(error: &dyn std::error::Error) -> Error {
    let cause = format!("a thread could not be started ({error})");
    Error::Memory(fewer_threads().because(cause).to_string())
}

fn fewer_threads() -> Advice {
    Advice::default().by("use fewer {}", "threads")
}
