static void add_to(int *n, int by) { *n += by; }
static double halve(int n) { return n / 2.0; }
static int twice(int n) { return 2 * n; }
