//! Builds the JSON layouts, whose keys come in order and are often left out.

use serde_json::Value as Json;

/// A JSON object under construction.
#[derive(Debug, Default)]
pub(super) struct Object(serde_json::Map<String, Json>);

impl Object {
    pub fn of(key: &str, value: impl Into<Json>) -> Self {
        let mut object = Self::default();
        object.set(key, value);
        object
    }

    pub fn set(&mut self, key: &str, value: impl Into<Json>) {
        self.0.insert(key.to_owned(), value.into());
    }

    pub fn set_some(&mut self, key: &str, value: Option<impl Into<Json>>) {
        if let Some(value) = value {
            self.set(key, value);
        }
    }

    /// Sets a key to `true`, or leaves it out.
    pub fn flag(&mut self, key: &str, is_set: bool) {
        self.set_some(key, is_set.then_some(true));
    }

    /// Adds to a list, which is left out while it is empty.
    pub fn list(&mut self, key: &str, items: impl IntoIterator<Item = impl Into<Json>>) {
        for item in items {
            if let Json::Array(list) = self.0.entry(key).or_insert(Json::Array(Vec::new())) {
                list.push(item.into());
            }
        }
    }

    pub fn append(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl From<Object> for Json {
    fn from(object: Object) -> Self {
        Self::Object(object.0)
    }
}
