/* The nodes of nodes.lus as one would write them in C. Each state starts as zeros. */
#include "plain.h"

int plain_debounce(struct plain *s, int on, int x) {
  if (on != s->flag) s->a = 0;
  else if (s->a < 3) s->a++;
  if (s->a == 3) s->b = on;
  s->flag = on;
  return s->b ? x : 0;
}

static int clamp(int v, int limit) { return v > limit ? limit : v < -limit ? -limit : v; }

int plain_pid(struct plain *s, int on, int x) {
  int change = s->flag ? x - s->b : 0;
  s->a = on ? clamp(s->a + x, 1000) : 0;
  s->b = x;
  s->flag = 1;
  return clamp((24 * x + 3 * s->a + 10 * change) / 16, 255);
}

int plain_sampled(struct plain *s, int on, int x) {
  if (on) {
    if (!s->flag) s->a = s->b = x;
    s->held = (x + s->a + s->b) / 3;
    s->b = s->a;
    s->a = x;
    s->flag = 1;
  }
  return s->held;
}

int plain_wire(struct plain *s, int on, int x) {
  (void)s, (void)on;
  return x;
}
