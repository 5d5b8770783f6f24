//! Decides which slots of which modules get a hook, and keeps up with the modules that come and go.

use super::hook::{self, Hook};
use super::imports::{self, Import};
use super::slots::{self, Swap};
use super::{buffer_events, calls, linker, media, objects};
use crate::output;
use crate::platform::ndk::default_function;
use crate::process::TABLES;
use crate::stack::modules::{self, Listed};
use crate::stack::Origins;
use parking_lot::{Mutex, RwLock};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// How often a pass is tried while other threads go on loading. They then make passes of their own.
const TRIES: usize = 16;

/// The modules that need no more work, in the linker's order. Taken only under the linker's lock.
static KNOWN: Mutex<Vec<Known>> = Mutex::new(Vec::new());
/// The linker's count of loads when all were known.
static KNOWN_AT: AtomicU64 = AtomicU64::new(0);
static APP: RwLock<Vec<Range<usize>>> = RwLock::new(Vec::new());

struct Known {
    path: Box<[u8]>,
    bias: usize,
    app: Option<Range<usize>>,
    /// A swap that was made. A library that is loaded afresh at the same address has lost it.
    witness: Option<Swap>,
}

impl Known {
    fn is(&self, module: &Listed<'_>) -> bool {
        (self.bias, &*self.path) == (module.bias, module.path)
            && self.witness.is_none_or(|it| slots::read(module, it.slot) == Some(it.to))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    App,
    /// It changes the counts of the app's buffers and windows.
    Counting,
    Linker,
    Other,
}

pub fn is_app(address: usize) -> bool {
    APP.read().iter().any(|range| range.contains(&address))
}

/// The hook for one of the app's NDK calls.
pub fn app_hook(name: &[u8]) -> Option<&'static Hook> {
    name.starts_with(b"A")
        .then(|| hook::named(calls::HOOKS, name).or_else(|| hook::named(media::HOOKS, name)))?
}

/// Hooks the modules that have been loaded since the last time.
pub fn catch_up() {
    if TABLES.references.is_watching() {
        patch_new();
    }
}

/// The app's modules are left alone until the book of references is watching.
pub fn patch_new() {
    let mut pass: Option<Pass> = None;
    for _ in 0..TRIES {
        let loads = modules::while_locked(|loads| loads);
        if loads == Some(KNOWN_AT.load(Relaxed)) {
            return;
        }
        // glibc lists a module before it has relocated it. This waits for the loads that have begun.
        // SAFETY: any address may be given, and the call only fills in its output.
        unsafe { libc::dladdr(std::ptr::null(), &mut std::mem::zeroed()) };
        let pass = pass.get_or_insert_with(Pass::new);
        let ran = modules::while_locked(|now| now == loads && pass.run(loads));
        if !pass.look_up_wanted() && ran {
            break;
        }
    }
    static TOLD: AtomicBool = AtomicBool::new(false);
    if pass.is_some_and(|pass| pass.was_refused) && !TOLD.swap(true, Relaxed) {
        output::current().notice(
            "the import slots of a library cannot be written. Its NDK calls are judged only by the \
             counts that they change.",
        );
    }
}

