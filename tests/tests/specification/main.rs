//! The Vulkan specification's rules, each broken through the built layer and then narrowly kept.

mod aliases;
mod barriers;
mod binding;
mod calls;
mod correct;
mod coverage;
mod expect;
mod exports;
mod frames;
mod images;
mod imports;
mod limits;
mod mistakes;
mod presents;
mod queries;
mod scaling;
mod surfaces;
mod swapchains;
mod views;
