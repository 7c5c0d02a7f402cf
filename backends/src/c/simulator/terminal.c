/* The prompt and the commands of Esterel v5's terminal simulator. */

/* What may follow `show` and `trace`, with the sections that each of the two gives. */
static const struct { const char *name, *shown, *traced; } sy_options[] = {
  {"all", "oltvcsSUKAqha", "ltavscqh"}, {"signals", "olta", "lta"}, {"locals", "l", "l"}, {"traps", "t", "t"},
  {"awaited", "a", "a"}, {"variables", "vsc", "vsc"}, {"sourcevariables", "v", "v"}, {"signalvariables", "s", "s"},
  {"counters", "c", "c"}, {"execs", "SUKA", "SUKA"}, {"started", "S", "S"}, {"suspended", "U", "U"},
  {"killed", "K", "K"}, {"active", "A", "A"}, {"state", "q", "q"}, {"halts", "h", "h"}, {NULL, NULL, NULL}};

static const char *const sy_commands[] = {"show", "trace", "untrace", "reset", "load", "module", "help", "set", "delete", NULL};

/* Whether each section is traced. */
static char sy_traced[128];
/* What starts the prompt: the module's name, or else a word for the middle of a command. */
static const char *sy_prompt = sy_module;
/* Whether a reaction has failed since the last reset; whether commands need no `!`. */
static int sy_has_failed, sy_is_old;

/* Reads a line. Unless a person has typed it, it is echoed, so that the output is a whole transcript. */
static void sy_fill(void) {
  int is_typed = sy_trace->file == stdin && sy_isatty(0);
  long code;
  size_t n;
  if (is_typed) printf("%s> ", sy_prompt);
  fflush(stdout);
  do code = sy_read_ahead();
  while (code != '\n' && code != EOF);
  if (is_typed || !sy_trace->ahead_count) return;
  printf("%s> ", sy_prompt);
  for (n = 0; n < sy_trace->ahead_count; n++) fputs(sy_spell(sy_trace->ahead[n]), stdout);
}

/* Starts a message on standard error, after all that has been printed. */
static FILE *sy_alert(const char *start) {
  fflush(stdout);
  fprintf(stderr, "*** %s", start);
  return stderr;
}

static void sy_complain(int mistake, const char *first, const char *second) {
  static const char *const forms[] = {
    "not an input : %s\n", "single signal input more than once: %s\n", "pure signal %s should have no value\n",
    "signal %s should have a value of type %s\n", "%s violated: %s\n", "the task terminated by %s has %s reference arguments\n",
    "cannot open %s%s\n"};
  if (mistake == SY_EXPECTED) {
    fprintf(sy_alert("Syntax error: "), "%s, line %lu: expected %s\n", sy_trace->name, sy_trace->line, first);
    sy_prompt = "recover";
  } else {
    fprintf(sy_alert("Error: "), forms[mistake], first, second);
  }
}

static void sy_help(void) {
  puts("A `;` ends each event and each command, and a `.` ends the simulation.\n"
       "  A, V=3, S(\"text\");       React to these inputs\n"
       "  R return(1, true);       End a task, with the values of its references\n"
       "  ! reset;                 Start again\n"
       "  ! load \"FILE\";           Read a file; \"-\" is standard input\n"
       "  ! show WHAT...;          Show it now; also `breakpoints` and `version`\n"
       "  ! trace WHAT...;         Show it after each reaction; alone, list what is traced\n"
       "  ! untrace WHAT...;       Stop that\n"
       "  ! set breakpoint halt N; Tell when a thread waits there; also `at LINE COLUMN INSTANCE`, and `delete`\n"
       "  ! module;                Name the module\n"
       "WHAT is `all`; `signals` (`locals`, `traps`, `awaited`); `variables` (`sourcevariables`, `signalvariables`,\n"
       "`counters`); `execs` (`started`, `suspended`, `killed`, `active`); `state`; or `halts`.");
}

static void sy_show_traced(const char *sections) {
  for (; *sections; sections++) {
    if (sy_traced[(int)*sections]) sy_show(*sections);
  }
}

