/* The host header of shapes.strl. It has no include guard, and defines much as macros. */
typedef struct { int x; double y; } Point;
#define _Point(to, from) { (to)->x = (from).x; (to)->y = (from).y; }
#define _eq_Point(a, b) ((a).x == (b).x && (a).y == (b).y)
#define HALF 1
#define TITLE "title"
#define A 3
#define ON 4
#define MAX(a, b) a > b ? a : b
#define _ORIGIN_DEFINED
extern const Point ORIGIN;
#define state inputs outputs
#define line (
