//! Walks `pNext` chains, of any length, and without being trapped by a cycle.

use ash::vk::{self, StructureType, TaggedStructure};
use mullion_rules::parameters::chain_cycle;
use mullion_rules::Findings;
use std::ffi::c_void;
use std::marker::PhantomData;

type Link = *const vk::BaseInStructure<'static>;

/// A chain that is known to end.
#[derive(Clone, Copy)]
pub struct Chain<'a> {
    first: Link,
    borrow: PhantomData<&'a ()>,
}

/// Any structure whose first own member is a `T`.
#[repr(C)]
struct Starting<T> {
    header: vk::BaseInStructure<'static>,
    member: T,
}

impl<'a> Chain<'a> {
    const EMPTY: Self = Self { first: std::ptr::null(), borrow: PhantomData };

    /// `None` if the chain is a cycle.
    ///
    /// # Safety
    /// Each link is null or points to the structure that its `sType` names, for as long as `'a`.
    pub unsafe fn new(first: *const c_void) -> Option<Self> {
        let chain = Self { first: first.cast(), borrow: PhantomData };
        // Brent's method: the walk meets a marker that is moved up after 1, 2, 4... steps.
        let mut marker = std::ptr::null();
        for (step, link) in (1u64..).zip(chain.links()) {
            if link == marker {
                return None;
            }
            if step.is_power_of_two() {
                marker = link;
            }
        }
        Some(chain)
    }

    /// Takes a cycle as a finding and an empty chain.
    ///
    /// # Safety
    /// As for [`Self::new`].
    pub unsafe fn checked(first: *const c_void, path: &str, findings: &mut Findings) -> Self {
        // SAFETY: as the caller promises.
        unsafe { Self::new(first) }.unwrap_or_else(|| {
            findings.push(chain_cycle(path));
            Self::EMPTY
        })
    }

    /// Leaves a cycle to whoever walks the chain next.
    ///
    /// # Safety
    /// As for [`Self::new`].
    pub unsafe fn or_empty(first: *const c_void) -> Self {
        // SAFETY: as the caller promises.
        unsafe { Self::new(first) }.unwrap_or(Self::EMPTY)
    }

    fn links(self) -> impl Iterator<Item = Link> + Clone + use<'a> {
        let present = |link: Link| (!link.is_null()).then_some(link);
        // SAFETY: `new` was promised that every link is a structure.
        std::iter::successors(present(self.first), move |&link| present(unsafe { (*link).p_next }))
    }

    pub fn types(self) -> impl Iterator<Item = StructureType> + Clone + use<'a> {
        // SAFETY: `new` was promised that every link is a structure.
        self.links().map(|link| unsafe { (*link).s_type })
    }

    pub fn contains(self, wanted: StructureType) -> bool {
        self.types().any(|found| found == wanted)
    }

    pub fn addresses(self, wanted: StructureType) -> impl Iterator<Item = *const c_void> + use<'a> {
        self.links()
            .zip(self.types())
            .filter(move |(_, found)| *found == wanted)
            .map(|(link, _)| link.cast())
    }

    pub fn all<T: TaggedStructure + 'a>(self) -> impl Iterator<Item = &'a T> {
        // SAFETY: `new` was promised that a link is the structure that its type names.
        self.addresses(T::STRUCTURE_TYPE).map(|address| unsafe { &*address.cast() })
    }

    pub fn find<T: TaggedStructure + 'a>(self) -> Option<&'a T> {
        self.all().next()
    }

    /// For structures that `ash` does not have.
    ///
    /// # Safety
    /// The first member after `pNext` of a structure of this type is a `T`.
    pub unsafe fn first_member<T: Copy>(self, structure_type: i32) -> Option<T> {
        let address = self.addresses(StructureType::from_raw(structure_type)).next()?;
        // SAFETY: as the caller promises. The structure may end before `Starting`'s padding.
        Some(unsafe { (*address.cast::<Starting<T>>()).member })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    /// The links that a walk from 0 visits, or `None` if it never ends.
    fn model(next: &[Option<usize>]) -> Option<Vec<usize>> {
        let walk: Vec<_> =
            std::iter::successors(Some(0), |&at| next[at]).take(next.len() + 1).collect();
        (walk.len() <= next.len()).then_some(walk)
    }

    fn walk(next: &[Option<usize>]) -> Option<Vec<usize>> {
        let node = |at| vk::BaseInStructure {
            s_type: StructureType::from_raw(at as i32),
            ..Default::default()
        };
        let mut nodes: Vec<_> = (0..next.len()).map(node).collect();
        let base = nodes.as_mut_ptr();
        // SAFETY: every index is within `nodes`, which outlives the chain.
        let chain = unsafe {
            for (at, next) in next.iter().enumerate() {
                (*base.add(at)).p_next = next.map_or(std::ptr::null(), |next| base.add(next));
            }
            Chain::new(base.cast())
        };
        chain.map(|chain| chain.types().map(|found| found.as_raw() as usize).collect())
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn any_graph_of_links_is_walked_or_found_to_be_a_cycle(
            next in (1..40usize).prop_flat_map(|count| prop::collection::vec(prop::option::weighted(0.9, 0..count), count))
        ) {
            prop_assert_eq!(walk(&next), model(&next));
        }
    }

    #[test]
    fn a_very_long_chain_is_walked_to_its_end() {
        let mut next: Vec<_> = (1..=200_000).map(Some).collect();
        next.push(None);
        assert_eq!(walk(&next).map(|types| types.len()), Some(next.len()));
        next[200_000] = Some(199_000);
        assert_eq!(walk(&next), None);
    }
}
