typedef struct { int a, b; } pair;
#define _pair(to, from) (*(to) = (from))
#define unit 10
static pair make(int a, int b) { pair p = {a, b}; return p; }
static void split(int *a, int *b, pair p) { *a = p.a; *b = p.b; }
