//! On whose behalf this thread is calling the platform, which says whose a reference is.

use std::cell::Cell;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Outside,
    /// A Vulkan or EGL call that the layer has forwarded.
    Driver,
    /// The references are the layer's own, or it records them itself.
    Own,
    /// A self-test, with the events that it has caused so far.
    Test(u8),
}

thread_local! {
    static SCOPE: Cell<Scope> = const { Cell::new(Scope::Outside) };
}

impl Scope {
    #[inline]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        SCOPE.with(|scope| {
            let outer = scope.replace(self);
            let result = work();
            scope.set(outer);
            result
        })
    }

    /// The scope in which an event is taking place.
    #[inline]
    pub fn of_event() -> Self {
        let scope = SCOPE.get();
        if let Self::Test(events) = scope {
            SCOPE.set(Self::Test(events.saturating_add(1)));
        }
        scope
    }
}

pub fn causes_events(expected: u8, work: impl FnOnce()) -> bool {
    Scope::Test(0).run(|| {
        work();
        SCOPE.get() == Scope::Test(expected)
    })
}
