
/* Places a copy of a module at a cell, and returns the cell after it and its runs. Beyond SY_CELLS, it only counts. */
static SY_INTEGER sy_place(const struct sy_layout *sy_layout, const struct sy_caller *sy_callers, SY_INTEGER *sy_cells,
                           SY_INTEGER sy_start, const struct sy_failure **sy_failed) {
  SY_INTEGER sy_end = sy_start + sy_layout->sy_own_cells, sy_n;
  struct sy_caller sy_this;
  sy_this.sy_layout = sy_layout;
  sy_this.sy_next = sy_callers;
  for (; sy_callers; sy_callers = sy_callers->sy_next)
    if (sy_callers->sy_layout == sy_layout) *sy_failed = &sy_layout->sy_recursion;
  for (sy_n = 0; sy_n < sy_layout->sy_runs && !*sy_failed && sy_end <= SY_MOST_CELLS; sy_n++) {
    if (sy_end < SY_CELLS) sy_cells[sy_start + 1 + sy_n] = sy_end - sy_start;
    sy_end = sy_place(sy_layout->sy_callees[sy_n], &sy_this, sy_cells, sy_end, sy_failed);
  }
  return sy_end;
}

/* The message for too few cells. It is the same for all instances. */
static const char *sy_shortage(SY_INTEGER sy_needed) {
  static char sy_text[] = "the modules do not fit in the state: compile the main one with --cells \0         ";
  char *sy_digit = sy_text + sizeof sy_text - 11;
  SY_INTEGER sy_unit = 1;
  while (sy_needed / sy_unit > 9) sy_unit *= 10;
  for (; sy_unit > 0; sy_unit /= 10) *sy_digit++ = (char)('0' + sy_needed / sy_unit % 10);
  *sy_digit = 0;
  return sy_text;
}

/* Runs one instant, and tells whether the module has terminated. Embedded C waits until nothing else can move, and then
   the leftmost piece runs. When no C is left either, the instant ends. */
static int sy_run(int (*sy_pass)(struct sy_instant *, SY_INTEGER *, SY_INTEGER *const *), SY_INTEGER *sy_cells,
                  SY_INTEGER *const *sy_ports, const struct sy_failure **sy_failed) {
  struct sy_instant sy_now = {0, 0, 0, 0, 0};
  int sy_is_over;
  do {
    sy_now.sy_may_run_c = sy_now.sy_wants_c && !sy_now.sy_has_moved;
    sy_now.sy_has_moved = sy_now.sy_wants_c = 0;
    sy_is_over = sy_pass(&sy_now, sy_cells, sy_ports);
  } while (!sy_is_over && !sy_now.sy_failed && (sy_now.sy_has_moved || sy_now.sy_wants_c));
  sy_now.sy_is_ending = 1;
  if (!sy_is_over && !sy_now.sy_failed) sy_pass(&sy_now, sy_cells, sy_ports);
  *sy_failed = sy_now.sy_failed;
  return sy_is_over;
}