static void sy_list_traced(void) {
  char listed[sizeof sy_traced] = {0};
  int n, count = 0;
  fputs("Enabled trace options: ", stdout);
  for (n = 2; sy_options[n].name; n++) {
    const char *section = sy_options[n].traced;
    while (sy_traced[(int)*section] && !listed[(int)*section]) section++;
    if (*section) continue;
    for (section = sy_options[n].traced; *section; section++) listed[(int)*section] = 1;
    count += printf(" %s", sy_options[n].name);
  }
  puts(count ? "" : " none");
}

/* Does `show`, `trace` or `untrace` for the option in the token. */
static void sy_apply(const char *command) {
  const char *section;
  int n = 0;
  while (sy_options[n].name && strcmp(sy_options[n].name, sy_token)) n++;
  if (*command == 's' && !strcmp(sy_token, "version")) {
    puts("--- Synchro's simulator, in place of that of Esterel v5");
  } else if (*command == 's' && !strcmp(sy_token, "breakpoints")) {
    if (!sy_show_breakpoints("set", 0)) puts("--- No breakpoints set");
  } else if (!sy_options[n].name) {
    fprintf(sy_alert("Warning: "), "unknown %s option: %s\n", command, sy_token);
  } else if (*command == 't') {
    for (section = sy_options[n].traced; *section; section++) sy_traced[(int)*section] = 1;
    for (section = "qha"; *section; section++) {
      if (strchr(sy_options[n].traced, *section)) sy_show(*section);
    }
  } else {
    for (section = sy_options[n].shown; *section; section++) {
      if (*command == 's') sy_show(*section);
      else sy_traced[(int)*section] = 0;
    }
  }
}

static int sy_read_next_name(void) {
  sy_skip();
  return sy_read_name();
}

static int sy_read_number(int *number) {
  return (sy_read_next_name() && sscanf(sy_token, "%9d", number) == 1) || sy_refuse(SY_EXPECTED, "a number", "");
}

/* Reads `breakpoint halt N` or `breakpoint at LINE COLUMN INSTANCE`, and sets or deletes it. */
static void sy_change_breakpoint(int is_set) {
  const sy_halt *halt = sy_halts;
  int number = -1, line = -1, column = -1, instance = -1;
  if (!sy_read_next_name() || !sy_token_is("breakpoint") || !sy_read_next_name()) {
    sy_refuse(SY_EXPECTED, "`breakpoint halt` or `breakpoint at`", "");
  } else if (sy_token_is("halt") ? sy_read_number(&number) : sy_read_number(&line) && sy_read_number(&column) && sy_read_number(&instance)) {
    while (halt->file && halt->number != number && (halt->line != line || halt->column != column || halt->instance != instance)) halt++;
    if (halt->file) sy_breakpoints[halt->number] = (char)is_set;
    else fputs("there is no such halt\n", sy_alert("Error: "));
  }
}

static void sy_start_afresh(void) {
  sy_mark(0, (int)sizeof sy_marks, 0);
  sy_forget_outputs();
  sy_has_failed = 0;
  sy_restart();
}

/* Goes on in the file that the token names, or in standard input. */
static void sy_load_any(void) {
  if (strcmp(sy_token, "-") || sy_trace > sy_sources + SY_LOAD_DEPTH) sy_load();
  else sy_enter(stdin, "stdin");
}

static void sy_obey(void) {
  const char *const *known = sy_commands, *command;
  sy_read_next_name();
  while (*known && strcmp(*known, sy_token)) known++;
  if ((command = *known) == NULL) {
    sy_refuse(SY_EXPECTED, "a command; `?` lists them", "");
    return;
  }
  if (sy_token_is("load")) {
    if (!sy_read_text(";%")) sy_refuse(SY_EXPECTED, "the name of a file", "");
  } else if (sy_token_is("set") || sy_token_is("delete")) {
    sy_change_breakpoint(*command == 's');
  } else if (sy_token_is("module")) {
    if (!sy_read_next_name()) printf("--- Modules: %s\n", sy_module);
    else if (strcmp(sy_token, sy_module)) fprintf(sy_alert("Error: "), "unknown module: %s\n", sy_token);
  } else if (sy_token_is("trace") && sy_skip() == ';') {
    sy_list_traced();
  } else if (!sy_token_is("reset") && !sy_token_is("help")) {
    if (sy_skip() == ';') sy_refuse(SY_EXPECTED, "an option, such as `signals`", "");
    while (sy_read_next_name()) sy_apply(command);
  }
  if (sy_refused || (sy_is_closed = sy_expect(";")) == 0) return;
  if (*command == 'l') sy_load_any();
  if (*command == 'h') sy_help();
  if (*command != 'r') return;
  sy_start_afresh();
  printf("--- Automaton %s reset\n", sy_module);
  sy_show_traced("qha");
}

