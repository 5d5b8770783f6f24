//! Services that games ask for in passing. Each answers as on a phone that lacks the feature or has
//! it switched off, which an app has to cope with.

/// Exports functions that ignore their arguments and give a number or a token.
macro_rules! constant {
    ($($($name:ident)+ = $value:expr;)*) => {$($(
        #[no_mangle]
        extern "C" fn $name() -> isize {
            $value
        }
    )+)*};
}

/// Stands for an object that is never looked into.
const TOKEN: isize = 0x1000;

constant! {
    // Nobody is tracing.
    ATrace_isEnabled ATrace_beginSection ATrace_endSection ATrace_beginAsyncSection
        ATrace_endAsyncSection ATrace_setCounter = 0;
    // There are no sensors.
    ASensorManager_getInstance ASensorManager_getInstanceForPackage
        ASensorManager_createEventQueue = TOKEN;
    ASensorManager_getSensorList ASensorManager_getDefaultSensor ASensorManager_getDefaultSensorEx
        ASensorManager_destroyEventQueue ASensorEventQueue_hasEvents ASensorEventQueue_getEvents = 0;
    ASensorEventQueue_enableSensor ASensorEventQueue_disableSensor ASensorEventQueue_setEventRate
        ASensorEventQueue_registerSensor = -libc::EINVAL as isize;
    // The device takes no performance hints.
    APerformanceHint_getManager = 0;
    // The window has the whole screen, and there is no keyboard to show.
    ANativeActivity_setWindowFlags ANativeActivity_setWindowFormat ANativeActivity_showSoftInput
        ANativeActivity_hideSoftInput = 0;
}
