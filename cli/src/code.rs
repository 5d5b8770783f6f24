//! Tells the user's code from that of libraries, and shortens the names of functions.

use mullion_report::{is_system_module, Finding, Frame, Site};

const PLATFORM_MODULES: [&str; 15] = [
    "libmullion_host",
    "libVkLayer",
    "libvulkan.",
    "libopenxr_loader",
    "libEGL.",
    "libandroid.",
    "libnativewindow.",
    "libmediandk.",
    "libutils.",
    "libgui.",
    "libdl.",
    "libc.",
    "libc++",
    "libstdc++",
    "ld-linux",
];
const STANDARD_SOURCES: [&str; 5] =
    ["/rustc/", "/rustlib/src/", "/include/c++/", "/usr/include/", "/usr/lib/gcc/"];
const STANDARD_NAMES: [&str; 5] = ["std::", "core::", "alloc::", "__gnu_cxx::", "__rust_"];

/// The last part of a path from any system.
pub fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// The file and line of a frame.
pub fn source(frame: &Frame) -> Option<(&str, usize)> {
    let (file, line) = frame.source.as_ref()?.rsplit_once(':')?;
    Some((file, line.parse().ok().filter(|line| *line > 0)?))
}

/// The library that a frame belongs to, or `None` if it is the user's.
pub fn library(frame: &Frame) -> Option<&str> {
    let module = file_name(&frame.module);
    let is_installed = ["/usr/lib/", "/usr/lib64/", "/lib/", "/lib64/"]
        .iter()
        .any(|it| frame.module.starts_with(it));
    if is_installed
        || is_system_module(&frame.module)
        || PLATFORM_MODULES.iter().any(|it| module.starts_with(it))
    {
        return Some(module);
    }
    let file = frame.source.as_deref().unwrap_or_default();
    let name = frame.symbol.as_deref().unwrap_or_default().trim_start_matches('<');
    if let Some((_, registry)) = file.split_once("/registry/src/") {
        // Such as `index.crates.io-1949cf8c/ash-0.38.0+1.3.281/src/device.rs`.
        let package = registry.split('/').nth(1).unwrap_or(registry);
        return package
            .split('.')
            .next()
            .map(|it| it.rsplit_once('-').map_or(it, |(name, _)| name));
    }
    if name.starts_with("ash::") {
        Some("ash")
    } else if file_name(file).starts_with("vulkan")
        && file.contains("vulkan/vulkan")
        && file.contains(".hpp:")
    {
        Some("Vulkan-Hpp")
    } else if STANDARD_SOURCES.iter().any(|it| file.contains(it))
        || (file.is_empty() && STANDARD_NAMES.iter().any(|it| name.starts_with(it)))
    {
        Some("the standard library")
    } else {
        None
    }
}

/// The user's frames of a stack, or all of them if none is the user's.
pub fn own_frames(site: &Site) -> Vec<&Frame> {
    let own: Vec<_> = site.frames.iter().filter(|frame| library(frame).is_none()).collect();
    if own.is_empty() {
        site.frames.iter().collect()
    } else {
        own
    }
}

/// The frame to point at in a stack: the user's innermost, with a line if any has one.
pub fn own_frame(site: &Site) -> Option<&Frame> {
    let frames = own_frames(site);
    frames.iter().find(|frame| source(frame).is_some()).or(frames.first()).copied()
}

/// Whether a site has no part in its finding. A leak is noticed at whichever call comes next, or
/// at exit, but its cause is where the object was taken.
pub fn is_bystander(site: &Site, finding: &Finding) -> bool {
    site.role == "called" && finding.id.ends_with("-leaked") && finding.sites.len() > 1
}

/// The place among a finding's sites of the one to lead with.
pub fn leading_site(finding: &Finding) -> Option<usize> {
    let rank = |(_, site): &(usize, &Site)| {
        let is_foreign = site.frames.iter().all(|frame| library(frame).is_some());
        (is_foreign, is_bystander(site, finding), site.role != "called")
    };
    let sites = finding.sites.iter().enumerate().filter(|(_, site)| !site.frames.is_empty());
    sites.min_by_key(rank).map(|(index, _)| index)
}

/// A function's name without its offset, parameters, generic arguments and return type.
pub fn short_name(symbol: &str) -> String {
    let is_offset = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let name = symbol.rsplit_once('+').filter(|(_, it)| is_offset(it)).map_or(symbol, |it| it.0);
    // The compiler's copies of a function: `draw() [clone .cold]` in C++, `draw.isra.0` in C.
    let name = name.split(" [clone ").next().unwrap_or(name).replace("(anonymous namespace)::", "");
    let (mut short, mut depth) = (String::new(), 0usize);
    // Rust's `<Type as Trait>::method` goes by its type.
    let mut is_in_qualifier = name.starts_with('<');
    let mut rest = &name[usize::from(is_in_qualifier)..];
    while let Some(c) = rest.chars().next() {
        let mut length = c.len_utf8();
        match c {
            '(' | '<' | '>' | '-' if depth == 0 && short.ends_with("operator") => {
                let signs = rest.find(|c| !"<>=-".contains(c)).unwrap_or(rest.len());
                length = if rest.starts_with("()") { 2 } else { signs.max(1) };
                short += &rest[..length];
            }
            '-' if rest.starts_with("->") => length = 2,
            ' ' if is_in_qualifier && depth == 0 && rest.starts_with(" as ") => {
                (is_in_qualifier, depth) = (false, 1);
            }
            '(' | '<' => depth += 1,
            ')' | '>' => depth = depth.saturating_sub(1),
            '.' if depth == 0 => break,
            _ if depth == 0 => short.push(c),
            _ => {}
        }
        rest = &rest[length..];
    }
    let short = short.replace(" const", "").replace("::::", "::");
    let short = short.trim_end_matches([' ', '&', ':']);
    let start = short[..short.find("operator").unwrap_or(short.len())].rfind(' ');
    Some(&short[start.map_or(0, |space| space + 1)..])
        .filter(|it| !it.is_empty())
        .unwrap_or(symbol)
        .into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_lose_what_does_not_help_to_find_them() {
        for (symbol, short) in [
            ("Camera::onFrame(AImage*, std::vector<int> const&) const+24", "Camera::onFrame"),
            ("void gfx::upload<std::pair<int, int> >(int)", "gfx::upload"),
            ("(anonymous namespace)::draw(int) [clone .cold]", "draw"),
            ("main::{lambda(int)#1}::operator()(int) const", "main::{lambda#1}::operator()"),
            ("Log::operator<<(int)", "Log::operator<<"),
            ("draw.constprop.0+12", "draw"),
            ("<app::Gpu<T> as core::ops::drop::Drop>::drop", "app::Gpu::drop"),
            ("app::run::<fn() -> u8>::{{closure}}", "app::run::{{closure}}"),
        ] {
            assert_eq!(short_name(symbol), short);
        }
    }

    #[test]
    fn a_crate_is_named_without_its_version() {
        let source = "/c/registry/src/index.crates.io-19/wgpu-hal-27.0.1/src/lib.rs:4";
        let frame = Frame { source: Some(source.into()), ..Frame::default() };
        assert_eq!(library(&frame), Some("wgpu-hal"));
    }
}
