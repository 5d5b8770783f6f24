//! `AConfiguration`: an English phone with a touch screen, on which a pixel is one dp.

use mullion_host_graphics::config;
use mullion_host_lifecycle::Size;
use parking_lot::Mutex;

pub const DENSITY: i32 = 160;

static SIZE: Mutex<Size> = Mutex::new(Size { width: 360, height: 640 });

pub fn set_size(size: Size) {
    *SIZE.lock() = size;
}

/// Declares the members, each with its getter, its setter and its bit in a difference.
macro_rules! members {
    ($($member:ident: $type:ty, $bit:literal, $get:ident, $set:ident;)*) => {
        #[derive(Clone, Copy, Default)]
        pub struct Configuration {
            $(pub $member: $type,)*
            language: [u8; 2],
            country: [u8; 2],
        }

        $(
            #[no_mangle]
            extern "C" fn $get(configuration: &Configuration) -> $type {
                configuration.$member
            }

            #[no_mangle]
            extern "C" fn $set(configuration: &mut Configuration, value: $type) {
                configuration.$member = value;
            }
        )*

        #[no_mangle]
        extern "C" fn AConfiguration_diff(one: &Configuration, other: &Configuration) -> i32 {
            let locale = i32::from((one.language, one.country) != (other.language, other.country)) * 4;
            locale $(| i32::from(one.$member != other.$member) * $bit)*
        }
    };
}

members! {
    mcc: i32, 0x1, AConfiguration_getMcc, AConfiguration_setMcc;
    mnc: i32, 0x2, AConfiguration_getMnc, AConfiguration_setMnc;
    touchscreen: i32, 0x8, AConfiguration_getTouchscreen, AConfiguration_setTouchscreen;
    keyboard: i32, 0x10, AConfiguration_getKeyboard, AConfiguration_setKeyboard;
    keys_hidden: i32, 0x20, AConfiguration_getKeysHidden, AConfiguration_setKeysHidden;
    navigation_hidden: i32, 0x20, AConfiguration_getNavHidden, AConfiguration_setNavHidden;
    navigation: i32, 0x40, AConfiguration_getNavigation, AConfiguration_setNavigation;
    orientation: i32, 0x80, AConfiguration_getOrientation, AConfiguration_setOrientation;
    density: i32, 0x100, AConfiguration_getDensity, AConfiguration_setDensity;
    width: i32, 0x200, AConfiguration_getScreenWidthDp, AConfiguration_setScreenWidthDp;
    height: i32, 0x200, AConfiguration_getScreenHeightDp, AConfiguration_setScreenHeightDp;
    sdk: i32, 0x400, AConfiguration_getSdkVersion, AConfiguration_setSdkVersion;
    size_class: i32, 0x800, AConfiguration_getScreenSize, AConfiguration_setScreenSize;
    long: i32, 0x800, AConfiguration_getScreenLong, AConfiguration_setScreenLong;
    mode: i32, 0x1000, AConfiguration_getUiModeType, AConfiguration_setUiModeType;
    night: i32, 0x1000, AConfiguration_getUiModeNight, AConfiguration_setUiModeNight;
    smallest_width: i32, 0x2000, AConfiguration_getSmallestScreenWidthDp, AConfiguration_setSmallestScreenWidthDp;
    direction: i32, 0x4000, AConfiguration_getLayoutDirection, AConfiguration_setLayoutDirection;
    round: i32, 0x8000, AConfiguration_getScreenRound, AConfiguration_setScreenRound;
    gender: i32, 0x20000, AConfiguration_getGrammaticalGender, AConfiguration_setGrammaticalGender;
}

/// The device's. In most members, 1 is "none", "no" or "normal".
pub fn current() -> Configuration {
    let size = *SIZE.lock();
    Configuration {
        language: *b"en",
        country: *b"US",
        touchscreen: 3,
        keyboard: 1,
        keys_hidden: 3,
        navigation_hidden: 2,
        navigation: 1,
        orientation: 1 + i32::from(size.is_landscape()),
        density: DENSITY,
        width: size.width as i32,
        height: size.height as i32,
        sdk: config::api_level() as i32,
        size_class: 2,
        long: 2,
        mode: 1,
        night: 1,
        smallest_width: size.shorter_side() as i32,
        direction: 1,
        round: 1,
        ..Configuration::default()
    }
}

#[no_mangle]
extern "C" fn AConfiguration_new() -> Box<Configuration> {
    Box::default()
}

#[no_mangle]
extern "C" fn AConfiguration_delete(_configuration: Option<Box<Configuration>>) {}

#[no_mangle]
extern "C" fn AConfiguration_fromAssetManager(configuration: &mut Configuration) {
    *configuration = current();
}

#[no_mangle]
unsafe extern "C" fn AConfiguration_copy(to: *mut Configuration, from: *const Configuration) {
    // SAFETY: the caller passes two live configurations, which may be the same one.
    unsafe { to.copy_from(from, 1) };
}

#[no_mangle]
extern "C" fn AConfiguration_getLanguage(configuration: &Configuration, code: &mut [u8; 2]) {
    *code = configuration.language;
}

#[no_mangle]
extern "C" fn AConfiguration_setLanguage(configuration: &mut Configuration, code: &[u8; 2]) {
    configuration.language = *code;
}

#[no_mangle]
extern "C" fn AConfiguration_getCountry(configuration: &Configuration, code: &mut [u8; 2]) {
    *code = configuration.country;
}

#[no_mangle]
extern "C" fn AConfiguration_setCountry(configuration: &mut Configuration, code: &[u8; 2]) {
    configuration.country = *code;
}
