//! Android executables under `mullion run`, and apps under `mullion app`.

mod executables;
mod support;
