//! A node of the graph: a stage, its inputs and its parents, and hence its key.

use serde::Serialize;
use serde_json::{Map, Value};

use crate::store::{Address, Arrays, Entry, Header, Key};

/// A kind of computation. Its version must rise whenever its numbers change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stage {
    pub name: &'static str,
    pub version: u32,
}

/// The output of a stage, as it is stored.
pub trait Record: Sized {
    fn to_arrays(&self) -> Arrays;

    /// `None` unless the arrays are well formed: they may come from anyone's archive.
    fn from_arrays(arrays: &Arrays) -> Option<Self>;

    /// A few facts for listings of the cache.
    fn summary(&self) -> Value {
        Value::Object(Map::new())
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    pub stage: Stage,
    pub address: Address,
    /// The inputs of this node and of its ancestors, for people to read.
    pub inputs: Map<String, Value>,
}

impl Node {
    /// A node without parents. It and its descendants share a folder of the cache.
    pub fn root(stage: Stage, inputs: &impl Serialize) -> Self {
        let key = Key::derive(stage.name, stage.version, inputs, &[]);
        Self {
            stage,
            address: Address { scope: key, stage: stage.name.to_owned(), family: key, key },
            inputs: Map::new(),
        }
        .described(inputs)
    }

    /// A node of `stage` that depends on this one.
    pub fn child(&self, stage: Stage, inputs: &impl Serialize) -> Self {
        let key = Key::derive(stage.name, stage.version, inputs, &[self.address.key]);
        let address = Address { scope: self.address.scope, stage: stage.name.to_owned(), family: key, key };
        Self { stage, address, inputs: self.inputs.clone() }.described(inputs)
    }

    /// One of several entries that together make this node's output, told apart by `content`.
    pub fn member(&self, content: &impl Serialize) -> Self {
        let key = Key::derive(self.stage.name, self.stage.version, content, &[self.address.key]);
        Self { address: Address { key, ..self.address.clone() }, ..self.clone() }
    }

    fn described(mut self, inputs: &impl Serialize) -> Self {
        if let Ok(Value::Object(fields)) = serde_json::to_value(inputs) {
            self.inputs.extend(fields);
        }
        self
    }

    pub fn entry(&self, record: &impl Record) -> Entry {
        let (address, inputs) = (self.address.clone(), Value::Object(self.inputs.clone()));
        Entry {
            header: Header { address, version: self.stage.version, inputs, summary: record.summary() },
            arrays: record.to_arrays(),
        }
    }
}
