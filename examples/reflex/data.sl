% The data of the reflex game. A file may hold C alone.

-[
#include <stdio.h>

int patience = 8; /* How many ticks a player may let pass. */
int score;        /* The ticks between the lamp and the button. */

/* From 2 to 5 ticks. The sequence is fixed, so that a game can be replayed. */
int next_delay(void) {
  static unsigned long seed = 1;
  seed = (seed * 75 + 74) % 65537;
  return 2 + (int)(seed % 4);
}

void show_score(void) { printf("score: %d\n", score); }
]-
