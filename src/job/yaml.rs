//! YAML as a tree of uninterpreted scalars that remember their places.

use std::collections::HashMap;
use std::rc::Rc;

use granit_parser::{Event, Marker, Parser, ScalarStyle, ScanError};

use super::error::{Place, Problems, Source};
use super::number::could_be_one_number;

/// The deepest nesting, counted through aliases. A job needs 5.
const MAX_DEPTH: usize = 16;
/// The most bytes of text that a file's aliases may stand for.
const MAX_ALIASED_BYTES: usize = 16 << 20;

#[derive(Clone, Debug)]
pub struct Node {
    pub place: Place,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub enum Value {
    Empty,
    Scalar(Rc<str>),
    List(Rc<[Node]>),
    /// Keys and values in turn.
    Map(Rc<[Node]>),
}

impl Node {
    pub fn of_text(text: &str, place: &Place) -> Self {
        Self { place: place.clone(), value: Value::Scalar(text.into()) }
    }

    pub fn scalar(&self) -> Option<&str> {
        match &self.value {
            Value::Scalar(text) => Some(text),
            _ => None,
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self.value, Value::Empty)
    }

    /// The entries of a list; anything else is a list of one.
    pub fn items(&self) -> &[Node] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// The node in words, for a message that expected something else.
    pub fn description(&self) -> String {
        match &self.value {
            Value::Empty => "no value".to_owned(),
            Value::Scalar(text) => super::error::quoted(text),
            Value::List(_) => "a list".to_owned(),
            Value::Map(_) => "keys with values".to_owned(),
        }
    }
}

/// The size of a node with its aliases written out.
#[derive(Clone, Copy, Default)]
struct Extent {
    bytes: usize,
    depth: usize,
}

/// A list or mapping whose end has not come yet.
struct OpenCollection {
    start: usize,
    anchor: usize,
    is_map: bool,
    children: Vec<Node>,
    extent: Extent,
}

#[derive(Default)]
struct Builder {
    open: Vec<OpenCollection>,
    anchors: HashMap<usize, (Node, Extent)>,
    aliased_bytes: usize,
    skips_next_scalar: bool,
    root: Option<Node>,
}

/// Parses `source` from byte `offset` on.
pub fn parse(source: &Rc<Source>, offset: usize, problems: &mut Problems) -> Option<Node> {
    let text = &source.text[offset..];
    let position = |marker: &Marker| {
        let by_counting = || text.char_indices().nth(marker.index()).map_or(text.len(), |(byte, _)| byte);
        offset + marker.byte_offset().unwrap_or_else(by_counting)
    };
    let mut builder = Builder::default();
    for event in Parser::new_from_str(text) {
        match event {
            Ok((event, span)) => {
                let place = source.place(position(&span.start)..position(&span.end));
                problems.check(&place, builder.take(event, &place))?;
            }
            Err(error) => {
                let at = position(error.marker());
                return problems.refuse(&source.place(at..at), syntax_cause(&error, text));
            }
        }
    }
    Some(builder.root.unwrap_or(Node { place: source.place(offset..offset), value: Value::Empty }))
}

fn syntax_cause(error: &ScanError, text: &str) -> String {
    let lacks_space = |line: &str| {
        line.trim_start().split_once([':', '=']).is_some_and(|(key, value)| {
            key.chars().all(|c| c.is_ascii_alphabetic() || c == '_')
                && !value.starts_with([' ', '\t'])
                && !value.is_empty()
        })
    };
    // The parser notices these slips up to a line late.
    let near = || text.lines().take(error.marker().line()).skip(error.marker().line().saturating_sub(2));
    let hint = if near().any(|line| line.starts_with("```")) {
        "; remove the ``` lines, which belong to Markdown"
    } else if near().any(|line| line.trim_start_matches(' ').starts_with('\t')) {
        "; indent with spaces, not tabs"
    } else if near().any(lacks_space) {
        "; write `key: value`, with a colon and a space"
    } else if near().any(|line| line.trim_start().starts_with(['–', '—', '−', '•'])) {
        "; start each entry of a list with a plain `-`"
    } else {
        ""
    };
    format!("this is not valid YAML: {}{hint}", error.info())
}

impl Builder {
    fn take(&mut self, event: Event<'_>, place: &Place) -> Result<(), String> {
        match event {
            Event::Scalar { value, style, anchor_id, .. } => {
                // In `{a: 0,9}` the parser took 9 for a key, and now gives that key's empty value.
                if std::mem::take(&mut self.skips_next_scalar) {
                    return Ok(());
                }
                let extent = Extent { bytes: value.len() + 1, depth: 0 };
                let value = match &*value {
                    text if !matches!(style, ScalarStyle::Plain { .. }) => Value::Scalar(text.into()),
                    "" | "~" | "null" | "Null" | "NULL" => Value::Empty,
                    text if self.rejoin(text, place) => return Ok(()),
                    text => Value::Scalar(without_curly_quotes(text).into()),
                };
                self.attach(Node { place: place.clone(), value }, extent, anchor_id)
            }
            Event::Alias { anchor_id, .. } => {
                let (node, extent) = self
                    .anchors
                    .get(&anchor_id)
                    .cloned()
                    .ok_or("an alias cannot stand inside its own anchor")?;
                self.aliased_bytes += extent.bytes;
                if self.aliased_bytes > MAX_ALIASED_BYTES {
                    return Err(format!("the aliases stand for more than {} MB", MAX_ALIASED_BYTES >> 20));
                }
                self.attach(Node { place: place.clone(), ..node }, extent, 0)
            }
            Event::SequenceStart { anchor_id, .. } => self.begin(place, anchor_id, false),
            Event::MappingStart { anchor_id, .. } => self.begin(place, anchor_id, true),
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => {
                let open = self.open.pop().ok_or("this closes nothing")?;
                let value = match open.is_map {
                    true => Value::Map(open.children.into()),
                    false => Value::List(with_ambiguous_commas_rejoined(&open.children).into()),
                };
                let node = Node { place: place.source.place(open.start..place.end), value };
                self.attach(node, open.extent, open.anchor)
            }
            _ => Ok(()),
        }
    }

