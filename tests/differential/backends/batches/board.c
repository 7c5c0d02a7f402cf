/* What `batch.c` needs of a microcontroller. The requests are in flash, and the answers go to the serial port as lines
   of hexadecimal digits, each between `<` and `>`. */
#define ROOM 1024

#ifdef __AVR__
#include <avr/io.h>
#include <avr/pgmspace.h>
#include <avr/sleep.h>
/* simavr takes each byte at once, and is slow to answer a program that asks whether it is ready. */
#define board_start() (UCSR0B = 1 << TXEN0)
#define board_put(c) (UDR0 = (c))
#define board_halt() sleep_mode()
#else
#include "board.h"
#define PROGMEM
#define pgm_read_byte(at) (*(at))
#endif

static const unsigned char requests[] PROGMEM = {
#include "requests"
};

static int take(void) {
  static const unsigned char *next = requests;
  return pgm_read_byte(next++);
}

static void end_line(void) {
  board_put('>'), board_put('\n');
}

static void give(int byte) {
  static unsigned count;
  if (count++ % 64 == 0) end_line(), board_put('<');
  board_put("0123456789abcdef"[byte >> 4 & 15]), board_put("0123456789abcdef"[byte & 15]);
}

static void react_all(void);

int main(void) {
  board_start();
  react_all();
  end_line();
  board_halt();
  return 0;
}
