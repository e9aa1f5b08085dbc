//! A stronger model must never give a weaker answer. So where the floating search is not done when history's begins,
//! it keeps a thread for as long as its bound may turn out the better.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Instant;

use super::History;
use crate::analysis::bounds::goals::Goals;
use crate::analysis::bounds::{CheckBounds, schedule};
use crate::analysis::request::{Request, Update, Watcher};
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::circuit::Model;
use crate::solve::Settings;

/// Ends the floating search once history has proved less than a floating witness reaches.
struct Overtaking {
    reached: Time,
    is_over: Arc<AtomicBool>,
    watcher: Option<Arc<dyn Watcher>>,
}

impl Watcher for Overtaking {
    fn update(&self, update: Update) {
        self.is_over.fetch_or(update.upper <= self.reached, Ordering::Relaxed);
        self.watcher.iter().for_each(|watcher| watcher.update(update));
    }

    fn search_ended(&self) {
        self.watcher.iter().for_each(|watcher| watcher.search_ended());
    }
}

impl History {
    pub fn solve_beside(
        &mut self,
        floating: &mut CheckBounds,
        goals: &Goals,
        request: &Request,
        deadline: Option<Instant>,
    ) -> Result<()> {
        let (known, halt) = (floating.of(Model::Floating, &goals.all), floating.halt);
        let threads = request.settings.threads;
        if threads == 1 || halt.is_none() || known.upper <= known.lower + request.settings.gap {
            return self.solve(goals, request, deadline);
        }
        let is_over = Arc::new(AtomicBool::new(false));
        let settings =
            Settings { threads: threads / 2, interrupt: is_over.clone(), ..request.settings.clone() };
        let beside = Request { settings, watcher: None, ..request.clone() };
        let watcher =
            Overtaking { reached: known.lower, is_over: is_over.clone(), watcher: request.watcher.clone() };
        let settings = Settings { threads: threads - threads / 2, ..request.settings.clone() };
        let own = Request { settings, watcher: Some(Arc::new(watcher)), ..request.clone() };
        thread::scope(|scope| {
            let other = scope.spawn(|| schedule::go_on(floating, goals, &beside, deadline));
            let solved = self.solve(goals, &own, deadline);
            is_over.store(true, Ordering::Relaxed);
            solved.and(other.join().map_err(|_| Error::internal("the floating search panicked"))?)
        })?;
        floating.halt = halt;
        self.adopt(floating);
        Ok(())
    }
}
