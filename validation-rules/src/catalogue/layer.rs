rules! { "Chains and settings"
    CHAIN_CYCLE = "MULLION-chain-cycle": Error, Enforce,
        "A pNext chain leads back into itself, so the driver would walk it for ever.",
        "One structure was linked into the chain twice.",
        "Link each structure once, and end the chain with NULL.";
    SETTING_IGNORED = "MULLION-setting-ignored": Warning, Never,
        "A setting has an unknown name or a bad value, or names a file that cannot be written.",
        "A typing mistake.",
        "Correct the setting. Mullion carries on without it.";
}
