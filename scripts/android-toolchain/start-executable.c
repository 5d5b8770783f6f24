/* The entry of an x86-64 Android executable: it gives the kernel's stack and main to bionic. */

int main(int count, char **arguments);
void __libc_init(void *stack, void *unused, int (*main)(int, char **), void *const *arrays);

__attribute__((used)) static void start(void *stack) {
    static void *const no_arrays[6];
    __libc_init(stack, 0, main, no_arrays);
}

__asm__(".globl _start\n_start: xor %ebp, %ebp; mov %rsp, %rdi; and $-16, %rsp; call start");
