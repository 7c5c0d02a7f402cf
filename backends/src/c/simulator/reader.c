/* Reads the instants of a trace into the input ports. */

static void sy_restart(void);
/* Runs one instant on the ports. It returns 0 once terminated, 1 if alive, else 2 plus the number of the fault. */
static int sy_react(void);
/* Whether a text is a value of a host type. It may change the text. */
static int sy_accepts(int sy_type, char *sy_text);

/* The mistakes in a trace, with the two texts that come with each. */
enum {
  SY_NO_SUCH_INPUT,  /* the name */
  SY_GIVEN_TWICE,    /* the input */
  SY_TAKES_NO_VALUE, /* the input */
  SY_NEEDS_VALUE,    /* the input, and the type */
  SY_BREACH,         /* the kind of relation, and its text */
  SY_MISCOUNTED,     /* the return signal, and how many references its task has */
  SY_UNREADABLE,     /* the file */
  SY_EXPECTED        /* what should come */
};

/* Reports a mistake, in the words of the simulator. */
static void sy_complain(int mistake, const char *first, const char *second);

/* Whether there has been a mistake; whether the last instant has had its `;`; whether to take only what Esterel's does. */
static int sy_refused, sy_is_closed, sy_is_strict;

static char *sy_token;
static size_t sy_token_room, sy_token_length;

/* Reports the first mistake. It returns 0. */
static int sy_refuse(int mistake, const char *first, const char *second) {
  if (!sy_refused) sy_complain(mistake, first, second);
  sy_refused = 1;
  return 0;
}

static int sy_among(long code, const char *set) {
  return code > 0 && code < 127 && strchr(set, (int)code) != NULL;
}

static void sy_skip_until(const char *set) {
  while (!sy_among(sy_peek(), set) && sy_eat(sy_peek())) {}
}

/* Whether a character separates words. That includes the invisible ones that come with pasted text. */
static int sy_is_blank(long code) {
  return sy_among(code, " \t\n\v\f") || code == 0x85 || code == 0xa0 || code == 0x1680 ||
         (code >= 0x2000 && code <= 0x200b) || code == 0x2028 || code == 0x2029 || code == 0x202f || code == 0x205f ||
         code == 0x2060 || code == 0x3000 || code == 0xfeff;
}

/* Passes blanks and comments, and tells the character after them. */
static long sy_skip(void) {
  for (;;) {
    if (sy_is_blank(sy_peek())) {
      sy_eat(sy_peek());
    } else if (!sy_eat('%')) {
      return sy_peek();
    } else if (!sy_eat('{')) {
      sy_skip_until("\n");
    } else {
      do {
        sy_skip_until("}");
        if (!sy_eat('}')) sy_refuse(SY_EXPECTED, "the end of the comment", "");
      } while (!sy_eat('%') && !sy_trace->ended);
    }
  }
}

/* Passes a sign, after any blanks. */
static int sy_expect(const char *sign) {
  return (sy_skip() == *sign && sy_eat(*sign)) || sy_refuse(SY_EXPECTED, sign, "");
}

static void sy_append(const char *text) {
  sy_token = (char *)sy_grow(sy_token, &sy_token_room, sy_token_length + strlen(text), 1);
  strcpy(sy_token + sy_token_length, text);
  sy_token_length += strlen(text);
}

/* Reads visible ASCII up to one of the `ends` into the token, and tells whether there is any. */
static int sy_read_word(const char *ends) {
  sy_token_length = 0;
  sy_append("");
  for (; sy_peek() > ' ' && sy_peek() < 127 && !sy_among(sy_peek(), ends); sy_eat(sy_peek())) sy_append(sy_spell(sy_peek()));
  return sy_token_length > 0;
}

static int sy_read_name(void) {
  return sy_read_word("!\"#$%&'()*+,-./:;<=>?@[\\]^`{|}~");
}

/* Reads a string, in which two quotes stand for one, or else a word. */
static int sy_read_text(const char *ends) {
  sy_skip();
  if (!sy_eat('"')) return sy_read_word(ends);
  sy_token_length = 0;
  sy_append("");
  while (sy_peek() != '\n' && sy_peek() > 0) {
    if (sy_eat('"') && sy_peek() != '"') return 1;
    sy_append(sy_spell(sy_peek()));
    sy_eat(sy_peek());
  }
  return sy_refuse(SY_EXPECTED, "the end of the string on its line", "");
}

/* Whether the token is this word in lower case, whatever its own case. */
static int sy_token_is(const char *word) {
  size_t n = 0;
  while (word[n] && (sy_token[n] == word[n] || (word[n] >= 'a' && sy_token[n] == word[n] - 'a' + 'A'))) n++;
  return !word[n] && !sy_token[n];
}

/* Goes on in the file that the token names. */
static int sy_load(void) {
  if (sy_trace > sy_sources + SY_LOAD_DEPTH) return sy_refuse(SY_UNREADABLE, sy_token, ": too many files load one another");
  return sy_enter(fopen(sy_token, "rb"), sy_token) || sy_refuse(SY_UNREADABLE, sy_token, "");
}

