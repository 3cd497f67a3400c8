/* Starts a program on QEMU's MPS2 boards, and ends QEMU with its status. */
#include <stdint.h>

extern uint32_t stack_top[];
void initialise_monitor_handles(void);
int main(void);

static void leave(int status) {
  const uint32_t application_exit[2] = {0x20026, (uint32_t)status};
  register uint32_t call __asm__("r0") = 0x20;
  register const uint32_t *block __asm__("r1") = application_exit;
  for (;;) __asm__ volatile("bkpt 0xab" : "+r"(call) : "r"(block) : "memory");
}

static void fault(void) { leave(3); }

/* QEMU has loaded the data and cleared the rest of the RAM. */
void reset(void) {
#ifdef __ARM_FP
  *(volatile uint32_t *)0xe000ed88 |= 0xfu << 20;
  __asm__ volatile("dsb\n\tisb" : : : "memory");
#endif
#ifdef __ARM_ARCH_6M__
  /* A real Cortex-M0 faults on an access that is not aligned. */
  *(volatile uint32_t *)0xe000ed14 |= 1u << 3;
#endif
  initialise_monitor_handles();
  leave(main());
}

__attribute__((section(".vectors"), used)) static const struct {
  uint32_t *stack;
  void (*handlers[6])(void);
} vectors = {stack_top, {reset, fault, fault, fault, fault, fault}};
