/* What Esterel v5's terminal simulator shows. Each section of a transcript is known by a letter. */

/* Puts the value with this number in `sy_types` into a port. */
static void sy_fetch(int sy_number, sy_port *sy_to);

/* The program calls this as it goes, to set or clear the marks from `first` to before `end`. */
static void sy_mark(int first, int end, int value) {
  for (; first < end; first++) sy_marks[first] = (char)value;
}

static void sy_print_value(char type, const sy_port *port) {
  const char *text = port->sy_text ? port->sy_text : "";
  if (type == 'b') fputs(port->sy_int ? "true" : "false", stdout);
  if (type == 'i') printf("%d", port->sy_int);
  if (type == 'f' || type == 'd') printf("%f", type == 'f' ? port->sy_float : port->sy_double);
  if (type == 'h') fputs(text, stdout);
  if (type != 's') return;
  for (putchar('"'); *text; text++) {
    if (putchar(*text) == '"') putchar('"');
  }
  putchar('"');
}

static const sy_port *sy_fetched(int number) {
  static sy_port port;
  sy_fetch(number, &port);
  return &port;
}

/* Prints so many values in brackets. */
static void sy_print_values(int first, int count) {
  int n;
  putchar('(');
  for (n = first; n < first + count; n++) {
    if (n > first) putchar(',');
    sy_print_value(sy_types[n], sy_fetched(n));
  }
  fputs(") ", stdout);
}

static void sy_show_outputs(void) {
  int n;
  fputs("--- Output: ", stdout);
  for (n = 0; sy_output_declarations[n].name; n++) {
    const sy_declaration *output = &sy_output_declarations[n];
    if (!sy_output_ports[n].sy_present) continue;
    printf("%s%s", output->name, output->type == '-' ? "" : "(");
    sy_print_value(output->type, &sy_output_ports[n]);
    fputs(output->type == '-' ? " " : ") ", stdout);
  }
  putchar('\n');
}

/* The local signals that were emitted, or the traps that were exited. */
static void sy_show_events(const char *title, char section) {
  const sy_item *item;
  printf("--- %s: ", title);
  for (item = sy_items; item->section; item++) {
    if (item->section != section || !sy_marks[item->mark]) continue;
    printf("%s%s", item->text, item->value < 0 ? " " : "");
    if (item->value >= 0) sy_print_values(item->value, 1);
  }
  putchar('\n');
}

static void sy_show_variables(const char *title, char section) {
  const sy_item *item;
  printf("--- %s:\n", title);
  for (item = sy_items; item->section; item++) {
    if (item->section != section) continue;
    printf("V%d = %s", item->number, sy_marks[item->mark] ? "" : "-*-");
    if (sy_marks[item->mark]) sy_print_value(sy_types[item->value], sy_fetched(item->value));
    printf(" %s\n", item->text);
  }
}

/* The tasks that have a flag: 0 for started, 1 for killed, 2 for active, 3 for suspended. */
static void sy_show_tasks(const char *title, int flag) {
  const sy_task *task;
  int count = 0;
  for (task = sy_tasks; task->name; task++) count += sy_fetched(task->values + flag)->sy_int != 0;
  printf("--- %s: %d\n", title, count);
  for (task = sy_tasks; task->name; task++) {
    if (!sy_fetched(task->values + flag)->sy_int) continue;
    printf("%s ", task->name);
    sy_print_values(task->values + 4, task->references);
    sy_print_values(task->values + 4 + task->references, task->arguments);
    printf("return %s\n", task->returns);
  }
}

static void sy_show_halts(void) {
  const sy_halt *halt;
  int count = 0;
  for (halt = sy_halts; halt->file; halt++) count += sy_marks[halt->mark];
  printf("--- Halts: %d\n", count);
  for (halt = sy_halts; halt->file; halt++) {
    if (!sy_marks[halt->mark]) continue;
    printf("halt %d: line: %d, column: %d of file: \"%s\" (%s#%d)\n", halt->number, halt->line, halt->column, halt->file,
           halt->module, halt->instance);
  }
}

/* Lists the breakpoints that are set, or only those at which a thread is. It tells how many there are. */
static int sy_show_breakpoints(const char *title, int only_reached) {
  const sy_halt *halt;
  int count = 0, last = -1;
  for (halt = sy_halts; halt->file; halt++) {
    if (!sy_breakpoints[halt->number] || halt->number == last || (only_reached && !sy_marks[halt->mark])) continue;
    if (!count++) printf("--- Breakpoints %s:\n", title);
    printf("halt: %d at line: %d, col: %d inst: %s#%d\n", last = halt->number, halt->line, halt->column, halt->module,
           halt->instance);
  }
  return count;
}

static void sy_show_awaited(void) {
  const sy_declaration *input;
  fputs("--- Awaited:", stdout);
  for (input = sy_input_declarations; input->name; input++) {
    if (input->kind == 's' || input->kind == 'r') printf(" %s", input->name);
  }
  putchar('\n');
}

static void sy_show(char section) {
  switch (section) {
  case 'o': sy_show_outputs(); break;
  case 'l': sy_show_events("Local", section); break;
  case 't': sy_show_events("Trap", section); break;
  case 'v': sy_show_variables("Source Variables", section); break;
  case 's': sy_show_variables("Signal Variables", section); break;
  case 'c': sy_show_variables("Counters", section); break;
  case 'S': sy_show_tasks("Started", 0); break;
  case 'K': sy_show_tasks("Killed", 1); break;
  case 'A': sy_show_tasks("Active", 2); break;
  case 'U': sy_show_tasks("Suspended", 3); break;
  case 'h': sy_show_halts(); break;
  case 'a': sy_show_awaited(); break;
  /* Only an explicit automaton has numbered states. */
  default: puts("--- State: 0 of 0");
  }
}