/* Fills a port from the token, and tells whether that is a value of the type. */
static int sy_parse(const sy_declaration *declared, sy_port *port) {
  const char *digits = sy_token + sy_among(sy_token[0], "+-"), type = declared->type;
  int end = 0;
  if (type == 's' || type == 'h') {
    sy_keep(&port->sy_text, sy_token);
    return type == 's' || sy_accepts(declared->host_type, sy_token);
  }
  if (type == 'b') {
    port->sy_int = sy_token_is("true") || sy_token_is("1");
    if (sy_is_strict) return !strcmp(sy_token, "true") || !strcmp(sy_token, "false");
    return port->sy_int || sy_token_is("false") || sy_token_is("0");
  }
  if (strpbrk(sy_token, "xX") || sscanf(sy_token, "%lf%n", &port->sy_double, &end) != 1) return 0;
  if (type == 'i') {
    if (digits[strspn(digits, "0123456789")] || port->sy_double < -2147483648.0 || port->sy_double > 2147483647.0) return 0;
    port->sy_int = (int)port->sy_double;
    return 1;
  }
  if (type == 'f' && sscanf(sy_token, "%f", &port->sy_float) == 1) port->sy_double = port->sy_float;
  if (port->sy_double - port->sy_double != 0 && strpbrk(sy_token, "0123456789")) return 0;
  return !sy_token[end + sy_among(sy_token[end], "fF")];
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

static int sy_read_value(const sy_declaration *declared, sy_port *port) {
  return (sy_read_text("();,%\"") && sy_parse(declared, port)) || sy_refuse(SY_NEEDS_VALUE, declared->name, declared->type_name);
}

static int sy_miscounted(const sy_declaration *input) {
  char count[16];
  sprintf(count, "%d", input->returned);
  return sy_refuse(SY_MISCOUNTED, input->name, count);
}

/* Reads `(value, ...)` after the `return` that follows an input. */
static int sy_read_returned(const sy_declaration *input) {
  int n;
  if (!input || input->kind != 'r' || (input->returned && sy_input_ports[input->first_returned].sy_present)) {
    return sy_refuse(SY_EXPECTED, "the return signal of a task before `return`", "");
  }
  if (!sy_expect("(")) return 0;
  for (n = input->first_returned; n < input->first_returned + input->returned; n++) {
    if (sy_skip() == ')') return sy_miscounted(input);
    if ((n > input->first_returned && !sy_expect(",")) || !sy_read_value(&sy_input_declarations[n], &sy_input_ports[n])) return 0;
    sy_input_ports[n].sy_present = 1;
  }
  return sy_skip() == ',' ? sy_miscounted(input) : sy_expect(")");
}

/* Reads `NAME`, `NAME(value)`, `NAME=value` or `return(...)`. `last` is the latest input of the instant. */
static int sy_read_input(const sy_declaration **last) {
  static sy_port again;
  const sy_declaration *input = sy_input_declarations;
  sy_port *port = sy_input_ports;
  int bracketed;
  if (!sy_read_name()) return sy_refuse(SY_EXPECTED, "the name of an input", "");
  for (; port < sy_input_ports + SY_INPUTS && strcmp(input->name, sy_token); input++) port++;
  if (port == sy_input_ports + SY_INPUTS) {
    if (!strcmp(sy_token, "return")) return sy_read_returned(*last);
    return (!sy_is_strict && !strcmp(sy_token, "tick")) || sy_refuse(SY_NO_SUCH_INPUT, sy_token, "");
  }
  *last = input;
  if (port->sy_present && input->combine == '-') return sy_refuse(SY_GIVEN_TWICE, input->name, "");
  if (sy_among(sy_skip(), "(=") != (input->type != '-')) {
    return sy_refuse(input->type == '-' ? SY_TAKES_NO_VALUE : SY_NEEDS_VALUE, input->name, input->type_name);
  }
  if (input->type != '-') {
    bracketed = !sy_eat('=') && sy_eat('(');
    if (!sy_read_value(input, port->sy_present ? &again : port) || (bracketed && !sy_expect(")"))) return 0;
    if (port->sy_present) sy_combine(input->combine, port, &again);
  }
  return port->sy_present = 1;
}

static int sy_check_relations(void) {
  unsigned at = 0, relation;
  for (relation = 0; sy_relations[at]; relation++) {
    unsigned kind = sy_relations[at++], count = kind == 1 ? 2 : kind, n, given = 0;
    for (n = 0; n < count; n++) {
      int present = sy_input_ports[sy_relations[at++]].sy_present;
      if (given && present == (kind != 1)) {
        return sy_refuse(SY_BREACH, kind == 1 ? "implication" : "exclusion", sy_relation_texts[relation]);
      }
      given |= (unsigned)present;
    }
  }
  return 1;
}

static int sy_read_instant(void) {
  const sy_declaration *last = NULL;
  size_t n;
  for (n = 0; sy_input_declarations[n].name; n++) sy_input_ports[n].sy_present = 0;
  for (sy_is_closed = 0; sy_skip() != EOF && (sy_is_closed = sy_eat(';')) == 0;) {
    if (!sy_eat(',') && !sy_read_input(&last)) return 0;
  }
  return !sy_refused && sy_check_relations();
}

static void sy_forget_outputs(void) {
  size_t n;
  for (n = 0; sy_output_declarations[n].name; n++) sy_output_ports[n].sy_present = 0;
}

/* The fault of an outcome that is one. */
static const sy_located *sy_fault(unsigned outcome) {
  return &sy_faults[(outcome - 2) % (sizeof sy_faults / sizeof *sy_faults)];
}
