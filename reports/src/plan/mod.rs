//! One plan, drawn as a tree.
