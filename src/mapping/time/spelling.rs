//! The spellings of a date, a time of day and a zone.

use jiff::civil::Date;
use jiff::tz::Offset;

use super::month_names;
use crate::mapping::header::without_accents;

/// The orders in which a date's three numbers can stand.
pub(super) const DATE_ORDERS: [&str; 3] = ["day first", "month first", "year first"];

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
pub(super) const WEEKDAYS: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];

pub(super) enum ParsedDate {
    Certain(Date),
    /// Its value under each of [`DATE_ORDERS`].
    Ambiguous([Option<Date>; 3]),
}

/// A run of digits.
#[derive(Clone, Copy, Default)]
struct Digits {
    value: i16,
    width: usize,
}

impl Digits {
    /// Takes one to four digits off the front of `text`.
    fn take(text: &mut &str) -> Option<Self> {
        let width = text.bytes().take_while(u8::is_ascii_digit).count();
        if !(1..=4).contains(&width) {
            return None;
        }
        let (digits, rest) = text.split_at(width);
        *text = rest;
        let value = digits
            .bytes()
            .fold(0, |value, digit| value * 10 + i16::from(digit - b'0'));
        Some(Self { value, width })
    }

    /// As a month, a day or an hour, which have two digits at most.
    fn small(self) -> Option<i8> {
        (self.width <= 2).then_some(self.value as i8)
    }

    fn year(self) -> Option<i16> {
        match (self.width, self.value) {
            (4, year) => Some(year),
            // As in POSIX, 69 to 99 are in the 1900s.
            (2, year @ 69..) => Some(1900 + year),
            (2, year) => Some(2000 + year),
            _ => None,
        }
    }
}

/// Splits text into its date and what follows from the hour on.
pub(super) fn split_clock(text: &str) -> (&str, &str) {
    let Some(colon) = text.find(':') else {
        return (text, "");
    };
    let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    (date, &text[date.len()..])
}

pub(super) fn parse_date(text: &str) -> Option<ParsedDate> {
    match text.is_ascii() {
        true => parse_plain_date(text),
        false => parse_plain_date(&without_accents(text).collect::<String>()),
    }
}

fn parse_plain_date(mut text: &str) -> Option<ParsedDate> {
    let mut numbers = [Digits::default(); 3];
    let (mut count, mut named_month, mut may_be_weekday) = (0, None, false);
    loop {
        text = text.trim_start_matches([' ', '-', '/', '.', ',', '年', '月', '日']);
        let letters = text.bytes().take_while(u8::is_ascii_alphabetic).count();
        if text.is_empty() {
            break;
        } else if letters == 0 {
            *numbers.get_mut(count)? = Digits::take(&mut text)?;
            count += 1;
            continue;
        }
        let (word, rest) = text.split_at(letters);
        text = rest;
        let is_filler = ["t", "at", "of", "st", "nd", "rd", "th"]
            .iter()
            .any(|filler| word.eq_ignore_ascii_case(filler));
        if !is_filler && position_in(&WEEKDAYS, word).is_none() {
            let word = word.to_ascii_lowercase();
            let english = position_in(&MONTHS, &word).map(|index| index as i8 + 1);
            let Some(month) = english.or_else(|| month_names::month(&word)) else {
                month_names::is_filler(&word).then_some(())?;
                continue;
            };
            // Before another month, "mar" was a Tuesday.
            if named_month.replace(month).is_some() && !std::mem::take(&mut may_be_weekday) {
                return None;
            }
            may_be_weekday = word == "mar" && count == 0;
        }
    }
    let date = |year: Digits, month: Option<i8>, day: Digits| {
        Date::new(year.year()?, month?, day.small()?).ok()
    };
    let [first, second, third] = numbers;
    match (count, named_month, first.width) {
        (2, Some(_), 4) => date(first, named_month, second).map(ParsedDate::Certain),
        (2, Some(_), _) => date(second, named_month, first).map(ParsedDate::Certain),
        (3, None, 4) => date(first, second.small(), third).map(ParsedDate::Certain),
        (3, None, _) => Some(ParsedDate::Ambiguous([
            date(third, second.small(), first),
            date(third, first.small(), second),
            date(first, second.small(), third),
        ])),
        _ => None,
    }
}

/// The index of the name that `word` is, or abbreviates to three letters or more.
pub(super) fn position_in(names: &[&str], word: &str) -> Option<usize> {
    let begins = |name: &&str| {
        name.get(..word.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(word))
    };
    names.iter().position(begins).filter(|_| word.len() >= 3)
}

