//! The rows of the timeline: a plant's machines, under their work centres if it has any.

use std::collections::BTreeSet;

use maud::{Html, html};

use crate::model::{Name, PlantConfig};
use crate::replay::{CentreMap, Centres};

pub(super) const MOST_MACHINES: usize = 48;
/// Machines that a heading names.
const MOST_SHARED: usize = 3;

enum Lane {
    /// A heading, with those of the centre's machines that stand under an earlier one.
    Centre(Name, Vec<Name>),
    Machine {
        number: u32,
        under_a_heading: bool,
    },
}

pub(super) struct Lanes<'a> {
    lanes: Vec<Lane>,
    config: &'a PlantConfig,
}

impl<'a> Lanes<'a> {
    /// The first machines; with a machine table, those of the centres with the highest load.
    pub fn of(config: &'a PlantConfig, figures: &Centres) -> Self {
        let lanes = match figures.0.is_empty() {
            true => Vec::from_iter((0..config.machines).take(MOST_MACHINES).map(|number| {
                Lane::Machine {
                    number,
                    under_a_heading: false,
                }
            })),
            false => by_centre(config, figures),
        };
        Self { lanes, config }
    }

    /// Each lane's machine, unless it is a heading.
    pub fn machines(&self) -> impl Iterator<Item = Option<u32>> {
        self.lanes.iter().map(|lane| match lane {
            Lane::Centre(..) => None,
            Lane::Machine { number, .. } => Some(*number),
        })
    }

    pub fn names(&self) -> Vec<String> {
        self.lanes.iter().map(|lane| self.name(lane)).collect()
    }

    fn name(&self, lane: &Lane) -> String {
        match lane {
            Lane::Centre(name, _) => name.to_string(),
            Lane::Machine { number, .. } => match self.config.machine_names.get(*number as usize) {
                Some(name) => name.to_string(),
                None => format!("machine {number}"),
            },
        }
    }

    /// The canvas with labels over its own, which have no room for a job shop's names.
    pub fn around(&self, canvas: &Html) -> Html {
        let mut machines = self
            .lanes
            .iter()
            .filter(|it| matches!(it, Lane::Machine { .. }));
        let has_long_names = machines.any(|lane| self.name(lane).chars().count() > 12);
        html! { div.frame.long-names[has_long_names] { (canvas) (self.labels()) } }
    }

    fn labels(&self) -> Html {
        html! {
            div #lanes {
                @for lane in &self.lanes {
                    @let name = self.name(lane);
                    @match lane {
                        Lane::Centre(_, shared) => div.centre {
                            b { (name) }
                            @for (place, machine) in shared.iter().take(MOST_SHARED).enumerate() {
                                (if place == 0 { " also uses " } else { ", " }) (machine)
                            }
                            @if shared.len() > MOST_SHARED { " and others" }
                        },
                        Lane::Machine { under_a_heading, .. } => {
                            div.member[*under_a_heading] title=(name) { (name) }
                        }
                    }
                }
                div { "deliveries" }
            }
        }
    }
}

fn by_centre(config: &PlantConfig, figures: &Centres) -> Vec<Lane> {
    let map = CentreMap::of(config);
    let (mut centres, mut chosen) = (BTreeSet::new(), BTreeSet::new());
    for centre in figures.by_load().into_iter().take(MOST_MACHINES) {
        for &machine in map.machines_of(&centre.work_centre) {
            if chosen.len() < MOST_MACHINES || chosen.contains(&machine) {
                chosen.insert(machine);
                centres.insert(&centre.work_centre);
            }
        }
    }
    let name = |machine: &u32| config.machine_names[*machine as usize].clone();
    let (mut lanes, mut placed) = (Vec::new(), BTreeSet::new());
    for (centre, machines) in map.centres.iter().filter(|it| centres.contains(&it.0)) {
        let shown = machines.iter().filter(|&machine| chosen.contains(machine));
        let (own, shared): (Vec<u32>, _) = shown.partition(|&&machine| placed.insert(machine));
        // A centre that is just one machine of the same name would be named twice.
        let under_a_heading =
            !matches!(machines[..], [only] if own == [only] && name(&only) == *centre);
        if under_a_heading {
            lanes.push(Lane::Centre(
                centre.clone(),
                shared.iter().map(name).collect(),
            ));
        }
        lanes.extend(own.into_iter().map(|number| Lane::Machine {
            number,
            under_a_heading,
        }));
    }
    lanes
}
