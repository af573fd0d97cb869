//! The keys of a mapping, and values of the simple kinds.

use std::ops::RangeInclusive;

use super::error::{Place, Problems, quoted};
use super::number::{self, ReadNumber};
use super::yaml::{Node, Value};
use crate::numerics::Dd;

/// One key with its value.
#[derive(Clone, Debug)]
pub struct Field {
    /// The key in its documented spelling.
    pub name: &'static str,
    pub key: Place,
    pub node: Node,
}

/// The known keys of one mapping, each at most once.
#[derive(Clone, Debug)]
pub struct Fields {
    fields: Vec<Field>,
    /// The mapping itself, where a missing key is reported.
    place: Place,
    /// Whether a key was refused, in which case one that seems to be missing may only be mistyped.
    pub has_bad_key: bool,
}

impl Fields {
    pub fn empty(place: &Place) -> Self {
        Self { fields: Vec::new(), place: place.clone(), has_bad_key: false }
    }

    /// Reads the mapping `node`, which messages call `owner`.
    pub fn read(node: &Node, owner: &str, keys: &[&'static str], problems: &mut Problems) -> Option<Self> {
        let Value::Map(children) = &node.value else {
            let (keys, found) = (keys.join(", "), node.description());
            let cause = format_args!("{owner} takes `key: value` pairs ({keys}), but here is {found}");
            return problems.refuse(&node.place, cause);
        };
        let (mut fields, mut merged) = (Self::empty(&node.place), Vec::new());
        for [key, value] in children.as_chunks().0 {
            if key.scalar() == Some("<<") {
                merged.extend(value.items());
            } else if let Err(cause) = fields.insert(key, value, owner, keys) {
                problems.add(&key.place, cause);
                fields.has_bad_key = true;
            }
        }
        for defaults in merged {
            let mut defaults = Self::read(defaults, owner, keys, problems)?;
            fields.has_bad_key |= defaults.has_bad_key;
            defaults.fields.retain(|field| !fields.has(field.name));
            fields.fields.extend(defaults.fields);
        }
        Some(fields)
    }

    fn insert(&mut self, key: &Node, value: &Node, owner: &str, keys: &[&'static str]) -> Result<(), String> {
        let text = key.scalar().ok_or_else(|| format!("a key belongs here, not {}", key.description()))?;
        // To YAML, `{a:0.9}` is a key with no value.
        let (text, node) = match (text.split_once([':', '=']), &value.value) {
            (Some((text, value)), Value::Empty) => (text, Node::of_text(value, &key.place)),
            _ => (text, value.clone()),
        };
        let name = known_key(text, owner, keys)?;
        if self.has(name) {
            return Err(format!("`{name}` is given twice in {owner}; keep one"));
        }
        self.fields.push(Field { name, key: key.place.clone(), node });
        Ok(())
    }

    pub fn get(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.name == name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    /// The place of the first of these keys that is given, or else of the mapping.
    pub fn place_of(&self, names: &[&str]) -> &Place {
        names.iter().find_map(|name| self.get(name)).map_or(&self.place, |field| &field.key)
    }

    /// The meaning of the word given for `name`. The first of the `choices` is the default.
    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)], problems: &mut Problems) -> Option<T> {
        self.get(name).map_or(Some(choices[0].1), |field| field.choice(choices, problems))
    }

    /// The field `name`, or else a problem that says `why` it is needed.
    pub fn require(&self, name: &str, why: &str, problems: &mut Problems) -> Option<&Field> {
        let field = self.get(name);
        if field.is_none() && !self.has_bad_key {
            problems.add(&self.place, format_args!("`{name}` is missing: {why}"));
        }
        field
    }

    pub fn remove(&mut self, name: &str) {
        self.fields.retain(|field| field.name != name);
    }

    pub fn set(&mut self, field: Field) {
        self.remove(field.name);
        self.fields.push(field);
    }
}

/// A key or word without its letter case and its separators.
pub fn folded(text: &str) -> String {
    number::plain(text).replace(['_', '-', ' '], "")
}

fn find<'a>(text: &str, names: &[&'a str]) -> Option<&'a str> {
    let exact = names.iter().find(|name| **name == text);
    exact.copied().or_else(|| {
        let text = folded(text);
        names.iter().copied().find(|name| folded(name) == text)
    })
}

