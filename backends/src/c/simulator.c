
/* The stand-alone simulator: it reads a trace and prints the reactions, as `synchro run` does. */

static void sy_restart(void);
/* Runs one instant on the ports. It returns 0 once terminated, 1 if alive, else 2 plus the number of the fault. */
static int sy_react(void);
/* Whether `_check_T` lets a text pass, for an input of a host type. */
static int sy_accepts(int sy_input, char *sy_text);

enum { SY_REFUSED = 1, SY_USAGE = 2, SY_FAULT = 3, SY_UNREAD = -2 };

static FILE *sy_trace;
static const char *sy_trace_name = "<stdin>";
static unsigned long sy_line_number = 1;
static int sy_ahead = SY_UNREAD, sy_last_byte, sy_refused, sy_json;
static char sy_word[sizeof sy_input_ports[0].sy_text];

/* Reports the first mistake in the trace. It returns 0. */
static int sy_refuse(const char *first, const char *name, const char *rest) {
  if (!sy_refused) fprintf(stderr, "error[trace]: %s%s%s\n --> %s:%lu\n", first, name, rest, sy_trace_name, sy_line_number);
  sy_refused = 1;
  return 0;
}

/* The next byte, with any line end as a line feed. Nothing is read before it is needed, so a pipe can drive us. */
static int sy_peek(void) {
  while (sy_ahead == SY_UNREAD) {
    int byte = getc(sy_trace);
    if (byte != '\n' || sy_last_byte != '\r') sy_ahead = byte == '\r' ? '\n' : byte;
    sy_last_byte = byte;
  }
  return sy_ahead;
}

static int sy_eat(int byte) {
  if (byte == EOF || sy_peek() != byte) return 0;
  sy_line_number += byte == '\n';
  sy_ahead = SY_UNREAD;
  return 1;
}

static int sy_among(int byte, const char *set) {
  return byte > 0 && strchr(set, byte) != NULL;
}

static void sy_skip_until(const char *set) {
  while (!sy_among(sy_peek(), set) && sy_eat(sy_peek())) {}
}

/* Passes blanks, no-break spaces, a byte-order mark and comments, and tells the byte after them. */
static int sy_skip(void) {
  for (;;) {
    if (sy_among(sy_peek(), " \t\n\v\f\302\240\357\273\277")) {
      sy_eat(sy_peek());
    } else if (!sy_eat('%')) {
      return sy_peek();
    } else if (!sy_eat('{')) {
      sy_skip_until("\n");
    } else {
      do sy_skip_until("}");
      while (sy_eat('}') && !sy_eat('%'));
      if (sy_ahead == EOF) sy_refuse("a comment is never closed", "", "");
    }
  }
}

static void sy_append(size_t *length, int byte) {
  if (*length + 1 < sizeof sy_word) sy_word[(*length)++] = (char)byte;
  sy_word[*length] = 0;
}

/* Reads a name or an unquoted value into `sy_word`, and tells whether there is one. */
static int sy_read_word(const char *ends) {
  size_t length = 0;
  sy_word[0] = 0;
  for (; sy_peek() > ' ' && sy_peek() < 127 && !sy_among(sy_peek(), ends); sy_eat(sy_peek())) sy_append(&length, sy_peek());
  return length > 0;
}

/* Reads the rest of a string, in which two quotes stand for one. */
static int sy_read_string(void) {
  size_t length = 0;
  sy_word[0] = 0;
  while (sy_peek() != '\n' && sy_peek() != EOF) {
    if (sy_eat('"') && sy_peek() != '"') return 1;
    sy_append(&length, sy_peek());
    sy_eat(sy_peek());
  }
  return sy_refuse("a string does not end on its line", "", "");
}

/* Whether the word is this one in lower case, whatever its own case. */
static int sy_word_is(const char *word) {
  size_t n = 0;
  while (word[n] && (sy_word[n] == word[n] || (word[n] >= 'a' && sy_word[n] == word[n] - 'a' + 'A'))) n++;
  return !word[n] && !sy_word[n];
}

/* Fills a port from the word, and tells whether that is a value of the type. */
static int sy_parse(char type, sy_port *port) {
  const char *digits = sy_word + sy_among(sy_word[0], "+-");
  int end = 0;
  if (type == 's') return strcpy(port->sy_text, sy_word) != NULL;
  if (type == 'b') {
    port->sy_int = sy_word_is("true") || sy_word_is("1");
    return port->sy_int || sy_word_is("false") || sy_word_is("0");
  }
  if (strpbrk(sy_word, "xX") || sscanf(sy_word, "%lf%n", &port->sy_double, &end) != 1) return 0;
  if (type == 'i') {
    if (digits[strspn(digits, "0123456789")] || port->sy_double < -2147483648.0 || port->sy_double > 2147483647.0) return 0;
    port->sy_int = (int)port->sy_double;
    return 1;
  }
  if (type == 'f' && sscanf(sy_word, "%f", &port->sy_float) == 1) port->sy_double = port->sy_float;
  if (port->sy_double - port->sy_double != 0 && strpbrk(sy_word, "0123456789")) return 0;
  return !sy_word[end + sy_among(sy_word[end], "fF")];
}

static void sy_combine(char how, sy_port *to, const sy_port *from) {
  if (how == '&') to->sy_int &= from->sy_int;
  if (how == '|') to->sy_int |= from->sy_int;
  if (how == '+' || how == '*') {
    to->sy_int = how == '+' ? SY_ADD(to->sy_int, from->sy_int) : SY_MUL(to->sy_int, from->sy_int);
    to->sy_float = how == '+' ? to->sy_float + from->sy_float : to->sy_float * from->sy_float;
    to->sy_double = how == '+' ? to->sy_double + from->sy_double : to->sy_double * from->sy_double;
  }
}

