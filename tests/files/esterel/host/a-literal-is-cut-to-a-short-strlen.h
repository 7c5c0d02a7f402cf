#undef STRLEN
#define STRLEN 10
#define One 1
