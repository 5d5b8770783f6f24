use crate::{copy, packed, Binary};
use object::{LittleEndian as LE, U64};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

/// A small library whose relocations the linker has packed in this way.
fn library(packing: &str) -> Vec<u8> {
    let source =
        "void f(void); static int a[99]; void *t[] = {a, a + 1, f, a + 7, 0, 0, a, f, a + 98};";
    let script = format!(
        "echo '{source}' | clang --target=x86_64-linux-android26 -x c - -fPIC -shared -nostdlib \
         -fuse-ld=lld -Wl,--pack-dyn-relocs={packing} -o /dev/stdout | cat"
    );
    let output = Command::new("sh").args(["-c", &script]).output().unwrap();
    assert!(!output.stdout.is_empty(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

#[test]
fn every_packing_gives_the_same_relocations() {
    // Addresses move with the size of the table, so they are taken from the first of each kind.
    let relocations = |packing| {
        let mut all = Binary::parse(library(packing)).unwrap().relocations().unwrap();
        all.sort_by_key(|it| it.r_offset.get(LE));
        let (start, array) = (all[0].r_offset.get(LE), all[0].r_addend.get(LE));
        let fields = all.iter().map(|it| {
            let base = if it.r_sym(LE, false) == 0 { array } else { 0 };
            (it.r_offset.get(LE) - start, it.r_info.get(LE), it.r_addend.get(LE) - base)
        });
        fields.collect::<Vec<_>>()
    };
    let plain = relocations("none");
    assert_eq!(plain.len(), 7);
    for packing in ["android", "relr", "android+relr", "android+relr,--use-android-relr-tags"] {
        assert_eq!(relocations(packing), plain, "{packing}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_stream_is_expanded_within_its_bound_or_refused(tail: Vec<u8>, words: Vec<u64>) {
        let expanded = packed::android(&[b"APS2", &tail[..]].concat(), 100);
        prop_assert!(expanded.is_none_or(|all| all.len() <= 100));
        let words: Vec<_> = words.into_iter().map(|word| U64::new(LE, word)).collect();
        prop_assert!(packed::relative(&words).count() <= 63 * words.len());
    }

    #[test]
    fn a_damaged_library_is_copied_or_refused(damage: [(prop::sample::Index, u8); 6]) {
        static WHOLE: LazyLock<Vec<u8>> = LazyLock::new(|| library("android+relr"));
        let mut bytes = WHOLE.clone();
        for (place, value) in damage {
            *place.get_mut(&mut bytes) = value;
        }
        let copied = Binary::parse(bytes).and_then(|it| copy::make(&it, Path::new("a"), &[], |_| false));
        if let Ok([own, data, code]) = copied {
            prop_assert!(own.1.len() as u64 <= data.0 && data.0 + data.1.len() as u64 <= code.0);
        }
    }
}