static void sy_respond(void) {
  const sy_declaration *input;
  const sy_item *item;
  const char *section;
  unsigned outcome;
  for (input = sy_input_declarations; input->name; input++) {
    int is_given = sy_input_ports[input - sy_input_declarations].sy_present;
    if (is_given && input->returned && !sy_input_ports[input->first_returned].sy_present) sy_miscounted(input);
  }
  if (sy_has_failed) fputs("no input until reset (see previous errors)\n", sy_alert("Error: "));
  if (sy_has_failed || sy_refused) return;
  for (item = sy_items; item->section; item++) {
    if (item->section == 'l' || item->section == 't') sy_marks[item->mark] = 0;
    if (item->input >= 0 && sy_input_ports[item->input].sy_present) sy_marks[item->mark] = 1;
  }
  sy_forget_outputs();
  outcome = (unsigned)sy_react();
  if ((sy_has_failed = outcome >= 2) != 0) {
    const sy_located *fault = sy_fault(outcome);
    fprintf(sy_alert("Error: "), "%s, at %s:%d:%d\n", fault->message, fault->file, fault->line, fault->column);
    return;
  }
  sy_marks[0] = !outcome;
  sy_show('o');
  sy_show_traced("lt");
  for (section = "SUK"; *section; section++) {
    if (sy_tasks[0].name || sy_traced[(int)*section]) sy_show(*section);
  }
  sy_show_traced("Avscqha");
  sy_show_breakpoints("reached", 1);
}

/* Whether the line goes on with the name of a command. */
static int sy_is_at_command(void) {
  size_t start = sy_trace->next;
  const char *const *known = sy_commands;
  sy_read_name();
  sy_trace->next = start;
  while (*known && strcmp(*known, sy_token)) known++;
  return *known != NULL;
}

/* Reads the files that are open to their ends. After a mistake it goes on behind the next `;`. */
static void sy_converse(void) {
  while (sy_trace != sy_sources) {
    long first;
    sy_prompt = sy_module;
    first = sy_skip();
    sy_prompt = "";
    sy_refused = sy_is_closed = 0;
    if (first == EOF || first == '.') {
      if (sy_trace->file == stdin && sy_isatty(0)) putchar('\n');
      sy_leave();
    } else if (sy_eat('?')) {
      sy_help();
    } else if (sy_eat('!') || (sy_is_old && sy_is_at_command())) {
      sy_obey();
    } else if (sy_read_instant() && sy_is_closed) {
      sy_respond();
    }
    while (sy_refused && !sy_is_closed && sy_skip() != EOF) {
      if (sy_peek() == '"') sy_read_text("");
      else if (sy_eat(';')) sy_is_closed = 1;
      else sy_eat(sy_peek());
    }
  }
}

/* As with Esterel's library, a `main` of the user's wins. */
#if defined __GNUC__ && defined __ELF__
__attribute__((__weak__))
#endif
int main(int count, char **arguments) {
  int n, files = 0;
  sy_is_strict = 1;
  sy_start_afresh();
  for (n = 1; n < count; n++) sy_is_old |= !strcmp(arguments[n], "-old");
  for (n = 1; n < count || !files; n++) {
    const char *name = n < count ? arguments[n] : "-";
    if (!strcmp(name, "-old") || !strcmp(name, "-novarcheck")) continue;
    sy_token_length = 0;
    sy_append(name);
    sy_refused = 0;
    sy_load_any();
    sy_converse();
    files++;
  }
  return 0;
}
