/* Runs `countdown.strl` on any board: one instant at the start, and one in each tenth of a second. */
#include "board.h"
#include "countdown_api.h"

static void print(const char *text) {
  while (*text) board_put(*text++);
}

static void print_number(unsigned long number) {
  if (number >= 10) print_number(number / 10);
  board_put((char)('0' + number % 10));
}

int main(void) {
  static Countdown_state state;
  static Countdown_inputs inputs;
  static Countdown_outputs outputs;

  board_start();
  Countdown_reset(&state);
  for (;;) {
    Countdown_status status = Countdown_tick(&state, &inputs, &outputs);
    if (outputs.has_Lamp) board_lamp(outputs.value_Lamp);
    if (outputs.has_Left) print_number((unsigned long)outputs.value_Left), print(" ms\n");
    if (outputs.has_Launch) print("launch\n");
    if (outputs.has_CalledOff) print("called off\n");
    if (status != Countdown_ALIVE) break;

    board_wait();
    inputs.has_Tenth = 1;
    inputs.has_Button = board_button() != 0;
  }
  board_halt();
  return 0;
}
