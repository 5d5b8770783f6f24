use crate::{parse, spell, Lifecycle, Move, Size, Traits};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const WORDS: &str = "((launch|frames 3|background( focus-(first|last))?|foreground|rotate -?(0|90|180|270)|\
                     resize [1-3]x[1-3]|resurface( while-kept)?|recreate|low-memory|finish( focus-last)?); ?){1,30}";

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_is_refused_or_reads_back(text in "((tap|key|wait|resize|rotate|screenshot|frames|\\PC)[ \t]?([-+0-9x ]{0,12}|\\PC{0,3})[;\r\n]){0,3}") {
        if let Ok(steps) = parse(&text) {
            prop_assert_eq!(parse(&spell(&steps)), Ok(steps));
        }
    }

    #[test]
    fn callbacks_come_in_pairs_and_nest(text in WORDS, handles: bool, target_sdk in 27..29u32) {
        let handled = ["orientation", "screenSize"].iter().filter(|_| handles).map(|it| it.to_string()).collect();
        let traits = Traits { target_sdk, handled, rotations: vec![0, 90, 180, 270], size: Size { width: 2, height: 3 } };
        let mut lifecycle = Lifecycle::new(&traits);
        let [mut created, mut started, mut resumed, mut window, mut held] = [false; 5];
        for next in parse(&text).unwrap().iter().flat_map(|step| lifecycle.take(step).unwrap_or_default()) {
            let (flag, on, allowed) = match next {
                Move::Create { .. } | Move::Destroy => (&mut created, next != Move::Destroy, !started),
                Move::Start | Move::Stop => (&mut started, next == Move::Start, created && !resumed && !window),
                Move::Resume | Move::Pause => (&mut resumed, next == Move::Resume, started),
                Move::WindowCreated(_) => (&mut window, true, resumed && !held),
                Move::WindowDestroyed => (&mut window, false, started),
                Move::Uninterrupted(on) => (&mut held, on, true),
                Move::WindowResized(_) | Move::RedrawNeeded | Move::Reshape(_) => (&mut false, true, window),
                Move::Configure(_) => continue,
                _ => (&mut false, true, created),
            };
            prop_assert!(allowed && std::mem::replace(flag, on) != on, "{:?}", next);
        }
    }
}