/// The hint "; did you mean …?" if `text` is a slip of typing away from one of `names`, or if one begins with the other.
pub fn suggestion<'a>(text: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    const LETTERS_PER_SLIP: usize = 3;
    const SHORTEST_STEM: usize = 3;
    let text: String = folded(text).chars().take(64).collect();
    let slips = |name: &'a str| {
        let own = folded(name);
        let (slips, shorter) = (strsim::damerau_levenshtein(&text, &own), text.len().min(own.len()));
        let shares_stem = shorter >= SHORTEST_STEM && (own.starts_with(&text) || text.starts_with(&own));
        // Initial values are often named `p0`, `e0` and `Y0`.
        let is_initial = text.strip_suffix('0') == Some(&own);
        let is_slip = slips <= shorter / LETTERS_PER_SLIP && own.len() > SHORTEST_STEM;
        (is_slip || shares_stem || is_initial).then_some((slips, name))
    };
    match names.into_iter().filter_map(slips).min_by_key(|&(slips, _)| slips) {
        Some((_, name)) => format!("; did you mean `{name}`?"),
        None => ".".to_owned(),
    }
}

/// The documented spelling of the key `text`.
pub fn known_key(text: &str, owner: &str, keys: &[&'static str]) -> Result<&'static str, String> {
    find(text, keys).ok_or_else(|| {
        let hint = if text.starts_with(|c: char| c.is_ascii_digit()) {
            "; if it follows a decimal comma, write a point instead.".to_owned()
        } else {
            suggestion(text, keys.iter().copied())
        };
        format!("{} is not a key of {owner}{hint} The keys are {}", quoted(text), keys.join(", "))
    })
}

impl Field {
    /// A field with this key, whose value is `node`, a part of this field's.
    pub fn part(&self, node: &Node) -> Self {
        Self { node: node.clone(), ..self.clone() }
    }

    pub fn refuse<T>(&self, expected: &str, problems: &mut Problems) -> Option<T> {
        let place = if self.node.is_empty() { &self.key } else { &self.node.place };
        let found = self.node.description();
        problems.refuse(place, format_args!("`{}` takes {expected}, but here is {found}", self.name))
    }

    pub fn scalar(&self, expected: &str, problems: &mut Problems) -> Option<&str> {
        self.node.scalar().filter(|text| !text.trim().is_empty()).or_else(|| self.refuse(expected, problems))
    }

    pub fn text(&self, problems: &mut Problems) -> Option<&str> {
        let text = self.scalar("text", problems)?;
        if text.contains(char::REPLACEMENT_CHARACTER) {
            return self.refuse("text in UTF-8 (the file was saved in another encoding)", problems);
        }
        Some(text)
    }

    pub fn is_auto(&self) -> bool {
        self.node.scalar().is_some_and(|text| folded(text) == "auto")
    }

    pub fn decimal(&self, problems: &mut Problems) -> Option<Dd> {
        self.number(number::decimal, "a number", problems)
    }

    pub fn number(&self, read: impl ReadNumber, expected: &str, problems: &mut Problems) -> Option<Dd> {
        let text = self.scalar(expected, problems)?;
        problems.check(&self.node.place, read(self.name, text))
    }

    pub fn integer(&self, range: RangeInclusive<u32>, problems: &mut Problems) -> Option<u32> {
        self.integer_or("", range, problems)
    }

    /// `alternative` names what else the field may be, for the message.
    pub fn integer_or(
        &self,
        alternative: &str,
        range: RangeInclusive<u32>,
        problems: &mut Problems,
    ) -> Option<u32> {
        let expected = format!("{alternative}a whole number from {} to {}", range.start(), range.end());
        let text = self.scalar(&expected, problems)?;
        if text.contains(',') || number::could_be_thousands(text, '.') {
            return self
                .refuse(&format!("{expected} with no decimal comma or thousands separator"), problems);
        }
        let whole = |value: &Dd| *value == Dd::exact((value.hi as u32).into());
        let value = number::decimal(self.name, text).ok().filter(whole).map(|value| value.hi as u32);
        value.filter(|value| range.contains(value)).or_else(|| self.refuse(&expected, problems))
    }

    /// The meaning of one of a few words.
    pub fn choice<T: Copy>(&self, choices: &[(&str, T)], problems: &mut Problems) -> Option<T> {
        let words: Vec<_> = choices.iter().map(|(word, _)| *word).collect();
        let list = words.join(", ");
        let text = self.scalar(&format!("one of {list}"), problems)?;
        let word = find(text, &words);
        choices.iter().find(|choice| Some(choice.0) == word).map(|choice| choice.1).or_else(|| {
            let (name, hint) = (self.name, suggestion(text, words));
            let cause = format!("{name} = {} is not known{hint} The choices are {list}", quoted(text));
            problems.refuse(&self.node.place, cause)
        })
    }
}

/// The word for `meaning` among `choices`.
pub fn word_for<T: PartialEq>(choices: &[(&'static str, T)], meaning: &T) -> &'static str {
    choices.iter().find(|choice| choice.1 == *meaning).map_or("", |choice| choice.0)
}
