/* What shapes.h leaves undefined. */
#include <stdio.h>
#include <string.h>
#include "shapes.h"

const Point ORIGIN = {0, 0};

Point sum(Point a, Point b) { return a.x += b.x, a.y += b.y, a; }
int next(void) { static int count; return ++count; }
int random(int n) { return n * 256; }
char *spell(int n) { static char text[16]; return sprintf(text, "%d", n), text; }
char *tail(char *text) { return text + 1; }
void nudge(Point *point, int *flag, char *text, int by) { point->x += by, *flag = 256, strcat(text, "!?"); }

char *_Point_to_text(Point point) { static char text[64]; return sprintf(text, "%d/%g", point.x, point.y), text; }
void _text_to_Point(Point *point, char *text) { if (sscanf(text, "%d/%lf", &point->x, &point->y) != 2) *point = ORIGIN; }
