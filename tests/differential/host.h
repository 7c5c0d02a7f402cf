/* The host code of random programs. `host.rs` has the same as closures, and `generate/calls.rs` declares it. */

typedef struct { int left, right; } pair;
#define _pair(to, from) (*(to) = (from))
#define _eq_pair(one, other) ((one).left == (other).left && (one).right == (other).right)
static int _ne_pair(pair one, pair other) { return !_eq_pair(one, other); }
static char *_pair_to_text(pair value) {
  static char text[32];
  sprintf(text, "%d,%d", value.left, value.right);
  return text;
}

#define LIMIT 5
double SCALE = 2.5;
#define NAME "name"
pair ORIGIN = {1, 2};

int mix(int one, int other) { return (int)((unsigned)one * 31u + (unsigned)other); }
int larger(int one, int other) { return one > other ? one : other; }
static int seven(void) { return 7; }
#define choose(which, one, other) ((which) ? (one) : (other))
/* True is not 1, and has no bit in the lowest byte. */
int is_odd(int number) { return (number & 1) << 8; }
float narrow(double number) { return (float)number; }
/* More integers than registers carry. */
double weigh(int a, float scale, int b, int c, int d, double offset, int e, int f, int g) {
  return (double)mix(mix(mix(mix(mix(mix(a, b), c), d), e), f), g) * (double)scale + offset;
}
int length(char *text) { return (int)strlen(text); }
/* The result lasts until the next call. */
char *join(char *one, char *other) {
  static char text[81];
  char joined[81];
  strcpy(joined, "full");
  if (strlen(one) + strlen(other) <= 80) strcat(strcpy(joined, one), other);
  return strcpy(text, joined);
}
pair couple(int left, int right) {
  pair value = {left, right};
  return value;
}
int second(pair value) { return value.right; }

void note(int number) { (void)number; }
void stir(int *number, int other) { *number = mix(*number, other); }
void swap(int *one, int *other) {
  int old = *one;
  *one = *other;
  *other = old;
}
void toggle(int *flag) { *flag = *flag ? 0 : 256; }
void add(double *sum, float number) { *sum += (double)number; }
void append(char *text, char *more) { strcpy(text, join(text, more)); }
void flip(pair *value) { swap(&value->left, &value->right); }
