//! Numbers with either decimal mark, thousands separators, exponents and currency signs.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use super::Cell;
use super::doubt::{Doubt, Unsettled, Verdict};
use crate::model::limits::MAX_COST;
use crate::model::{Money, quoted};
use crate::order_log::error::{Fault, Problem};
use crate::order_log::options::DecimalMark;

/// An exact number: `digits` times ten to the `exponent`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Decimal {
    digits: i64,
    exponent: i32,
}

impl Decimal {
    pub(super) fn is_negative(self) -> bool {
        self.digits < 0
    }

    /// The nearest whole to this times `scale`, saturating.
    #[inline]
    pub(super) fn times(self, scale: i64) -> i128 {
        let product = i128::from(self.digits) * i128::from(scale);
        if self.exponent == 0 {
            return product;
        }
        let power = 10_i128.saturating_pow(self.exponent.unsigned_abs());
        if self.exponent > 0 {
            return product.saturating_mul(power);
        }
        // A 64-bit division is several times as fast, and nearly always enough.
        match (i64::try_from(product + power / 2), i64::try_from(power)) {
            (Ok(dividend), Ok(power)) => (dividend / power).into(),
            _ => (product + power / 2) / power,
        }
    }

    /// Reads digits with at most a point among them, which is what most cells of most files hold.
    #[inline]
    fn simple(text: &[u8]) -> Option<Self> {
        if text.is_empty() || text.len() > 17 {
            return None;
        }
        let mut number = Self {
            digits: 0,
            exponent: 0,
        };
        for (index, &byte) in text.iter().enumerate() {
            match byte {
                b'0'..=b'9' => number.digits = number.digits * 10 + i64::from(byte - b'0'),
                b'.' if number.exponent == 0 && index > 0 && index + 1 < text.len() => {
                    number.exponent = index as i32 + 1 - text.len() as i32;
                }
                _ => return None,
            }
        }
        Some(number)
    }

    fn parse(text: &[u8], mark: u8) -> Option<Self> {
        let (sign, text) = match text {
            [b'-', rest @ ..] => (-1, rest),
            [b'+', rest @ ..] => (1, rest),
            _ => (1, text),
        };
        let (text, exponent) = split_at_first(text, |byte| matches!(byte, b'e' | b'E'));
        let exponent = match exponent {
            Some(digits) => str::from_utf8(digits).ok()?.parse::<i16>().ok()?.into(),
            None => 0,
        };
        let (whole, fraction) = split_at_first(text, |byte| byte == mark);
        let fraction = fraction.unwrap_or_default();
        let is_digits = |part: &[u8]| part.iter().all(u8::is_ascii_digit);
        let is_number = whole.len() + fraction.len() > 0
            && is_digits(fraction)
            && (is_digits(whole) || is_grouped(whole));
        if !is_number {
            return None;
        }
        let mut number = Self {
            digits: 0,
            exponent,
        };
        for byte in whole
            .iter()
            .chain(fraction)
            .filter(|byte| byte.is_ascii_digit())
        {
            if number.digits < 10_i64.pow(17) {
                number.digits = number.digits * 10 + i64::from(byte - b'0');
            } else {
                number.exponent = number.exponent.saturating_add(1);
            }
        }
        number.exponent = number
            .exponent
            .saturating_sub(fraction.len().try_into().ok()?);
        number.digits *= sign;
        Some(number)
    }
}

fn split_at_first(text: &[u8], is_cut: impl Fn(u8) -> bool) -> (&[u8], Option<&[u8]>) {
    match text.iter().position(|&byte| is_cut(byte)) {
        Some(cut) => (&text[..cut], Some(&text[cut + 1..])),
        None => (text, None),
    }
}

/// Whether `whole` is digits in thousands, or in India's lakhs, with one kind of separator.
fn is_grouped(whole: &[u8]) -> bool {
    let Some(&separator @ (b',' | b'.' | b' ' | b'\'')) =
        whole.iter().find(|byte| !byte.is_ascii_digit())
    else {
        return false;
    };
    let mut groups = whole.split(|&byte| byte == separator);
    let fits = |group: &[u8], least| {
        (least..=3).contains(&group.len()) && group.iter().all(u8::is_ascii_digit)
    };
    groups
        .next()
        .is_some_and(|first| fits(first, 1) && first[0] != b'0')
        && groups.next_back().is_some_and(|last| fits(last, 3))
        && groups.all(|group| fits(group, if separator == b',' { 2 } else { 3 }))
}

/// Full-width digits, no-break spaces and typographic signs as their ASCII kin.
pub(super) fn plain(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    let ascii = |c| match c {
        '\u{2212}' => '-',
        '\u{2019}' => '\'',
        other => other,
    };
    text.nfkc().map(ascii).collect()
}

/// The numbers of one file.
pub(super) struct Numbers {
    /// Indexed by [`DecimalMark`].
    pub(super) mark: Doubt<Decimal, 2>,
    pub(super) expects_point: bool,
    pub(super) has_read_decimal_comma: bool,
    has_seen_comma: bool,
    is_weighed: [bool; 2],
    currency: Option<String>,
}

