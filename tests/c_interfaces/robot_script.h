/* One instant a word: Hold, Cancel and Done by their initials. */
static const char *const script[] = {"", "", "H", "H", "", "D", "C", "H", "HC", "HD", "CD", "D", 0};

static void move(int *place, char *word, int goal) {
  printf("Move(%d, %s, %d) ", *place, word, goal);
  *place = goal;
  strcpy(word, "moved");
}

static void show(int start, int kill, int active, int suspended) {
  printf("|%s%s%s%s\n", start ? " start" : "", kill ? " kill" : "", active ? " active" : "", suspended ? " suspended" : "");
}
