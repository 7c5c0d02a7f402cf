/* An ATmega328P at 16 MHz, as on an Arduino Uno. The lamp is on PB5, and the button pulls PD2 up. */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>

#include "board.h"

#define CLOCK 16000000UL
#define BAUD 38400

void board_start(void) {
  DDRB = 1 << PB5;
  UBRR0 = CLOCK / 16 / BAUD - 1;
  UCSR0B = 1 << TXEN0;
  OCR1A = CLOCK / 64 / 10 - 1;
  TCCR1B = 1 << WGM12 | 1 << CS11 | 1 << CS10;
  TIMSK1 = 1 << OCIE1A;
}

/* The timer only wakes the processor. Interrupts are on only while that sleeps, so none is missed. */
EMPTY_INTERRUPT(TIMER1_COMPA_vect)

void board_wait(void) {
  sleep_enable();
  sei();
  sleep_cpu();
  cli();
}

int board_button(void) {
  return PIND & 1 << PD2;
}

void board_lamp(int is_on) {
  PORTB = is_on ? 1 << PB5 : 0;
}

void board_put(char c) {
  loop_until_bit_is_set(UCSR0A, UDRE0);
  UDR0 = c;
}

void board_halt(void) {
  for (;;) sleep_mode();
}
