//! How much waits in each lane, and which idle machine could take some of it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::layout::{ANYWHERE, Lane, Layout};
use crate::model::Millis;

/// Some queued operations, reduced to their number and their processing time.
#[derive(Debug, Clone, Copy, Default)]
pub struct Backlog {
    pub count: u32,
    pub work_ms: i128,
}

impl Backlog {
    pub fn mean(self) -> Millis {
        Millis::from_wide(self.work_ms / i128::from(self.count.max(1)))
    }
}

#[derive(Debug, Clone)]
pub struct Lanes {
    layout: Arc<Layout>,
    all: Vec<LaneState>,
    /// The lanes, besides [`ANYWHERE`], with work and an idle machine: each after its first such.
    startable: BTreeSet<(u32, Lane)>,
    stranded: u32,
}

#[derive(Debug, Clone, Default)]
struct LaneState {
    backlog: Backlog,
    /// For a centre: what [waits for it](Layout::centre_waited_for), in whichever lane.
    for_centre: Backlog,
    idle: BTreeSet<u32>,
    /// The machine under which it stands in `startable`.
    listed_under: Option<u32>,
}

impl Default for Lanes {
    fn default() -> Self {
        Self::new(Arc::default())
    }
}

impl Lanes {
    /// With no work, and no machine idle.
    pub fn new(layout: Arc<Layout>) -> Self {
        Self {
            all: vec![LaneState::default(); layout.count_lanes()],
            layout,
            startable: BTreeSet::new(),
            stranded: 0,
        }
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    pub fn backlog(&self, lane: Lane) -> Backlog {
        self.all[lane as usize].backlog
    }

    pub fn backlog_of_centre(&self, centre: Lane) -> Backlog {
        self.all[centre as usize].for_centre
    }

    /// All that the machine could take.
    pub fn backlog_at(&self, machine: u32) -> Backlog {
        let backlogs = self.layout.lanes_of(machine).map(|lane| self.backlog(lane));
        backlogs.fold(Backlog::default(), |sum, it| Backlog {
            count: sum.count + it.count,
            work_ms: sum.work_ms + it.work_ms,
        })
    }

    /// How many operations wait in no lane, since no machine can do them.
    pub fn count_stranded(&self) -> u32 {
        self.stranded
    }

    /// The lanes other than [`ANYWHERE`] with work and an idle machine, each after its first such.
    pub fn startable(&self) -> impl Iterator<Item = (u32, Lane)> {
        self.startable.iter().copied()
    }

    pub fn add(&mut self, lanes: &[Lane], work: Millis) {
        self.count(lanes, 1, work.wide());
    }

    pub fn remove(&mut self, lanes: &[Lane], work: Millis) {
        self.count(lanes, -1, -work.wide());
    }

    #[inline]
    pub fn set_idle(&mut self, machine: u32, is_idle: bool) {
        for &lane in self.layout.own_lanes(machine) {
            let state = &mut self.all[lane as usize];
            match is_idle {
                true => state.idle.insert(machine),
                false => state.idle.remove(&machine),
            };
            state.relist(lane, &mut self.startable);
        }
    }

    fn count(&mut self, lanes: &[Lane], change: i32, work_ms: i128) {
        let count_in = |backlog: &mut Backlog| {
            backlog.count = backlog.count.strict_add_signed(change);
            backlog.work_ms += work_ms;
        };
        for &lane in lanes {
            let state = &mut self.all[lane as usize];
            count_in(&mut state.backlog);
            if lane != ANYWHERE {
                state.relist(lane, &mut self.startable);
            }
        }
        if lanes.is_empty() {
            self.stranded = self.stranded.strict_add_signed(change);
        } else if let Some(centre) = self.layout.centre_waited_for(lanes) {
            count_in(&mut self.all[centre as usize].for_centre);
        }
    }
}

impl LaneState {
    #[inline(never)]
    fn relist(&mut self, lane: Lane, startable: &mut BTreeSet<(u32, Lane)>) {
        let first = self
            .idle
            .first()
            .copied()
            .filter(|_| self.backlog.count > 0);
        if first != self.listed_under {
            self.listed_under
                .map(|machine| startable.remove(&(machine, lane)));
            startable.extend(first.map(|machine| (machine, lane)));
            self.listed_under = first;
        }
    }
}
