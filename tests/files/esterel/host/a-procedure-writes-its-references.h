#define rotate(x, y, next) do { int given = (next); *(x) = *(y); *(y) = given; } while (0)