    fn check_depth(&self, below: usize) -> Result<(), String> {
        if self.open.len() + below > MAX_DEPTH {
            return Err(format!("lists and mappings are nested more than {MAX_DEPTH} deep"));
        }
        Ok(())
    }

    fn begin(&mut self, place: &Place, anchor: usize, is_map: bool) -> Result<(), String> {
        self.check_depth(1)?;
        self.check_first_document()?;
        let extent = Extent { bytes: 1, depth: 1 };
        self.open.push(OpenCollection { start: place.start, anchor, is_map, children: Vec::new(), extent });
        Ok(())
    }

    fn check_first_document(&self) -> Result<(), String> {
        match self.root {
            Some(_) => Err("a second YAML document starts here; a file holds one job".to_owned()),
            None => Ok(()),
        }
    }

    fn attach(&mut self, node: Node, extent: Extent, anchor: usize) -> Result<(), String> {
        self.check_depth(extent.depth)?;
        if anchor != 0 {
            self.anchors.insert(anchor, (node.clone(), extent));
        }
        if let Some(parent) = self.open.last_mut() {
            parent.extent.bytes += extent.bytes;
            parent.extent.depth = parent.extent.depth.max(extent.depth + 1);
            parent.children.push(node);
        } else if !node.is_empty() {
            self.check_first_document()?;
            self.root = Some(node);
        }
        Ok(())
    }

    /// Restores a number that YAML split at its comma, as in `{a: 0,9}`, for the number reader to refuse.
    fn rejoin(&mut self, right: &str, place: &Place) -> bool {
        let parent = self.open.last_mut().filter(|parent| parent.is_map);
        let Some(previous) = parent.and_then(|parent| parent.children.last_mut()) else { return false };
        let Some(left) = previous.scalar().filter(|_| has_bare_comma(&previous.place, place)) else {
            return false;
        };
        if !left.ends_with(|c: char| c.is_ascii_digit()) || !right.starts_with(|c: char| c.is_ascii_digit()) {
            return false;
        }
        // The first comma is enough for the message.
        if !left.contains(',') {
            previous.value = Value::Scalar(format!("{left},{right}").into());
        }
        previous.place.end = place.end;
        self.skips_next_scalar = true;
        true
    }
}

/// Whether nothing but a comma stands between two values, of which neither is in quotes.
fn has_bare_comma(left: &Place, right: &Place) -> bool {
    let around = right.source.text.as_bytes().get(left.end.saturating_sub(1)..=right.start);
    matches!(around, Some([before, b',', after]) if !b"\"'".contains(before) && !b"\"'".contains(after))
}

/// Restores the numbers of a list that YAML may have split at a comma. `[0,9]` may be one number and `[1,000,000]` is,
/// but `[8,10,12]` can only be three.
fn with_ambiguous_commas_rejoined(items: &[Node]) -> Vec<Node> {
    let mut rejoined = Vec::with_capacity(items.len());
    for run in items.chunk_by(|left, right| has_bare_comma(&left.place, &right.place)) {
        let is_ambiguous = |pair: &&[Node]| {
            let (Some(left), Some(right)) = (pair[0].scalar(), pair[1].scalar()) else { return false };
            let is_padded = matches!(right.as_bytes(), [b'0', b'0'..=b'9', ..]);
            could_be_one_number(left, right) && (run.len() == 2 || is_padded)
        };
        match run.windows(2).find(is_ambiguous) {
            Some([left, right]) => rejoined.push(Node {
                place: left.place.source.place(left.place.start..right.place.end),
                value: Value::Scalar([left, right].map(|node| node.scalar().unwrap_or("")).join(",").into()),
            }),
            _ => rejoined.extend_from_slice(run),
        }
    }
    rejoined
}

/// Strips curly quotation marks. Word processors turn quotation marks into ones that YAML takes for letters.
fn without_curly_quotes(text: &str) -> &str {
    let inner = text.strip_prefix(['“', '„', '‘']).and_then(|rest| rest.strip_suffix(['”', '“', '’']));
    inner.unwrap_or(text)
}
