//! The safe core of the layer.
