/* Drives two instances of meter.strl. It is both C and C++. */
#include <stdio.h>
#include <string.h>
#include "meter.h"
#include "meter.h"

static Meter_inputs in;

static void tick(const char *name, Meter_state *state) {
  Meter_outputs out;
  Meter_status status = Meter_tick(state, &in, &out);
  const Meter_error *error = Meter_last_error(state);
  memset(&in, 0, sizeof in);
  printf("%s %s", name, status == Meter_ALIVE ? "alive" : status == Meter_TERMINATED ? "terminated" : "failed");
  if (out.has_Total) printf(" Total(%d)", out.value_Total);
  if (out.has_Large) printf(" Large");
  if (error) printf(" %s:%d: %s", error->file, error->line, error->message);
  printf("\n");
}

static void add(int amount, int scale) {
  in.has_Add = 1;
  in.value_Add = amount;
  in.has_Scale = scale != 0;
  in.value_Scale = scale;
}

int main(void) {
  Meter_state a, b, copy;
  Meter_reset(&a);
  Meter_reset(&b);
  add(3, 2), tick("a", &a);
  add(50, 3), tick("b", &b);
  add(4, 0), tick("a", &a);
  copy = a;
  in.has_Share = 1, tick("a", &a);
  add(1, 0), tick("a", &a);
  add(2147483647, 1), tick("copy", &copy);
  in.has_Stop = 1, tick("b", &b);
  add(1, 1), tick("b", &b);
  Meter_reset(&a);
  add(1, 1), tick("a", &a);
  return 0;
}
