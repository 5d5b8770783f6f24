//! The few instructions through which a copy calls the host platform's hooks.

use crate::copy::Hook;

/// A register that passes an argument, as the ModRM byte of a `lea` relative to `rip`.
#[derive(Clone, Copy)]
pub enum Argument {
    First = 0x3d,
    Second = 0x35,
    Fourth = 0x0d,
}

/// Bytes that will be loaded at a known address.
pub struct Section {
    pub start: u64,
    pub bytes: Vec<u8>,
}

impl Section {
    pub fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    /// Adds data, and gives its address.
    pub fn add(&mut self, data: &[u8]) -> u64 {
        self.bytes.resize(self.bytes.len().next_multiple_of(16), 0);
        let address = self.end();
        self.bytes.extend_from_slice(data);
        address
    }

    fn relative(&mut self, opcode: [u8; 3], target: u64) {
        self.bytes.extend(opcode);
        let distance = target.wrapping_sub(self.end() + 4) as u32;
        self.bytes.extend(distance.to_le_bytes());
    }

    /// Adds a function that sets some arguments to addresses and jumps to a hook, and gives its
    /// address. `slot` holds the address of the hooks.
    pub fn stub(&mut self, arguments: &[(Argument, u64)], slot: u64, hook: Hook) -> u64 {
        let address = self.add(&[]);
        if hook == Hook::Start {
            self.bytes.extend([0x48, 0x89, 0xd6]); // mov rsi, rdx
        }
        for (register, target) in arguments {
            self.relative([0x48, 0x8d, *register as u8], *target); // lea register, [target]
        }
        self.relative([0x48, 0x8b, 0x05], slot); // mov rax, [slot]
        let offset = 8 * hook as u8;
        if hook == Hook::Start {
            self.bytes.extend([0xff, 0x50, offset, 0xff, 0xe0]); // call [rax + offset]; jmp rax
        } else {
            self.bytes.extend([0xff, 0x60, offset]); // jmp [rax + offset]
        }
        address
    }
}
