/* Drives meter.strl through Esterel v5's interface. */
#include <stdio.h>

int Meter(void), Meter_reset(void);
void Meter_I_Add(int), Meter_I_Share(int), Meter_I_Stop(void);

int Meter_S_Scale(void) { return printf("Scale? "), 10; }
void Meter_O_Total(int total) { printf("Total(%d) ", total); }
void Meter_O_Large(void) { printf("Large "); }

void on_error(const char *message, const char *file, int line, int column) {
  printf("%s:%d:%d: %s ", file, line, column, message);
}

static void react(void) { printf("-> %d\n", Meter()); }

int main(void) {
  Meter_I_Add(2), Meter_I_Add(3), react();
  react();
  Meter_I_Add(6), react();
  Meter_I_Share(0), react();
  Meter_I_Add(1), react();
  Meter_I_Add(1), Meter_reset(), react();
  Meter_reset(), react();
  Meter_I_Stop(), react();
  Meter_I_Add(1), react();
  return 0;
}