/* Reads `NAME`, `NAME(value)` or `NAME=value`. */
static int sy_read_input(void) {
  static sy_port again;
  const sy_declaration *input = sy_input_declarations;
  sy_port *port = sy_input_ports;
  int bracketed;
  if (!sy_read_word("();,%\"=!")) return sy_refuse("expected the name of an input", "", "");
  for (; input->name && strcmp(input->name, sy_word); input++) port++;
  if (!input->name) return !strcmp(sy_word, "tick") || sy_refuse("`", sy_word, "` is not an input");
  if (port->sy_present && input->combine == '-') return sy_refuse("`", input->name, "` is given twice in one instant");
  if (sy_among(sy_skip(), "(=") != (input->type != '-')) {
    return sy_refuse("`", input->name, input->type == '-' ? "` is a pure signal, and takes no value" : "` needs a value");
  }
  if (input->type != '-') {
    bracketed = !sy_eat('=') && sy_eat('(');
    sy_skip();
    if (!(sy_eat('"') ? sy_read_string() : sy_read_word("();,%\"")) ||
        !sy_parse(input->type, port->sy_present ? &again : port) || !sy_accepts((int)(port - sy_input_ports), sy_word)) {
      return sy_refuse("`", input->name, "` needs a value of its type");
    }
    if (bracketed && !(sy_skip() == ')' && sy_eat(')'))) return sy_refuse("expected `)`", "", "");
    if (port->sy_present) sy_combine(input->combine, port, &again);
  }
  return port->sy_present = 1;
}

static int sy_check_relations(void) {
  unsigned at;
  for (at = 0; sy_relations[at];) {
    unsigned kind = sy_relations[at++], count = kind == 1 ? 2 : kind, n, given = 0;
    for (n = 0; n < count; n++) {
      unsigned input = sy_relations[at++];
      const char *name = sy_input_declarations[input].name;
      int present = sy_input_ports[input].sy_present;
      if (given && kind == 1 && !present) return sy_refuse("a relation requires `", name, "` with these inputs");
      if (given && kind != 1 && present) return sy_refuse("a relation forbids `", name, "` with these inputs");
      given |= (unsigned)present;
    }
  }
  return 1;
}

static int sy_read_instant(void) {
  size_t n;
  for (n = 0; sy_input_declarations[n].name; n++) sy_input_ports[n].sy_present = 0;
  for (n = 0; sy_output_declarations[n].name; n++) sy_output_ports[n].sy_present = 0;
  while (sy_skip() != EOF && !sy_eat(';')) {
    if (!sy_eat(',') && !sy_read_input()) return 0;
  }
  return !sy_refused && sy_check_relations();
}

/* Reads a command, and tells whether it is a reset. */
static int sy_read_command(void) {
  static const char *const harmless[] = {"show", "trace", "untrace", "help", "module", "set", "delete", NULL};
  const char *const *known = harmless;
  sy_skip();
  sy_read_word(";%");
  if (sy_word_is("reset")) return 1;
  while (*known && !sy_word_is(*known)) known++;
  if (!*known) return sy_refuse("`! ", sy_word, "` is not a known command");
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

static void sy_print_ports(const sy_declaration *declared, const sy_port *port) {
  const char *separator = "";
  for (; declared->name; declared++, port++) {
    if (!port->sy_present) continue;
    if (sy_json) printf("%s\"%s\":%s", separator, declared->name, declared->type == '-' ? "true" : "");
    else printf(" %s%s", declared->name, declared->type == '-' ? "" : "(");
    if (declared->type == 'b') fputs(port->sy_int ? "true" : "false", stdout);
    if (declared->type == 'i') printf("%d", port->sy_int);
    if (declared->type == 'f') sy_print_real(port->sy_float, 1);
    if (declared->type == 'd') sy_print_real(port->sy_double, 0);
    if (declared->type == 's') sy_print_string(port->sy_text);
    if (!sy_json && declared->type != '-') putchar(')');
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
  int in_command = 0;
  sy_restart();
  while (!sy_refused && sy_skip() != EOF && sy_peek() != '.') {
    if (in_command && sy_eat(';')) {
      in_command = 0;
    } else if ((in_command = sy_eat('!')) != 0) {
      if (!sy_read_command()) continue;
      if (instant > 0 && !sy_json) puts("! reset");
      instant = 0;
      sy_restart();
    } else if (sy_read_instant()) {
      unsigned outcome = (unsigned)sy_react(), fault = outcome - 2;
      if (fault < sizeof sy_faults / sizeof *sy_faults) {
        fprintf(stderr, "error[runtime]: %s\n --> %s:%d:%d\n", sy_faults[fault].message, sy_faults[fault].file,
                sy_faults[fault].line, sy_faults[fault].column);
        return SY_FAULT;
      }
      sy_print_reaction(instant++, outcome != 0);
    }
    if (fflush(stdout)) return SY_USAGE;
  }
  return sy_refused ? SY_REFUSED : ferror(sy_trace) ? SY_USAGE : 0;
}

int main(int count, char **arguments) {
  int n;
  sy_trace = stdin;
  for (n = 1; n < count; n += 2) {
    const char *value = n + 1 < count ? arguments[n + 1] : "";
    if (!strcmp(arguments[n], "--format") && (!strcmp(value, "text") || !strcmp(value, "jsonl"))) {
      sy_json = !strcmp(value, "jsonl");
    } else if (strcmp(arguments[n], "--input")) {
      fprintf(stderr, "usage: %s [--input FILE] [--format text|jsonl]\n", arguments[0]);
      return SY_USAGE;
    } else if (!(sy_trace = fopen(sy_trace_name = value, "rb"))) {
      perror(value);
      return SY_USAGE;
    }
  }
  return sy_simulate();
}
