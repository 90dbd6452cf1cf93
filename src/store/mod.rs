//! Result files: memory-mapped data, manifests, resuming and merging.
