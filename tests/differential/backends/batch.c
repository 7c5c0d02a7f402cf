/* Runs many generated programs, for `batches.rs`. It reads requests by `take` and writes answers by `give`, a byte at a
   time. Those are defined before it, with the `ROOM` that a struct may take.

   For each program in turn come its instants, after their number. An instant is the number of its inputs, and for each
   its index and the bytes of its value. A reaction is its status, and for each output its flag and, if that is set,
   the bytes of its value. A program's reactions end with its first failure. Each number is a byte. */
#include <stddef.h>

/* Where the flag and the value of a port lie in their struct. A list of them ends with a negative flag. */
typedef struct { int has, value, size; } Port;

typedef struct {
  size_t state, inputs, outputs;
  void (*reset)(void *);
  int (*tick)(void *, const void *, void *);
  const Port *input_ports, *output_ports;
} Program;

#define PURE(type, name) {offsetof(type, has_##name), 0, 0},
#define VALUED(type, name) {offsetof(type, has_##name), offsetof(type, value_##name), sizeof ((type *)0)->value_##name},

enum { FAILED = 2 };

static void fill(void *to, int byte, size_t size) {
  while (size--) ((char *)to)[size] = (char)byte;
}

__attribute__((noinline)) static void react(const Program *program) {
  static union { double alignment; char bytes[ROOM]; } rooms[3];
  char *state = rooms[0].bytes, *inputs = rooms[1].bytes, *outputs = rooms[2].bytes;
  int instants = take() << 8, status = 0, n;
  instants |= take();
  if (program->state > ROOM || program->inputs > ROOM || program->outputs > ROOM) return;
  /* A reset and a reaction must not count on what the state and the outputs held before. */
  fill(state, 0xaa, program->state), fill(outputs, 0xaa, program->outputs);
  program->reset(state);
  while (instants--) {
    const Port *port;
    int given = take();
    fill(inputs, 0, program->inputs);
    while (given--) {
      port = &program->input_ports[take()];
      inputs[port->has] = 1;
      for (n = 0; n < port->size; n++) inputs[port->value + n] = (char)take();
    }
    if (status == FAILED) continue;
    give(status = program->tick(state, inputs, outputs));
    for (port = program->output_ports; status != FAILED && port->has >= 0; port++) {
      give(outputs[port->has]);
      for (n = 0; outputs[port->has] && n < port->size; n++) give(outputs[port->value + n]);
    }
  }
}
