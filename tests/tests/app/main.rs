//! Android executables under `mullion run`, and apps under `mullion app`.

mod apks;
mod callbacks;
mod executables;
mod exploring;
mod support;
mod tour;
