#define BASE 100
#define twice(x) (2 * (x))
