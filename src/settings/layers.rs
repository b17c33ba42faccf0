//! The file, the environment and the flags as one set of values, each knowing where it came from.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use config::{Environment, Source, Value, ValueKind};

use super::error::SettingsError;
use super::keys::{self, PLANTS, PROPERTIES};
use super::{file, properties};
use crate::model::limits::MAX_TIMEOUT;
use crate::model::{Millis, quoted};

/// Values by their dotted keys. One that is added later replaces an earlier one.
#[derive(Default)]
pub(crate) struct Layers {
    values: BTreeMap<String, SettingValue>,
    /// Plants that are listed by an empty table.
    bare_plants: Vec<String>,
    files: Vec<PathBuf>,
}

impl std::fmt::Debug for Layers {
    /// Leaves out the files, since a path may be a password in the wrong place.
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_map().entries(&self.values).finish()
    }
}

struct SettingValue {
    value: Value,
    origin: SettingOrigin,
}

impl std::fmt::Debug for SettingValue {
    /// Leaves out the value, which may be a password.
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.origin.fmt(f)
    }
}

#[derive(Debug)]
enum SettingOrigin {
    File(PathBuf),
    Environment,
    Flag(String),
}

impl SettingOrigin {
    fn place(&self, key: &str) -> String {
        match self {
            Self::File(path) => format!("{}, {}", path.display(), self.spelling(key)),
            Self::Environment => self.spelling(key),
            Self::Flag(flag) => flag.clone(),
        }
    }

    fn spelling(&self, key: &str) -> String {
        let key = key.escape_debug().to_string();
        match self {
            Self::Environment => format!("MILLRACE__{}", key.to_uppercase().replace('.', "__")),
            Self::File(_) | Self::Flag(_) => key,
        }
    }
}

impl Layers {
    pub fn add_file(&mut self, path: &Path) -> Result<(), SettingsError> {
        self.files.push(path.to_owned());
        for (key, value) in file::read(path)? {
            match (key.strip_prefix(PLANTS), &value.kind) {
                (Some(plant), ValueKind::Table(_)) if !keys::holds_pairs(&key) => {
                    self.bare_plants.push(plant.into());
                }
                _ => self.add(key, value, SettingOrigin::File(path.to_owned()))?,
            }
        }
        Ok(())
    }

    /// Adds those of `variables` that are named `MILLRACE__SECTION__KEY` and are not empty.
    pub fn add_environment(
        &mut self,
        variables: impl IntoIterator<Item = (String, String)>,
    ) -> Result<(), SettingsError> {
        let values = Environment::with_prefix("MILLRACE")
            .separator("__")
            .ignore_empty(true)
            .source(Some(variables.into_iter().collect()))
            .collect()
            .map_err(|cause| SettingsError::new("the environment", cause))?;
        for (key, value) in BTreeMap::from_iter(values) {
            self.add(
                self.respell_variable(key),
                value,
                SettingOrigin::Environment,
            )?;
        }
        Ok(())
    }

    /// A variable's name has neither case nor dots, so these are put back where they matter.
    fn respell_variable(&self, key: String) -> String {
        if let Some(property) = key.strip_prefix(PROPERTIES) {
            return format!("{PROPERTIES}{}", property.replace('_', "."));
        }
        let as_variable = |plant: &str| plant.to_lowercase().replace(['-', '.', ' '], "_");
        let in_file = keys::plant_and_field(&key).and_then(|(plant, field)| {
            let mut plants = self.plants();
            let known = plants.find(|known| as_variable(known) == as_variable(plant))?;
            Some(format!("{PLANTS}{known}.{field}"))
        });
        in_file.unwrap_or(key)
    }

    /// Adds one value, for which errors will name `flag`.
    pub fn add_flag(&mut self, flag: &str, key: &str, value: &str) -> Result<(), SettingsError> {
        self.add(key.into(), value.into(), SettingOrigin::Flag(flag.into()))
    }

