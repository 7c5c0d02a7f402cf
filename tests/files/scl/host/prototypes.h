typedef struct { int first, second; } Pair;
#define _Pair(to, from) (*(to) = (from))
#define Limit 7
static Pair pair(int first, int second) { Pair p = {first, second}; return p; }
static int total(Pair p) { return p.first + p.second; }
static void bump(int *n, int by) { *n += by; }
static int gcd(int a, int b) { return b ? gcd(b, a % b) : a; }
