/* Gives a node and its plain version the same random inputs, and requires the same outputs. */
#include <stdlib.h>

#include "node.h"
#include "plain.h"

#define JOIN(a, b) a##b
#define OF(a, b) JOIN(a, b)

int main(void) {
  OF(NODE, _state) state;
  OF(NODE, _inputs) inputs = {.has_on = 1, .has_x = 1};
  OF(NODE, _outputs) outputs;
  struct plain plain = {0};
  OF(NODE, _reset)(&state);
  for (int instant = 0; instant < INSTANTS; instant++) {
    inputs.value_on ^= rand() % 4 == 0;
    inputs.value_x = rand() % 401 - 200;
    OF(NODE, _tick)(&state, &inputs, &outputs);
    if (outputs.value_y != OF(plain_, NODE)(&plain, inputs.value_on, inputs.value_x)) return 1;
  }
  return 0;
}
