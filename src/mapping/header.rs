//! A column's header, taken apart into its name and what it says of the values.

use jiff::tz::TimeZone;
use unicode_normalization::UnicodeNormalization;

use crate::model::Millis;

#[derive(Debug)]
pub(super) struct Header {
    /// Its letters and digits, in lower case and without accents.
    pub(super) key: String,
    /// The words of the key, with spaces between.
    words: String,
    /// The key without a unit, a zone, a currency or a remark in brackets.
    pub(super) stem: String,
    /// The stem without words such as "de" and "of", which one export has and the next has not.
    pub(super) short_stem: String,
    pub(super) unit: Option<Millis>,
    /// Whether brackets hold something other than a clock pattern such as `h:mm`.
    pub(super) has_remark: bool,
    /// For how many pieces a time is given: 1 in `min/pc`, and 100 in `h per 100`.
    pub(super) pieces: Option<i64>,
    /// Whether a duration under it would be per something unknown, as in `min/kg` or `pcs/h`.
    pub(super) is_rate: bool,
    /// Whether it says `hh.mm`.
    pub(super) has_dotted_clocks: bool,
    /// An offset, a zone's name, or an abbreviation that several zones use.
    pub(super) zone: Option<String>,
    pub(super) date_pattern: Option<DatePattern>,
}

/// What a remark such as `(dd/mm/yyyy)` says.
#[derive(Debug, Clone, Copy)]
pub(super) struct DatePattern {
    /// 0 for day first, 1 for month first, and 2 for year first.
    pub(super) order: usize,
    /// The `strptime` pattern, if dates have no separators and so pass for numbers.
    pub(super) compact: Option<&'static str>,
}

/// Words that join the others in a header.
const LINKS: &str = "de del della di do da du d la le l el of van der des";
const PER: &str = "per pro je par por";
const PIECE: &str = "pc pcs piece pieces unit units part parts item items ea each stk st stuck \
                     einheit pce unite pieza pza unidad ud pezzo pz unita peca unidade un stuk";
const WHOLE_ROW: &str = "lot batch order job line op operation run los auftrag";
/// Stems that are a time for one piece without saying "per".
const PIECE_TIMES: &str = "cycletime unittime piecetime stuckzeit taktzeit zykluszeit \
                           tempsunitaire tempscycle tiempounitario tiempociclo tempounitario \
                           tempociclo stuktijd cyclustijd dureeunitaire duracionunitaria \
                           durataunitaria duracaounitaria";

/// Whether `word` is among `words`, which have spaces between them.
pub(super) fn is_among(words: &str, word: &str) -> bool {
    // Most words are in no list, and a search shows that sooner than cutting the list up does.
    words.contains(word) && words.split(' ').any(|known| known == word)
}

impl Header {
    pub(super) fn new(text: &str) -> Self {
        // SQL tools put whole headers in brackets.
        let text = text.trim_start_matches('[');
        let (name, remark) = text.split_once(['(', '[']).unwrap_or((text, ""));
        let mut stem = words(name);
        let mut unit = unit_in(remark);
        let zone = zone_in(remark);
        let mut pieces = take_pieces(name, &mut stem);
        pieces = pieces.or_else(|| take_pieces(remark, &mut words(remark)));
        let zone = zone.or(take_zone(&mut stem));
        if let [_, .., last] = stem.as_slice() {
            let last_unit = unit_of(last);
            if last_unit.is_some() || is_among("eur usd gbp chf", last) {
                unit = unit.or(last_unit);
                stem.pop();
                stem.pop_if(|word| is_among("in en em", word));
            }
        }
        pieces = pieces.or_else(|| take_pieces(name, &mut stem));
        // As in "Unit run time".
        if let [first, second, .., last] = stem.as_slice()
            && is_among("unit piece", first)
            && second != "of"
            && last == "time"
        {
            stem.remove(0);
            pieces = pieces.or(Some(1));
        }
        let is_per = |word: &String| is_among(PER, word);
        let is_rate = pieces.is_none()
            && (remark.contains('/') || words(remark).iter().any(is_per))
            && !words(remark).iter().any(|word| is_among(WHOLE_ROW, word));
        let short_stem: String = (stem.iter().map(String::as_str))
            .filter(|word| !is_among(LINKS, word))
            .collect();
        let is_piece_time = is_among(PIECE_TIMES, &short_stem);
        Self {
            key: words(text).concat(),
            words: words(text).join(" "),
            stem: stem.concat(),
            pieces: pieces.or(is_piece_time.then_some(1)),
            short_stem,
            unit,
            has_remark: !remark.is_empty() && !remark.contains(':') && pieces.is_none(),
            is_rate,
            has_dotted_clocks: ["h.mm", "h,mm"]
                .iter()
                .any(|it| remark.to_lowercase().contains(it)),
            zone,
            date_pattern: date_pattern_in(remark),
        }
    }

