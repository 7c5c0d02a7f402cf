/* Runs many generated programs, for `batches.rs`. It reads requests and writes answers as raw bytes.

   For each program in turn come its instants, after their number. An instant is the number of its inputs, and for each
   its index and the bytes of its value. A reaction is its status, and for each output its flag and, if that is set,
   the bytes of its value. A program's reactions end with its first failure. Each number is a byte. */
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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

static void react(const Program *program) {
  /* A reset and a reaction must not count on what the state and the outputs held before. */
  char *state = memset(malloc(program->state), 0xaa, program->state), *inputs = malloc(program->inputs);
  char *outputs = memset(malloc(program->outputs), 0xaa, program->outputs);
  int instants = getchar() << 8, status = 0;
  instants |= getchar();
  program->reset(state);
  while (instants--) {
    const Port *port;
    int given = getchar();
    memset(inputs, 0, program->inputs);
    while (given--) {
      port = &program->input_ports[getchar()];
      inputs[port->has] = 1;
      if (fread(inputs + port->value, 1, port->size, stdin) != (size_t)port->size) abort();
    }
    if (status == FAILED) continue;
    putchar(status = program->tick(state, inputs, outputs));
    for (port = program->output_ports; status != FAILED && port->has >= 0; port++) {
      putchar(outputs[port->has]);
      if (outputs[port->has]) fwrite(outputs + port->value, 1, port->size, stdout);
    }
  }
  free(state), free(inputs), free(outputs);
}
