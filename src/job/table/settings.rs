//! What a job says about its table: the file, the names of its columns, and values for every row.

use super::headings::Parameter;
use crate::job::error::{Place, Problems};
use crate::job::fields::{Field, Fields};
use crate::job::yaml::Value;
use crate::numerics::Dd;

pub const TABLE_KEYS: &[&str] =
    &["file", "columns", "a", "p", "e", "x", "Y", "p_above_separatrix", "resonance"];
/// The last name in `columns` that stands for any further columns.
pub const ELLIPSIS: &str = "...";

pub struct Settings {
    pub file: String,
    /// Where the file is named.
    pub place: Place,
    /// The headings that replace the file's own, if it has any.
    pub columns: Option<(Vec<String>, Place)>,
    pub constants: Vec<(Parameter, Dd)>,
}

impl Settings {
    pub fn read(field: &Field, problems: &mut Problems) -> Option<Self> {
        if !matches!(field.node.value, Value::Map(_)) {
            return Self::of_file(field, problems);
        }
        let fields = Fields::read(&field.node, "`orbits_csv`", TABLE_KEYS, problems)?;
        let file = fields.require("file", "it names the table", problems);
        let settings = file.and_then(|file| Self::of_file(file, problems));
        let columns = fields.get("columns").map_or(Some(None), |field| headings(field, problems).map(Some));
        let constant = |parameter: Parameter| {
            Some(fields.get(parameter.name())?.decimal(problems).map(|value| (parameter, value)))
        };
        let constants: Vec<_> = Parameter::ALL.into_iter().filter_map(constant).collect();
        let settings = settings.filter(|_| !fields.has_bad_key)?;
        Some(Self { columns: columns?, constants: constants.into_iter().collect::<Option<_>>()?, ..settings })
    }

    fn of_file(field: &Field, problems: &mut Problems) -> Option<Self> {
        let (file, place) = (field.text(problems)?.to_owned(), field.node.place.clone());
        Some(Self { file, place, columns: None, constants: Vec::new() })
    }

    /// The key as a job would have to write it, with `addition` after the file.
    pub fn example(&self, addition: &str) -> String {
        let is_plain = self.file.chars().all(|c| c.is_alphanumeric() || "._-/".contains(c));
        let file =
            if is_plain { self.file.clone() } else { serde_json::Value::from(&*self.file).to_string() };
        let constant = |(parameter, value): &(Parameter, Dd)| format!(", {}: {value}", parameter.name());
        let constants: String = self.constants.iter().map(constant).collect();
        format!("`orbits_csv: {{file: {file}{constants}, {addition}}}`")
    }
}

fn headings(field: &Field, problems: &mut Problems) -> Option<(Vec<String>, Place)> {
    const EXPECTED: &str =
        "a list with a name for each column, such as [a, p, e, ignore], which may end in `...`";
    let Value::List(items) = &field.node.value else { return field.refuse(EXPECTED, problems) };
    let name = |node| Some(field.part(node).scalar(EXPECTED, problems)?.to_owned());
    let names: Vec<String> = items.iter().map(name).collect::<Option<_>>()?;
    if names.iter().rev().skip(1).any(|name| name == ELLIPSIS) {
        return field.refuse(EXPECTED, problems);
    }
    Some((names, field.node.place.clone()))
}