impl Numbers {
    pub(super) fn new(chosen: Option<DecimalMark>) -> Self {
        let mut mark = Doubt::new();
        if let Some(chosen) = chosen {
            mark.fix(chosen as usize);
        }
        Self {
            mark,
            expects_point: false,
            has_read_decimal_comma: false,
            has_seen_comma: false,
            is_weighed: [false; 2],
            currency: None,
        }
    }

    /// Reads `text`, which is all or part of `cell`.
    #[inline]
    pub(super) fn read(&mut self, cell: &Cell<'_>, text: &str) -> Option<Decimal> {
        let Some(number) = Decimal::simple(text.as_bytes()) else {
            return self.read_marked(cell, text);
        };
        // All numbers like 1.234 are the same evidence, and so are all like 1.5: one of each will do.
        let could_be_grouped = number.exponent == -3 && text.len() <= 7 && !text.starts_with('0');
        let kind = usize::from(could_be_grouped);
        if number.exponent == 0 || self.is_weighed[kind] || cell.is_typed {
            return Some(number);
        }
        let weighed = self.read_marked(cell, text);
        self.is_weighed[kind] = weighed == Some(number);
        weighed
    }

    fn read_marked(&mut self, cell: &Cell<'_>, text: &str) -> Option<Decimal> {
        let text = plain(text);
        let text = text.as_bytes();
        if cell.is_typed {
            return Decimal::parse(text, b'.');
        }
        let readings = [b'.', b','].map(|mark| Decimal::parse(text, mark));
        let (number, mark) = self.mark.observe(cell, readings)?;
        if text.contains(&b',') {
            self.has_seen_comma = true;
            self.has_read_decimal_comma |= mark == DecimalMark::Comma as usize;
        }
        Some(number)
    }

    pub(super) fn cost(&mut self, cell: Cell<'_>) -> Result<Money, Fault> {
        let number = match self.read(&cell, cell.text) {
            Some(number) => number,
            None => self.with_currency(&cell)?,
        };
        let cost = Money::from_micros(number.times(1_000_000));
        if number.is_negative() || !cost.is_cost() {
            let cause = if number.is_negative() {
                "negative"
            } else {
                "too large"
            };
            return Err(Fault::of(
                cell.text,
                cause,
                format!("give a cost from 0 to {MAX_COST}"),
            ));
        }
        Ok(cost)
    }

    fn with_currency(&mut self, cell: &Cell<'_>) -> Result<Decimal, Fault> {
        let text = plain(cell.text);
        let (currency, amount) = split_currency(&text);
        let number = is_currency(currency)
            .then(|| self.read(cell, amount))
            .flatten();
        let number = number
            .ok_or_else(|| Fault::of(cell.text, "not a cost", "write a number, such as 25.50"))?;
        let currency = match currency {
            "EUR" => "€",
            "GBP" => "£",
            "USD" | "US$" => "$",
            other => other,
        };
        let first = self.currency.get_or_insert_with(|| currency.to_owned());
        if first != currency {
            let cure = format!(
                "earlier costs are in {}; give them all in one",
                quoted(first)
            );
            return Err(Fault::of(cell.text, "in another currency", cure));
        }
        Ok(number)
    }

    pub(super) fn settle(&self) -> Result<Verdict, Problem> {
        const CURE: &str = "add --decimal-mark point or --decimal-mark comma";
        match self.mark.verdict() {
            Ok(verdict) => Ok(verdict),
            Err(Unsettled::Ambiguous(..)) if self.expects_point && !self.has_seen_comma => {
                Ok(Verdict {
                    choice: DecimalMark::Point as usize,
                    overturns: false,
                })
            }
            Err(Unsettled::Ambiguous(cell, _)) => Err(Problem::new(
                format!(
                    "{} could have a decimal mark or a thousands separator",
                    quoted(&cell.text)
                ),
                format!("no number in the file settles it; {CURE}"),
            )
            .at(cell.place.clone())),
            Err(Unsettled::Mixed(comma, point)) => Err(Problem::new(
                format!(
                    "{} has a decimal comma, but {} at {} has a decimal point",
                    quoted(&comma.text),
                    quoted(&point.text),
                    point.place.position
                ),
                format!("write them all one way, or {CURE}"),
            )
            .at(comma.place.clone())),
        }
    }
}

/// What stands before or after the amount, and the amount.
fn split_currency(text: &str) -> (&str, &str) {
    let is_amount = |c: char| c.is_ascii_digit() || c == '-';
    if text.starts_with(is_amount) {
        let end = text
            .rfind(|c: char| c.is_ascii_digit())
            .map_or(0, |last| last + 1);
        (text[end..].trim(), &text[..end])
    } else {
        let start = text.find(is_amount).unwrap_or(text.len());
        (text[..start].trim(), &text[start..])
    }
}

fn is_currency(text: &str) -> bool {
    const WORDS: [&str; 9] = ["kr", "kr.", "zł", "Kč", "Ft", "Fr.", "Rs.", "円", "元"];
    let is_sign = |c| matches!(c, '$' | '£' | '¥' | '\u{20a0}'..='\u{20c0}');
    let is_capitals = |text: &str| text.bytes().all(|byte| byte.is_ascii_uppercase());
    WORDS.contains(&text)
        || (text.len() == 3 && is_capitals(text))
        || text.strip_suffix(is_sign).is_some_and(is_capitals)
}
