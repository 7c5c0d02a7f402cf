#include <stdio.h>

int Kettle(void);
void Kettle_I_On(void);

static int heat = 80;
int Kettle_S_Heat(void) { return heat; }
void Kettle_O_Heating(void) { heat += 15; }
void Kettle_O_Done(int degrees) { printf("done at %d\n", degrees); }

int main(void) {
  int instant;
  Kettle();
  Kettle_I_On();
  for (instant = 0; instant < 5; instant++) Kettle();
  return 0;
}