    /// What a cell such as `min/pc` would say in a header's brackets.
    pub(super) fn of_remark(text: &str) -> Self {
        Self::new(&format!("({}", text.trim_start_matches(['(', '['])))
    }

    /// The unit of a duration under this header, which may be nothing but that unit: "Minutes".
    pub(super) fn duration_unit(&self) -> Option<Millis> {
        self.unit.or_else(|| unit_of(&self.stem))
    }

    /// Whether any of `parts`, which have spaces between them, is within one of its words.
    pub(super) fn mentions(&self, parts: &str) -> bool {
        parts.split(' ').any(|part| self.words.contains(part))
    }

    /// Whether one of its words is, or as a compound ends with, one of `ends`.
    pub(super) fn has_word_ending(&self, ends: &str) -> bool {
        let is_wanted = |word: &str| ends.split(' ').any(|end| word.ends_with(end));
        self.words.split(' ').any(is_wanted)
    }
}

/// Takes a zone off either end of a header's `words`. "Est" is more often an estimate.
fn take_zone(words: &mut Vec<String>) -> Option<String> {
    let word = match words.as_slice() {
        [first, _, ..] if is_among("utc gmt", first) => words.remove(0),
        [_, .., last] if is_among("utc gmt cet cest mez mesz pst pdt edt cdt jst", last) => {
            let last = words.pop()?;
            words.pop_if(|word| is_among("in en em", word));
            last
        }
        _ => return None,
    };
    zone_in(&word.to_uppercase())
}

/// Takes "per piece", "/pc" or "per 100" off the end of the `words` of `text`, and gives the count.
fn take_pieces(text: &str, words: &mut Vec<String>) -> Option<i64> {
    let mut rest = words.as_slice();
    let mut take = |is_wanted: &dyn Fn(&str) -> bool| {
        let (last, before) = rest.split_last().filter(|(last, _)| is_wanted(last))?;
        rest = before;
        Some(last.clone())
    };
    let piece = take(&|word| is_among(PIECE, word));
    let count = take(&|word| word.parse::<u32>().is_ok_and(|count| count > 0));
    let per = take(&|word| is_among(PER, word));
    // In "Order Lines/Unit" the stroke is a path, and in "h:mm/1" nothing at all.
    let is_stroke = text.contains('/')
        && (rest.last()).is_some_and(|word| unit_of(word).is_some() || word.ends_with("time"));
    let says_per = per.is_some() || is_stroke || piece.as_deref() == Some("each");
    if !says_per || (piece.is_none() && count.is_none()) {
        return None;
    }
    words.truncate(rest.len());
    count.map_or(Some(1), |count| count.parse().ok())
}

/// The unit that a word names, in English, German, French, Spanish, Italian, Portuguese or Dutch.
pub(super) fn unit_of(word: &str) -> Option<Millis> {
    const UNITS: [(&str, Millis); 4] = [
        (
            "sek sekunden secondes seg segundos secondi seconden",
            Millis::SECOND,
        ),
        ("minuten minutos minuti mn", Millis::MINUTE),
        (
            "std stunde stunden heures horas ore uur uren hur",
            Millis::HOUR,
        ),
        ("tage jours dias días giorni dagen", Millis::DAY),
    ];
    Millis::of_unit(word).or_else(|| {
        let word = word.to_lowercase();
        let known = UNITS.iter().find(|(words, _)| is_among(words, &word));
        known.map(|(_, unit)| *unit)
    })
}

/// The unit in a column of units, and for how many pieces, if it is not for the whole row. Its
/// singulars would be a date's parts at the end of a header.
pub(super) fn unit_in_cell(text: &str) -> Option<(Millis, Option<i64>)> {
    const SINGULARS: [(&str, Millis); 4] = [
        ("sekunde seconde segundo secondo", Millis::SECOND),
        ("minuto minuut", Millis::MINUTE),
        ("heure hora ora", Millis::HOUR),
        ("tag jour dia día giorno dag", Millis::DAY),
    ];
    let word = text.trim_end_matches('.').trim_end_matches("(s)");
    let for_row = unit_of(word).or_else(|| {
        let word = word.to_lowercase();
        let known = SINGULARS.iter().find(|(words, _)| is_among(words, &word));
        known.map(|(_, unit)| *unit)
    });
    for_row.map(|unit| (unit, None)).or_else(|| {
        let remark = word.contains(['/', ' ']).then(|| Header::of_remark(word))?;
        Some((remark.unit?, Some(remark.pieces?)))
    })
}

