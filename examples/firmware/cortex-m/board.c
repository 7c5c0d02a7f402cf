/* The Cortex-M3 of Arm's MPS2 board with the AN385 image, at 25 MHz, with no C library. */
#include "board.h"

#define CLOCK 25000000u
#define BAUD 38400
#define REGISTER(address) (*(volatile unsigned *)(address))

#define UART_DATA REGISTER(0x40004000)
#define UART_STATE REGISTER(0x40004004)
#define UART_CONTROL REGISTER(0x40004008)
#define UART_DIVIDER REGISTER(0x40004010)
#define LEDS REGISTER(0x40028000)
#define BUTTONS REGISTER(0x40028008)
#define SYSTICK_CONTROL REGISTER(0xe000e010)
#define SYSTICK_RELOAD REGISTER(0xe000e014)
#define RESET_CONTROL REGISTER(0xe000ed0c)

enum { UART_IS_FULL = 1, UART_SENDS = 1, SYSTICK_RUNS = 5, SYSTICK_HAS_WRAPPED = 1 << 16, RESET_REQUEST = 0x05fa0004 };

/* `board.ld` places these. */
extern char data_image[], data_start[], data_end[], bss_end[], stack_top[];

int main(void);

void board_reset(void) {
  const char *from = data_image;
  volatile char *to = data_start;
  while (to != data_end) *to++ = *from++;
  while (to != bss_end) *to++ = 0;
  main();
}

/* The stack, then the handlers of a reset, a non-maskable interrupt and a fault. */
__attribute__((section(".vectors"), used)) static const struct {
  char *stack;
  void (*handlers[3])(void);
} vectors = {stack_top, {board_reset, board_halt, board_halt}};

void board_start(void) {
  UART_DIVIDER = CLOCK / BAUD;
  UART_CONTROL = UART_SENDS;
  SYSTICK_RELOAD = CLOCK / 10 - 1;
  SYSTICK_CONTROL = SYSTICK_RUNS;
}

void board_wait(void) {
  while (!(SYSTICK_CONTROL & SYSTICK_HAS_WRAPPED)) {}
}

int board_button(void) {
  return BUTTONS & 1;
}

void board_lamp(int is_on) {
  LEDS = is_on != 0;
}

void board_put(char c) {
  UART_DATA = (unsigned char)c;
  while (UART_STATE & UART_IS_FULL) {}
}

/* A real board starts again. QEMU ends instead, if it has `-no-reboot`. */
void board_halt(void) {
  RESET_CONTROL = RESET_REQUEST;
  for (;;) {}
}
