/* The stand-alone simulator: it reads a trace and prints the reactions, as `synchro run` does. */

enum { SY_REFUSED = 1, SY_USAGE = 2, SY_FAULT = 3 };

static int sy_json;

static void sy_fill(void) {
  if (sy_read_ahead() == 0) sy_refuse(SY_UNREADABLE, sy_trace->name, ": it holds NUL bytes");
}

static void sy_complain(int mistake, const char *first, const char *second) {
  static const char *const forms[] = {
    "`%s` is not an input", "`%s` is given twice in one instant", "`%s` is a pure signal, and takes no value",
    "`%s` needs a value of type `%s`", "these inputs break the %s `%s`", "the references of the task of `%s` number %s",
    "cannot read `%s`%s", "expected %s"};
  fputs("error[trace]: ", stderr);
  fprintf(stderr, forms[mistake], first, second);
  fprintf(stderr, "\n --> %s:%lu\n", sy_trace->name, sy_trace->line);
}

/* Reads a command, and tells whether it is a reset. */
static int sy_read_command(void) {
  static const char *const harmless[] = {"show", "trace", "untrace", "help", "module", "set", "delete", NULL};
  const char *const *known = harmless;
  sy_skip();
  sy_read_name();
  if (sy_token_is("reset")) return 1;
  if (sy_token_is("load")) {
    if (sy_read_text(";%")) sy_load();
    else sy_refuse(SY_EXPECTED, "the name of a file", "");
    return 0;
  }
  while (*known && !sy_token_is(*known)) known++;
  if (!*known) return sy_refuse(SY_EXPECTED, "a known command, such as `reset`", "");
  while (sy_eat(' ') || sy_eat('\t')) {}
  if (sy_token_is("module") && sy_read_word(";%") && strcmp(sy_token, sy_module)) {
    return sy_refuse(SY_EXPECTED, "the name of the main module", "");
  }
  sy_skip_until(";\n%");
  return 0;
}

/* Prints the fewest digits that read back as the same number. */
static void sy_print_real(double value, int is_float) {
  char text[40], digits[40];
  int places, exponent = 0, count = 0, n;
  if (value - value != 0) {
    printf(sy_json ? "\"%s\"" : "%s", value != value ? "NaN" : value < 0 ? "-inf" : "inf");
    return;
  }
  for (places = 0; places < 17; places++) {
    double wide = 0;
    float narrow = 0;
    sprintf(text, "%.*e", places, value);
    if (is_float ? sscanf(text, "%f", &narrow) == 1 && narrow == value : sscanf(text, "%lf", &wide) == 1 && wide == value) break;
  }
  for (n = 0; text[n] != 'e'; n++) {
    if (text[n] >= '0' && text[n] <= '9') digits[count++] = text[n];
  }
  digits[count] = 0;
  if (sscanf(text + n + 1, "%d", &exponent) == 1 && text[0] == '-') putchar('-');
  if (exponent < -4 || exponent >= 16) {
    printf("%c%s%se%d", digits[0], count > 1 ? "." : "", digits + 1, exponent);
    return;
  }
  for (n = exponent < 0 ? exponent : 0; n < count || n <= exponent + 1; n++) {
    putchar(n >= 0 && n < count ? digits[n] : '0');
    if (n == exponent) putchar('.');
  }
}

static void sy_print_string(const char *text) {
  putchar('"');
  for (; *text; text++) {
    if (*text == '\n' || *text == '\r') fputs(*text == '\n' ? "\\n" : "\\r", stdout);
    else if (sy_json && *text == '\t') fputs("\\t", stdout);
    else if (sy_json && (unsigned char)*text < ' ') printf("\\u%04x", (unsigned)*text);
    else if (*text == '"' || (sy_json && *text == '\\')) printf("%c%c", sy_json ? '\\' : '"', *text);
    else putchar(*text);
  }
  putchar('"');
}