    fn add(
        &mut self,
        key: String,
        value: Value,
        origin: SettingOrigin,
    ) -> Result<(), SettingsError> {
        if !keys::is_known(&key) {
            let parent = key.rsplit_once('.').map(|(parent, _)| parent);
            let cure = match (
                parent.filter(|it| keys::holds_pairs(it)),
                keys::closest(&key),
            ) {
                (Some(table), _) => {
                    let example = match table {
                        keys::COLUMNS => "customer=Client,quantity=Pieces",
                        keys::EXTENSIONS => "logicalCluster=lkc-1,identityPoolId=pool-1",
                        _ => "rush=4,low=0.5",
                    };
                    format!("give them all as {}={example}", origin.spelling(table))
                }
                (None, Some(known)) => format!("did you mean {}?", origin.spelling(&known)),
                (None, None) => "docs/settings.md lists them all".into(),
            };
            let problem = format!("there is no such setting; {cure}");
            return Err(SettingsError::new(origin.place(&key), problem));
        }
        let key = match key.strip_prefix(PROPERTIES).map(properties::check_allowed) {
            Some(Ok(property)) => format!("{PROPERTIES}{property}"),
            Some(Err(problem)) => return Err(SettingsError::new(origin.place(&key), problem)),
            None => key,
        };
        self.values
            .insert(key.clone(), SettingValue { value, origin });
        if keys::names_file(&key)
            && let Some((section, field)) = key.rsplit_once('.')
        {
            // A value that is no path is refused by whatever uses it.
            let path = self.section(section).path(field).unwrap_or_default();
            self.files.extend(path);
        }
        Ok(())
    }

    /// The settings file and each file that a setting names, even one that a later layer replaces.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// The plants that are listed, some of them several times.
    pub(super) fn plants(&self) -> impl Iterator<Item = &str> {
        let keys = self.values.keys();
        keys.filter_map(|key| Some(keys::plant_and_field(key)?.0))
            .chain(self.bare_plants.iter().map(String::as_str))
    }

    pub(super) fn section(&self, name: &str) -> Section<'_> {
        Section {
            layers: self,
            name: name.into(),
            inherits: None,
        }
    }
}

/// Typed access to the keys under one name. Each getter gives `None` for a key that is not set.
pub(super) struct Section<'a> {
    layers: &'a Layers,
    name: String,
    inherits: Option<&'static str>,
}

/// A setting's value, or `None` if it is not set.
type Lookup<T> = Result<Option<T>, SettingsError>;

