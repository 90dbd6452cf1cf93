//! Every rule about the manifests of earlier releases: how this one reads theirs, and which of its own they may read.
//!
//! | `version` | a program that reads it |
//! |---|---|
//! | 1 | knows no layouts |
//! | 2 | heeds a layout, but not the version of its positions |
//! | 3 | heeds both |
//! | 4 | knows tables too |

use serde_json::{Map, Value, json};

use crate::engine::Layout;

/// The greatest version that this release reads.
pub(super) const VERSION: u64 = 4;

/// Adds to the fields of a manifest what an earlier release has left unsaid.
pub(super) fn complete(fields: &mut Map<String, Value>) {
    let implied = implied_layout(fields);
    if let Value::Object(layout) = fields.entry("layout").or_insert(implied) {
        // No release changed any positions before they had versions.
        layout.entry("version").or_insert(1.into());
    }
}

/// The layout of a manifest that has none. The formula and the construction that ends with the largest prime have always
/// had one, and the method in words tells the other jobs apart.
fn implied_layout(fields: &Map<String, Value>) -> Value {
    let set = fields.get("job").and_then(|job| job.get("set")).and_then(Value::as_str);
    let method = fields.get("method").and_then(Value::as_str);
    match (set, method) {
        (_, Some("construction from prime factors")) => json!({ "census": "largest-first" }),
        (Some("pseudoprimes" | "carmichael"), _) => json!({ "census": "scan" }),
        _ => json!({ "wheel": 30 }),
    }
}

/// The version to write: the least whose readers cannot mistake the question or the positions. Positions no longer matter in a result that is
/// finished and no shard.
pub(super) fn least_version(layout: &Layout, is_whole_result: bool, has_table: bool) -> u64 {
    if has_table {
        4
    } else if layout.version > 1 {
        3
    } else if is_whole_result {
        1
    } else {
        2
    }
}