/// The milliseconds since midnight and the text after them. Nothing at all is midnight.
pub(super) fn parse_clock(mut text: &str) -> Option<(i64, &str)> {
    if text.is_empty() {
        return Some((0, ""));
    }
    let hour = i64::from(Digits::take(&mut text)?.small()?);
    let below_sixty = |text: &mut &str| {
        *text = text.strip_prefix(':')?;
        let digits = Digits::take(text).filter(|digits| digits.width == 2 && digits.value < 60)?;
        Some(i64::from(digits.value))
    };
    let mut millis = below_sixty(&mut text)? * 60_000;
    if text.starts_with(':') {
        millis += below_sixty(&mut text)? * 1_000;
        if let Some(fraction) = text.strip_prefix(['.', ',']) {
            text = fraction.trim_start_matches(|c: char| c.is_ascii_digit());
            millis += fraction_of(1_000, &fraction[..fraction.len() - text.len()])?;
        }
    }
    text = text.trim_start();
    text = text
        .strip_suffix("Uhr")
        .or(text.strip_suffix("uur"))
        .unwrap_or(text);
    let halves = [
        ("am", 0),
        ("a.m.", 0),
        ("a. m.", 0),
        ("pm", 12),
        ("p.m.", 12),
        ("p. m.", 12),
    ];
    let half = halves.into_iter().find_map(|(mark, hours)| {
        let (start, rest) = text.split_at_checked(mark.len())?;
        let is_mark = start.eq_ignore_ascii_case(mark) && !rest.starts_with(char::is_alphabetic);
        is_mark.then_some((hours, rest))
    });
    let (hour, rest) = match half {
        Some((hours, rest)) if (1..=12).contains(&hour) => (hour % 12 + hours, rest.trim_start()),
        None if hour < 24 || (hour == 24 && millis == 0) => (hour, text),
        _ => return None,
    };
    Some((hour * 3_600_000 + millis, rest))
}

/// The milliseconds since midnight, if `text` is a time of day and nothing else.
pub(in crate::mapping) fn clock_millis(text: &str) -> Option<i64> {
    let (millis, rest) = parse_clock(text)?;
    (!text.is_empty() && rest.is_empty()).then_some(millis)
}

/// The milliseconds since midnight in `083000`, as SAP writes a time of day.
pub(in crate::mapping) fn compact_clock(text: &str) -> Option<i64> {
    let is_digits = text.len() == 6 && text.bytes().all(|byte| byte.is_ascii_digit());
    let digits: i64 = text.parse().ok().filter(|_| is_digits)?;
    let (hours, minutes, seconds) = (digits / 10_000, digits / 100 % 100, digits % 100);
    (hours < 24 && minutes < 60 && seconds < 60)
        .then_some(((hours * 60 + minutes) * 60 + seconds) * 1_000)
}

/// The part of `whole`, a power of ten, that the digits after a decimal mark give, rounded down.
#[inline]
pub(in crate::mapping) fn fraction_of(whole: i64, digits: &str) -> Option<i64> {
    let is_digits = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    let worths = std::iter::successors(Some(whole / 10), |&it| (it > 1).then_some(it / 10));
    let places = digits.bytes().zip(worths);
    is_digits.then(|| {
        places
            .map(|(digit, worth)| i64::from(digit - b'0') * worth)
            .sum()
    })
}

/// `Z`, `UTC`, `+01:00`, `-0500` or `GMT+1`. A zone's name may follow in brackets.
pub(super) fn parse_offset(text: &str) -> Option<Offset> {
    let text = text.split(['[', '(']).next()?.trim_end();
    let names = ["UTC", "GMT", "Z", "z"];
    let mut rest = match names.iter().find_map(|name| text.strip_prefix(name)) {
        Some("") => return Some(Offset::UTC),
        Some(rest) => rest,
        None => text.trim_end_matches(" UTC"),
    };
    let sign = if rest.starts_with('-') { -1 } else { 1 };
    rest = rest.strip_prefix(['+', '-'])?;
    let first = Digits::take(&mut rest)?;
    let (hours, minutes) = match (first.width, rest.strip_prefix(':')) {
        (4, None) => (first.value / 100, first.value % 100),
        (1 | 2, None) => (first.value, 0),
        (1 | 2, Some(minutes)) => {
            rest = minutes;
            (first.value, Digits::take(&mut rest)?.value)
        }
        _ => return None,
    };
    let seconds = sign * (i32::from(hours) * 3_600 + i32::from(minutes) * 60);
    Offset::from_seconds(seconds)
        .ok()
        .filter(|_| rest.is_empty() && minutes < 60)
}
