//! The words in a date, in German, French, Spanish, Italian, Portuguese and Dutch.

use crate::mapping::header::is_among;

/// Without accents. No abbreviation of three letters or more is that of two months, except "jui".
const MONTHS: [&str; 12] = [
    "januar janner janvier enero gennaio janeiro januari",
    "februar fevrier febrero febbraio fevereiro februari",
    "marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "mai mayo maggio maio mei",
    "juni juin junio giugno junho",
    "juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre setiembre settembre setembro",
    "oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "dezember decembre diciembre dicembre dezembro december",
];
const WEEKDAYS: &str = "montag dienstag mittwoch donnerstag freitag samstag sonntag \
    lundi mardi mercredi jeudi vendredi samedi dimanche \
    lunes martes miercoles jueves viernes sabado domingo \
    lunedi martedi mercoledi giovedi venerdi sabato domenica \
    segunda terca quarta quinta sexta feira \
    maandag dinsdag woensdag donderdag vrijdag zaterdag zondag";
const FILLERS: &str =
    "de del le er a as las alle ore um om den o mo di mi do fr sa so ma wo vr za zo";

/// The number of the one month that `word`, in lower case, is or abbreviates.
pub(super) fn month(word: &str) -> Option<i8> {
    let mut months = (1..)
        .zip(MONTHS)
        .filter(|(_, names)| abbreviates(names, word));
    let (month, _) = months.next()?;
    months.next().is_none().then_some(month)
}

/// Whether `word` says nothing of the day, as a weekday or the "de" of "14 de marzo".
pub(super) fn is_filler(word: &str) -> bool {
    is_among(FILLERS, word) || abbreviates(WEEKDAYS, word)
}

fn abbreviates(names: &str, word: &str) -> bool {
    word.len() >= 3 && names.split(' ').any(|name| name.starts_with(word))
}