/// The unit that a remark such as `(in hours)` or `[hh:mm]` names. Of a clock, it is the first.
pub(super) fn unit_in(remark: &str) -> Option<Millis> {
    if date_pattern_in(remark).is_some() {
        return None;
    }
    let words = words(remark);
    match words.iter().find(|it| !is_among("in en em", it))?.as_str() {
        "hh" | "hhh" => Some(Millis::HOUR),
        "mm" if remark.contains(':') && !remark.contains(['/', '-', '.']) => Some(Millis::MINUTE),
        word => unit_of(word),
    }
}

/// The zone that a remark such as `(UTC+1)`, `(Europe/Berlin)` or `(CET)` names.
pub(super) fn zone_in(remark: &str) -> Option<String> {
    const ZONES: [(&str, &str); 8] = [
        ("CET CEST MEZ MESZ", "Europe/Berlin"),
        ("EET EEST", "Europe/Athens"),
        ("ET EST EDT", "America/New_York"),
        ("CT CDT", "America/Chicago"),
        ("PT PST PDT", "America/Los_Angeles"),
        ("JST", "Asia/Tokyo"),
        ("KST", "Asia/Seoul"),
        ("SGT", "Asia/Singapore"),
    ];
    const SPELT_OUT: [(&str, &str); 6] = [
        ("central european", "Europe/Berlin"),
        ("eastern european", "Europe/Athens"),
        ("eastern time", "America/New_York"),
        ("central time", "America/Chicago"),
        ("mountain time", "America/Denver"),
        ("pacific time", "America/Los_Angeles"),
    ];
    let lower = remark.to_ascii_lowercase();
    if let Some((_, zone)) = SPELT_OUT.iter().find(|it| lower.starts_with(it.0)) {
        return Some((*zone).to_owned());
    }
    let remark = remark.replace(" +", "+").replace(" -", "-");
    let mut words = remark.split([' ', ',', ';', '(', ')', '[', ']']);
    words.find_map(|word| {
        let capitals = word.to_ascii_uppercase();
        let offset = (capitals.strip_prefix("UTC")).or(capitals.strip_prefix("GMT"));
        if offset.is_some_and(|offset| offset.is_empty() || offset.starts_with(['+', '-'])) {
            return Some(capitals);
        }
        let is_name = word.contains('/') && TimeZone::get(word).is_ok();
        if is_name || is_among("CST MST MDT IST BST AEST AEDT", word) {
            return Some(word.to_owned());
        }
        let known = ZONES.iter().find(|(words, _)| is_among(words, word));
        known.map(|(_, zone)| (*zone).to_owned())
    })
}

/// Reads `dd/mm/yyyy`, `M/D/Y`, `TT.MM.JJJJ`, `jj/mm/aaaa`, `gg/mm/aa` or `YYYYMMDD`.
fn date_pattern_in(remark: &str) -> Option<DatePattern> {
    let remark = remark.to_ascii_lowercase();
    remark.split([' ', ',', ')', ']']).find_map(|word| {
        let mut letters: Vec<_> = word.bytes().filter(|it| !b"/.-".contains(it)).collect();
        let is_compact = letters.len() == word.len();
        letters.dedup();
        let (order, compact) = match letters.as_slice() {
            b"dmy" | b"tmj" | b"jma" | b"dma" | b"gma" | b"dmj" => (0, "%d%m%Y"),
            b"mdy" | b"mtj" | b"mja" | b"mda" | b"mga" | b"mdj" => (1, "%m%d%Y"),
            b"ymd" | b"jmt" | b"amj" | b"amd" | b"amg" | b"jmd" => (2, "%Y%m%d"),
            _ => return None,
        };
        let compact = match (is_compact, word.len(), order) {
            (false, ..) => None,
            (_, 8, _) => Some(compact),
            (_, 6, _) => Some(["%d%m%y", "%m%d%y", "%y%m%d"][order]),
            _ => return None,
        };
        Some(DatePattern { order, compact })
    })
}

/// What a summary calls `unit`.
pub(super) fn unit_name(unit: Millis) -> &'static str {
    match unit {
        Millis::SECOND => "seconds",
        Millis::MINUTE => "minutes",
        Millis::HOUR => "hours",
        Millis::DAY => "days of 24 hours",
        _ if unit > Millis::DAY => "weeks",
        _ => "milliseconds",
    }
}

/// `text` without the accents of Latin letters.
pub(super) fn without_accents(text: &str) -> impl Iterator<Item = char> {
    let is_accent = |c: &char| ('\u{300}'..='\u{36f}').contains(c);
    text.nfkd().filter(move |c| !is_accent(c)).nfc()
}

/// Splits at punctuation and at the humps of camelCase.
fn words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower = false;
    // Its M is no minute.
    for c in without_accents(&text.replace("UoM", "Uom")) {
        if !c.is_alphanumeric() || (after_lower && c.is_uppercase()) {
            spaced.push(' ');
        }
        if c.is_alphanumeric() {
            spaced.extend(c.to_lowercase());
        }
        after_lower = c.is_lowercase();
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}
