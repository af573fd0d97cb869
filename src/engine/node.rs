//! A node of the graph: a stage, its inputs and its parents, and hence its key.

use std::sync::Arc;

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::stage::{Record, Stage};
use crate::store::{Address, Entry, Header, Key};

#[derive(Clone, Debug)]
pub struct Node {
    pub stage: Stage,
    pub address: Address,
    /// The inputs of each ancestor and of this node. They are shared, since most nodes are never written or listed.
    inputs: Vec<Arc<Map<String, Value>>>,
}

impl Node {
    /// A node without parents. It and its descendants share a folder of the cache.
    pub fn root(stage: Stage, inputs: &impl Serialize) -> Self {
        let key = Key::derive(stage.name, stage.version, inputs, &[]);
        let address = Address { scope: key, stage: stage.name.to_owned(), family: key, key };
        Self { stage, address, inputs: Vec::new() }.described(inputs)
    }

    /// A node of `stage` that depends on this one.
    pub fn child(&self, stage: Stage, inputs: &impl Serialize) -> Self {
        let key = Key::derive(stage.name, stage.version, inputs, &[self.address.key]);
        let address = Address { scope: self.address.scope, stage: stage.name.to_owned(), family: key, key };
        Self { stage, address, inputs: self.inputs.clone() }.described(inputs)
    }

    /// A node of `stage` that depends on this one and on `others`, in their order, and shares this one's folder.
    ///
    /// However many the parents are, they enter the key and the listings as one digest, which is named `role`.
    pub fn child_with(&self, others: &[Self], role: &str, stage: Stage, inputs: &impl Serialize) -> Self {
        let keys: Vec<Key> = std::iter::once(self).chain(others).map(|parent| parent.address.key).collect();
        let digest = Key::derive(role, stage.version, &(), &keys).to_string();
        self.child(stage, &(inputs, &digest)).described(inputs).described(&json!({ role: digest }))
    }

    /// One of several entries that together make this node's output, told apart by `content`.
    pub fn member(&self, content: &impl Serialize) -> Self {
        let key = Key::derive(self.stage.name, self.stage.version, content, &[self.address.key]);
        Self { address: Address { key, ..self.address.clone() }, ..self.clone() }
    }

    fn described(mut self, inputs: &impl Serialize) -> Self {
        if let Ok(Value::Object(fields)) = serde_json::to_value(inputs) {
            self.inputs.push(Arc::new(fields));
        }
        self
    }

    /// The inputs of this node and of its ancestors, for people to read.
    pub fn inputs(&self) -> Map<String, Value> {
        self.inputs.iter().flat_map(|own| Map::clone(own)).collect()
    }

    pub fn entry(&self, record: &impl Record) -> Entry {
        let (address, inputs) = (self.address.clone(), Value::Object(self.inputs()));
        let (version, layout) = (self.stage.version, self.stage.layout());
        Entry {
            header: Header { address, version, layout, inputs, summary: record.summary() },
            arrays: record.to_arrays(),
        }
    }
}
