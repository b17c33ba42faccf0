//! The page's section on work centres.

use maud::{Html, html};

use super::html::share;
use crate::model::counted;
use crate::replay::{CentreFigures, Figures, Trial};
use crate::report::centres::{self, HEADINGS};

const CENTRES_SHOWN: usize = 8;
/// Over all plants. With the longest names, the tables then take about 0.6 MB.
const CENTRES_FOLDED: usize = 200;

/// Each plant's findings and table.
pub(super) fn all(trial: &Trial) -> Html {
    let (shops, more_shops) = centres::shops(trial);
    let most_folded = CENTRES_FOLDED / shops.len().max(1);
    html! {
        p {
            "Load is the share of the working hours in which a centre's machines are busy, set-ups "
            "included. The queue is the number of operations that are ready and wait for a machine."
        }
        @for (plant, figures) in shops {
            @if trial.by_plant.len() > 1 { h3 { (plant.name) } }
            p.findings { (centres::findings(figures).join(" ")) }
            (tables(figures, most_folded))
        }
        @if let Some(more) = more_shops { p.aside { (more) } }
    }
}

/// The leading centres, and others for the reader to unfold.
fn tables(figures: &Figures, most_folded: usize) -> Html {
    let (leading, rest) = centres::leading(&figures.centres, CENTRES_SHOWN);
    let (folded, left_out) = rest.split_at(rest.len().min(most_folded));
    html! {
        (table(figures, &leading))
        @if !folded.is_empty() {
            details {
                summary { (counted(folded.len() as u64, "more centre", "more centres")) }
                (table(figures, folded))
                @if let Some(note) = centres::left_out(left_out.len()) { p.aside { (note) } }
            }
        }
    }
}

fn table(figures: &Figures, shown: &[&CentreFigures]) -> Html {
    let bottleneck = figures.centres.bottleneck().map(|it| &it.work_centre);
    let best = figures.centres.best_for_one_more_machine();
    let best = best.map(|(centre, _)| &centre.work_centre);
    html! {
        table.centres {
            thead { tr { th { "work centre" } @for heading in HEADINGS { th { (heading) } } } }
            tbody {
                @for centre in shown {
                    @let name = Some(&centre.work_centre);
                    tr.own[name == bottleneck].best[name == best] {
                        th scope="row" {
                            (centre.work_centre)
                            div.load { i style={ "width:" (share(centre.load.unwrap_or(0.0), 1.0)) } {} }
                        }
                        // A narrow page has no row of headings, and shows each cell's own.
                        @for (heading, cell) in HEADINGS.iter().zip(centres::cells(centre)) {
                            td data-heading=(heading) { (cell) }
                        }
                    }
                }
            }
        }
    }
}