/// Nothing may be looked up under the linker's lock. So a pass notes the hooks whose real addresses
/// it lacks, and is run again once they have been found.
struct Pass {
    origins: Origins,
    own: Range<usize>,
    /// A function in the library that has the NDK, whatever that is called.
    ndk: usize,
    /// Each with whether an unbound slot needs it.
    wanted: Vec<(&'static Hook, bool)>,
    /// Likewise, and with what such a slot would be bound to.
    found: Vec<(&'static Hook, bool, usize)>,
    was_refused: bool,
}

impl Pass {
    fn new() -> Self {
        Self {
            origins: Origins::get(),
            own: modules::own_range(),
            ndk: objects().ndk().map_or(0, |ndk| ndk.acquire_buffer as usize),
            wanted: Vec::new(),
            found: Vec::new(),
            was_refused: false,
        }
    }

    /// Says whether there were any.
    fn look_up_wanted(&mut self) -> bool {
        let any = !self.wanted.is_empty();
        for (hook, is_unbound) in self.wanted.drain(..) {
            hook.resolve();
            let default = if is_unbound { default_function(hook.name) } else { 0 };
            self.found.push((hook, is_unbound, default));
        }
        any
    }

    /// What an unbound slot would get. `None` until the hook has been looked up.
    fn binding(&mut self, hook: &'static Hook, is_unbound: bool) -> Option<usize> {
        let is_it = |other: &Hook, unbound| std::ptr::eq(other, hook) && unbound == is_unbound;
        let found = self.found.iter().find(|it| is_it(it.0, it.1)).map(|it| it.2);
        if found.is_none() && !self.wanted.iter().any(|it| is_it(it.0, it.1)) {
            self.wanted.push((hook, is_unbound));
        }
        found
    }

    fn run(&mut self, loads: Option<u64>) -> bool {
        let Some(mut known) = KNOWN.try_lock() else { return false };
        let with_app = TABLES.references.is_watching();
        let mut earlier = std::mem::take(&mut *known).into_iter();
        known.reserve(earlier.len() + 1);
        modules::each(|module| {
            let position = earlier.as_slice().iter().position(|it| it.is(module));
            let same = position.and_then(|position| earlier.nth(position));
            known.extend(same.or_else(|| self.patch(module, with_app)));
        });
        let app = known.iter().filter_map(|it| it.app.clone()).collect();
        *APP.write() = app;
        if with_app && self.wanted.is_empty() {
            KNOWN_AT.store(loads.unwrap_or(0), Relaxed);
        }
        true
    }

    fn role(&self, module: &Listed<'_>, range: &Range<usize>) -> Role {
        if range.contains(&self.ndk) || buffer_events::LIBRARIES.contains(&module.name()) {
            Role::Counting
        } else if module.name() == linker::LIBRARY {
            Role::Linker
        } else if *range != self.own && self.origins.is_app(&String::from_utf8_lossy(module.path)) {
            Role::App
        } else {
            Role::Other
        }
    }

    /// Gives `None` if the module has to be seen again.
    fn patch(&mut self, module: &Listed<'_>, with_app: bool) -> Option<Known> {
        let range = module.range();
        let role = self.role(module, &range);
        match role {
            Role::App if !with_app => return None,
            // The library may have its own copy of this function, and so its own token.
            Role::Counting => _ = self.binding(&calls::ACQUIRE_BUFFER, false)?,
            _ => {}
        }
        let (mut swaps, mut is_complete) = (Vec::new(), true);
        if role != Role::Other {
            imports::each(module, &mut |import| match self.swap_for(module, role, &import) {
                Some(swap) => swaps.extend(swap),
                None => is_complete = false,
            });
        }
        if !is_complete {
            return None;
        }
        let was_written = slots::swap(module, &mut swaps);
        self.was_refused |= !was_written && role == Role::App;
        let (path, app) = (module.path.into(), (role == Role::App).then_some(range));
        Some(Known {
            path,
            bias: module.bias,
            app,
            witness: swaps.first().copied().filter(|_| was_written),
        })
    }

    /// Only the real function is ever replaced: not a missing weak import, nor the app's own wrapper,
    /// nor another tool's hook. The outer `None` means that this cannot be decided yet.
    fn swap_for(
        &mut self,
        module: &Listed<'_>,
        role: Role,
        import: &Import<'_>,
    ) -> Option<Option<Swap>> {
        let Some(name) = import.name_starting(if role == Role::App { b"Ad" } else { b"_" }) else {
            return Some(None);
        };
        let hook = match role {
            Role::App => app_hook(name),
            Role::Counting => hook::named(buffer_events::HOOKS, name),
            Role::Linker | Role::Other => hook::named(linker::HOOKS, name),
        };
        let is_dlsym = name == b"dlsym";
        let from = (hook.is_some() || is_dlsym).then(|| slots::read(module, import.slot)).flatten();
        let Some(from) = from.filter(|&from| from != 0 && !self.own.contains(&from)) else {
            return Some(None);
        };
        let is_unbound = import.may_be_unbound && module.range().contains(&from);
        let to = match hook {
            Some(hook) if hook.is_real(from) => Some(hook.replacement()),
            Some(hook) => {
                let binding = self.binding(hook, is_unbound)?;
                (is_unbound && hook.is_real(binding)).then(|| hook.replacement())
            }
            None => linker::router((!is_unbound).then_some(from)),
        };
        Some(to.map(|to| Swap { slot: import.slot, from, to }))
    }
}
