
/* What separately compiled SL modules agree on. */
#ifndef SY_PROTOCOL
#define SY_PROTOCOL
struct sy_failure { const char *sy_message, *sy_file; int sy_line, sy_column; };

/* An instant is made of passes, each of which takes every thread as far as it can go. */
struct sy_instant {
  int sy_has_moved; /* A signal has become present in this pass. */
  int sy_wants_c;   /* A thread waits to run embedded C. */
  int sy_may_run_c; /* The first such thread may. */
  int sy_is_ending; /* This pass is the last: what is not present is absent. */
  const struct sy_failure *sy_failed;
};

/* A copy of a module has its own cells, and then those of a copy for each of its runs. Its first cell is zero when it
   starts. The next ones tell how far away the copies of its runs are. */
struct sy_layout {
  SY_INTEGER sy_own_cells, sy_runs;
  const struct sy_layout *const *sy_callees;
  struct sy_failure sy_recursion;
};

/* The modules that run a copy, from the nearest to the main one. */
struct sy_caller { const struct sy_layout *sy_layout; const struct sy_caller *sy_next; };

#define SY_EMIT(signal) (sy_now->sy_has_moved |= !(signal), (signal) = 1)
#define SY_TAKE_TURN() (sy_now->sy_may_run_c ? (sy_now->sy_may_run_c = 0, 1) : (sy_now->sy_wants_c = 1, 0))
#endif