impl Section<'_> {
    /// Falls back on the section `parent` for what this one does not set.
    pub fn inheriting(mut self, parent: &'static str) -> Self {
        self.inherits = Some(parent);
        self
    }

    pub fn subsection(&self, name: &str) -> Self {
        self.layers.section(&format!("{}.{name}", self.name))
    }

    fn entry(&self, field: &str) -> Option<(&String, &SettingValue)> {
        let within = |section: &str| {
            self.layers
                .values
                .get_key_value(&format!("{section}.{field}"))
        };
        within(&self.name).or_else(|| within(self.inherits?))
    }

    /// The fields that this section itself sets.
    pub fn fields(&self) -> impl Iterator<Item = &str> {
        let keys = self.layers.values.keys();
        keys.filter_map(|key| key.strip_prefix(&self.name)?.strip_prefix('.'))
    }

    /// Whether `field` is set, here or where the section inherits from.
    pub fn has(&self, field: &str) -> bool {
        self.entry(field).is_some()
    }

    /// Whether the section sets `field` itself, rather than inheriting it.
    pub fn sets(&self, field: &str) -> bool {
        let key = format!("{}.{field}", self.name);
        self.layers.values.contains_key(&key)
    }

    /// An error that points to wherever `field` was set.
    pub fn error(&self, field: &str, problem: impl Display) -> SettingsError {
        let mut place = match self.entry(field) {
            Some((key, entry)) => entry.origin.place(key),
            None => return SettingsError::new(format!("{}.{field}", self.name), problem),
        };
        if !self.sets(field) {
            place = format!("{place}, as it applies to {}", self.name.escape_debug());
        }
        SettingsError::new(place, problem)
    }

    /// The value exactly as it was written.
    pub fn verbatim(&self, field: &str) -> Lookup<String> {
        let text = |(_, entry): (_, &SettingValue)| entry.value.clone().into_string();
        let found = self.entry(field).map(text).transpose();
        found.map_err(|_| self.error(field, "it takes one value, not a list"))
    }

    /// The trimmed value, put through `convert`.
    pub fn get<T, E: Display>(
        &self,
        field: &str,
        convert: impl FnOnce(&str) -> Result<T, E>,
    ) -> Lookup<T> {
        let found = self.verbatim(field)?.map(|text| convert(text.trim()));
        found.transpose().map_err(|cause| self.error(field, cause))
    }

    pub fn parse<T: FromStr<Err: Display>>(&self, field: &str) -> Lookup<T> {
        self.get(field, str::parse)
    }

    /// Whether a later layer has taken back an earlier one's value by saying `none`.
    pub fn is_none(&self, field: &str) -> bool {
        let says_none = |text: String| text.trim().eq_ignore_ascii_case("none");
        self.verbatim(field).ok().flatten().is_some_and(says_none)
    }

    /// As [`Self::parse`], for a setting that may be `none`.
    pub fn parse_optional<T: FromStr<Err: Display>>(&self, field: &str) -> Lookup<T> {
        if self.is_none(field) {
            return Ok(None);
        }
        self.parse(field)
    }

    pub fn choice<T: Copy>(&self, field: &str, choices: &[(&str, T)]) -> Lookup<T> {
        self.get(field, |text| {
            let mut options = choices.iter();
            let chosen = options.find(|(name, _)| name.eq_ignore_ascii_case(text));
            chosen.map(|&(_, value)| value).ok_or_else(|| {
                let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
                format!(
                    "{} is not a choice; use {}",
                    quoted(text),
                    names.join(" or ")
                )
            })
        })
    }

    pub fn switch(&self, field: &str) -> Lookup<bool> {
        self.get(field, |text| {
            let switch = Value::from(text).into_bool();
            switch.map_err(|_| format!("{} is neither true nor false", quoted(text)))
        })
    }

    pub fn count<T>(&self, field: &str, range: RangeInclusive<T>) -> Lookup<T>
    where
        T: FromStr + PartialOrd + Display,
    {
        self.get(field, |text| {
            let count = text.parse().ok().filter(|count| range.contains(count));
            count.ok_or_else(|| {
                let (text, least, most) = (quoted(text), range.start(), range.end());
                format!("{text} will not do; give a whole number from {least} to {most}")
            })
        })
    }

    pub fn length(&self, field: &str, range: RangeInclusive<Millis>) -> Lookup<Millis> {
        match self.parse(field)? {
            Some(length) if !range.contains(&length) => {
                let (least, most) = (range.start(), range.end());
                Err(self.error(
                    field,
                    format!("{length} is out of range; give {least} to {most}"),
                ))
            }
            length => Ok(length),
        }
    }

    /// A length of real time, from `least` to [`MAX_TIMEOUT`].
    pub fn timeout(&self, field: &str, least: Millis) -> Lookup<Duration> {
        let length = self.length(field, least..=MAX_TIMEOUT)?;
        Ok(length.map(|length| Duration::from_millis(length.as_millis().unsigned_abs())))
    }

    /// A path. One in the settings file counts from that file's folder.
    pub fn path(&self, field: &str) -> Lookup<PathBuf> {
        let folder = match self.entry(field).map(|(_, entry)| &entry.origin) {
            Some(SettingOrigin::File(file)) => file.parent(),
            _ => None,
        };
        let path = self.parse_optional::<PathBuf>(field)?;
        Ok(path.map(|path| folder.unwrap_or(Path::new("")).join(path)))
    }

    /// The names and values of a table, which outside the file is written `a=1,b=2`.
    pub fn pairs(&self, field: &str) -> Result<Vec<(String, String)>, SettingsError> {
        let Some(ValueKind::Table(table)) = self.entry(field).map(|(_, it)| &it.value.kind) else {
            return self.list(field, |item| {
                let pair = item.rsplit_once('=');
                pair.map(|(name, value)| (name.into(), value.into()))
                    .ok_or_else(|| format!("{} has no \"=\"; write NAME=VALUE", quoted(item)))
            });
        };
        let pair = |(name, value): (&String, &Value)| match value.clone().into_string() {
            Ok(value) => Ok((name.clone(), value)),
            Err(_) => {
                let cure = "give it one, and put a name with a dot in quotes";
                Err(self.error(
                    field,
                    format!("{} has no single value; {cure}", quoted(name)),
                ))
            }
        };
        BTreeMap::from_iter(table).into_iter().map(pair).collect()
    }

    /// The items of a list, which outside the file is written with commas. Not set is empty.
    pub fn list<T, E: Display>(
        &self,
        field: &str,
        convert: impl Fn(&str) -> Result<T, E>,
    ) -> Result<Vec<T>, SettingsError> {
        let items: Vec<String> = match self.entry(field).map(|(_, entry)| &entry.value.kind) {
            Some(ValueKind::Array(items)) => {
                let texts = items.iter().map(|item| item.clone().into_string());
                let texts: Result<_, _> = texts.collect();
                texts.map_err(|_| {
                    self.error(field, "it takes a plain list, such as [\"a\", \"b\"]")
                })?
            }
            _ => {
                let text = self.parse_optional::<String>(field)?.unwrap_or_default();
                let items = text.split(',').filter(|item| !item.trim().is_empty());
                items.map(str::to_owned).collect()
            }
        };
        let converted: Result<_, _> = items.iter().map(|item| convert(item.trim())).collect();
        converted.map_err(|cause| self.error(field, cause))
    }
}
