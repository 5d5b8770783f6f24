//! The frame buffer configurations: three colour formats, each with and without depth and stencil.

use super::{boolean, display, Attributes, Boolean, Error, Handle, NONE};
use crate::buffer::format;
use crate::ffi::Out;

pub const CONFIG_ID: i32 = 0x3028;
const DONT_CARE: i32 = -1;

/// A buffer format and its red, green, blue and alpha bits.
const COLORS: [(u32, [i32; 4]); 3] =
    [(format::RGBX8, [8, 8, 8, 0]), (format::RGBA8, [8, 8, 8, 8]), (format::RGB565, [5, 6, 5, 0])];
const HANDLES: std::ops::RangeInclusive<Handle> = 1..=COLORS.len() * 2;

/// How `eglChooseConfig` compares an attribute.
#[derive(Clone, Copy)]
enum Rule {
    AtLeast,
    Exact,
    Mask,
    Ignored,
}

#[derive(Clone, Copy)]
pub struct Config(Handle);

impl Config {
    pub fn find(handle: Handle) -> Result<Self, Error> {
        HANDLES.contains(&handle).then_some(Self(handle)).ok_or(Error::BadConfig)
    }

    pub fn id(self) -> i32 {
        self.0 as i32
    }

    pub fn format(self) -> u32 {
        COLORS[(self.0 - 1) / 2].0
    }

    fn attribute(self, name: i32) -> Result<(i32, Rule), Error> {
        use Rule::*;
        let [red, green, blue, alpha] = COLORS[(self.0 - 1) / 2].1;
        let has_depth = i32::from(self.0.is_multiple_of(2));
        Ok(match name {
            0x3020 => (red + green + blue + alpha, AtLeast), // BUFFER_SIZE
            0x3021 => (alpha, AtLeast),                      // ALPHA_SIZE
            0x3022 => (blue, AtLeast),                       // BLUE_SIZE
            0x3023 => (green, AtLeast),                      // GREEN_SIZE
            0x3024 => (red, AtLeast),                        // RED_SIZE
            0x3025 => (24 * has_depth, AtLeast),             // DEPTH_SIZE
            0x3026 => (8 * has_depth, AtLeast),              // STENCIL_SIZE
            0x3027 | 0x3034 => (NONE, Exact),                // CONFIG_CAVEAT, TRANSPARENT_TYPE
            CONFIG_ID => (self.id(), Exact),
            0x3029 | 0x302D | 0x3039 | 0x303A => (0, Exact), // LEVEL, NATIVE_RENDERABLE, BIND_TO_TEXTURE_*
            0x302A | 0x302C => (4096, Ignored),              // MAX_PBUFFER_HEIGHT and WIDTH
            0x302B => (4096 * 4096, Ignored),                // MAX_PBUFFER_PIXELS
            0x302E => (self.format() as i32, Ignored),       // NATIVE_VISUAL_ID
            0x302F => (NONE, Ignored),                       // NATIVE_VISUAL_TYPE
            0x3031 | 0x3032 | 0x303D | 0x303E => (0, AtLeast), // SAMPLES, SAMPLE_BUFFERS, LUMINANCE and ALPHA_MASK_SIZE
            0x3033 => (0x5, Mask),                             // SURFACE_TYPE: window and pbuffer
            0x3035..=0x3037 => (0, Ignored),                   // TRANSPARENT_*_VALUE
            0x303B => (0, Exact),                              // MIN_SWAP_INTERVAL
            0x303C | 0x3142 => (1, Exact), // MAX_SWAP_INTERVAL, RECORDABLE_ANDROID
            0x303F => (0x308E, Exact),     // COLOR_BUFFER_TYPE: RGB
            0x3040 | 0x3042 => (0x45, Mask), // RENDERABLE_TYPE, CONFORMANT: ES 1 to 3
            _ => return Err(Error::BadAttribute),
        })
    }

    fn satisfies(self, (name, wanted): (i32, i32)) -> Result<bool, Error> {
        let (value, rule) = self.attribute(name)?;
        Ok(wanted == DONT_CARE
            || match rule {
                Rule::AtLeast => value >= wanted,
                Rule::Exact => value == wanted,
                Rule::Mask => value & wanted == wanted,
                Rule::Ignored => true,
            })
    }
}

/// # Safety
/// `configs` is null or has room for `capacity` handles.
pub unsafe extern "C" fn list(
    display: Handle,
    configs: *mut Handle,
    capacity: i32,
    count: Option<Out<i32>>,
) -> Boolean {
    // SAFETY: as the caller promises.
    unsafe { choose(display, Attributes(std::ptr::null()), configs, capacity, count) }
}

/// # Safety
/// `configs` is null or has room for `capacity` handles.
pub unsafe extern "C" fn choose(
    display: Handle,
    wanted: Attributes,
    configs: *mut Handle,
    capacity: i32,
    count: Option<Out<i32>>,
) -> Boolean {
    boolean(|| {
        drop(display::initialized(display)?);
        let count = count.ok_or(Error::BadParameter)?;
        let mut chosen = Vec::new();
        for handle in HANDLES {
            let verdicts = wanted.pairs().into_iter().map(|pair| Config(handle).satisfies(pair));
            if !verdicts.collect::<Result<Vec<_>, _>>()?.contains(&false) {
                chosen.push(handle);
            }
        }
        if !configs.is_null() {
            chosen.truncate(capacity.max(0) as usize);
            // SAFETY: no more than `capacity` handles are written.
            unsafe { configs.copy_from_nonoverlapping(chosen.as_ptr(), chosen.len()) };
        }
        count.write(chosen.len() as i32);
        Ok(())
    })
}

pub extern "C" fn query(
    display: Handle,
    config: Handle,
    name: i32,
    value: Option<Out<i32>>,
) -> Boolean {
    boolean(|| {
        drop(display::initialized(display)?);
        let (answer, _) = Config::find(config)?.attribute(name)?;
        value.ok_or(Error::BadParameter)?.write(answer);
        Ok(())
    })
}