static void sy_print_value(char type, const sy_port *port) {
  if (type == 'b') fputs(port->sy_int ? "true" : "false", stdout);
  if (type == 'i') printf("%d", port->sy_int);
  if (type == 'f') sy_print_real(port->sy_float, 1);
  if (type == 'd') sy_print_real(port->sy_double, 0);
  if (type == 's' || type == 'h') sy_print_string(port->sy_text);
}

static void sy_print_ports(const sy_declaration *declared, const sy_port *port) {
  const char *separator = "";
  int n;
  for (; declared->name && declared->kind != 'v'; declared++, port++) {
    if (!port->sy_present) continue;
    if (sy_json) printf("%s\"%s\":%s", separator, declared->name, declared->type == '-' ? "true" : "");
    else printf(" %s%s", declared->name, declared->type == '-' ? "" : "(");
    sy_print_value(declared->type, port);
    if (!sy_json && declared->type != '-') putchar(')');
    for (n = 0; n < declared->returned && sy_input_ports[declared->first_returned].sy_present; n++) {
      fputs(n ? ", " : " return(", stdout);
      sy_print_value(sy_input_declarations[declared->first_returned + n].type, &sy_input_ports[declared->first_returned + n]);
    }
    if (n) putchar(')');
    separator = ",";
  }
}

static void sy_print_reaction(unsigned long instant, int alive) {
  if (sy_json) {
    printf("{\"instant\":%lu,\"outputs\":{", instant);
    sy_print_ports(sy_output_declarations, sy_output_ports);
    printf("},\"terminated\":%s}\n", alive ? "false" : "true");
  } else {
    printf("%lu:", instant);
    sy_print_ports(sy_input_declarations, sy_input_ports);
    fputs(" ->", stdout);
    sy_print_ports(sy_output_declarations, sy_output_ports);
    puts(alive ? "" : " [terminated]");
  }
}

static int sy_simulate(void) {
  unsigned long instant = 0;
  sy_restart();
  while (!sy_refused) {
    long first = sy_skip();
    int ends_command = sy_trace->in_command && sy_eat(';');
    sy_trace->in_command = first == '!' || first == '?';
    if (sy_refused || ends_command || sy_eat('?')) continue;
    if (first == EOF || first == '.') {
      if (sy_read_word(";%") && sy_token_length > 1) sy_refuse(SY_EXPECTED, "the name of an input", "");
      if (ferror(sy_trace->file) && sy_trace == sy_sources + 1) return SY_USAGE;
      if (ferror(sy_trace->file)) sy_refuse(SY_UNREADABLE, sy_trace->name, "");
      if (!sy_leave()) break;
    } else if (sy_eat('!')) {
      if (!sy_read_command()) continue;
      if (instant > 0 && !sy_json) puts("! reset");
      instant = 0;
      sy_restart();
    } else if (sy_read_instant()) {
      unsigned outcome;
      sy_forget_outputs();
      outcome = (unsigned)sy_react();
      if (outcome >= 2) {
        fprintf(stderr, "error[runtime]: %s\n --> %s:%d:%d\n", sy_fault(outcome)->message, sy_fault(outcome)->file,
                sy_fault(outcome)->line, sy_fault(outcome)->column);
        return SY_FAULT;
      }
      sy_print_reaction(instant++, outcome != 0);
    }
    if (fflush(stdout)) return SY_USAGE;
  }
  return sy_refused ? SY_REFUSED : 0;
}

int main(int count, char **arguments) {
  const char *path = NULL;
  int n;
  for (n = 1; n < count; n += 2) {
    const char *value = n + 1 < count ? arguments[n + 1] : "";
    if (!strcmp(arguments[n], "--format") && (!strcmp(value, "text") || !strcmp(value, "jsonl"))) {
      sy_json = !strcmp(value, "jsonl");
    } else if (!strcmp(arguments[n], "--input")) {
      path = strcmp(value, "-") ? value : NULL;
    } else {
      fprintf(stderr, "usage: %s [--input FILE] [--format text|jsonl]\n", arguments[0]);
      return SY_USAGE;
    }
  }
  if (sy_enter(path ? fopen(path, "rb") : stdin, path ? path : "<stdin>")) return sy_simulate();
  perror(path);
  return SY_USAGE;
}
