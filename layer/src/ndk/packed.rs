//! Reads relocations in Android's packed form: signed LEB128 numbers, in groups that state once what
//! their members share.

use object::Bytes;

/// Gives the offset and second word of each relocation, if there are at most `most`.
pub fn unpack(stream: &[u8], most: usize, visit: &mut dyn FnMut(usize, usize)) -> Option<()> {
    let mut numbers = Bytes(stream.strip_prefix(b"APS2")?);
    let mut next = || numbers.read_sleb128().ok().map(|number| number as usize);
    let (mut left, mut offset) = (next().filter(|&count| count <= most)?, next()?);
    while left > 0 {
        let (size, flags) = (next()?, next()?);
        left = left.checked_sub(size)?;
        let [same_info, same_distance, same_addend, has_addend] =
            [1, 2, 4, 8].map(|flag| flags & flag != 0);
        let distance = if same_distance { Some(next()?) } else { None };
        let info = if same_info { Some(next()?) } else { None };
        if has_addend && same_addend {
            next()?;
        }
        for _ in 0..size {
            offset = offset.wrapping_add(distance.or_else(&mut next)?);
            visit(offset, info.or_else(&mut next)?);
            if has_addend && !same_addend {
                next()?;
            }
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn unpacked(numbers: &[u8], most: usize) -> (Option<()>, Vec<(usize, usize)>) {
        let mut all = Vec::new();
        let stream = [b"APS2", numbers].concat();
        (unpack(&stream, most, &mut |offset, info| all.push((offset, info))), all)
    }

    #[test]
    fn packed_groups_share_what_their_flags_say() {
        let shared = [2, 1 | 2 | 4 | 8, 8, 7, 0x7f];
        let separate = [2, 8, 0x70, 3, 1, 0x80, 1, 4, 2];
        let stream = [&[4, 32][..], &shared, &separate].concat();
        assert_eq!(unpacked(&stream, 4), (Some(()), vec![(40, 7), (48, 7), (32, 3), (160, 4)]));
        assert_eq!(unpacked(&stream, 3), (None, vec![]));
        assert_eq!(unpacked(&stream[..stream.len() - 1], 4).0, None);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::with_cases(2000)
        })]

        #[test]
        fn any_stream_gives_no_more_than_its_limit(
            numbers in proptest::collection::vec(prop_oneof![0..16u8, any::<u8>()], 0..64),
        ) {
            prop_assert!(unpacked(&numbers, 12).1.len() <= 12);
        }
    }
}
