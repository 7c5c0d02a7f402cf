/* Runs the task of robot.strl through Esterel v5's interface. */
#include <stdio.h>
#include <string.h>
#include "robot_script.h"

typedef struct {
  unsigned start : 1, kill : 1, active : 1, suspended : 1, prev_active : 1, prev_suspended : 1;
  unsigned exec_index, task_exec_index;
  void (*pStart)();
  void (*pRet)();
} Status;

extern Status Robot_exec_status_Done, *Robot_exec_status_array[], *Robot_exec_status_array_of_Move[];
int Robot(void), Robot_reset(void), Robot_number_of_execs(void), Robot_number_of_execs_of_Move(void);
void Robot_I_Hold(void), Robot_I_Cancel(void);

void Robot_O_At(int place) { printf("At(%d) ", place); }
void Robot_O_Said(char *word) { printf("Said(%s) ", word); }

static void start(int *place, char *word, int goal, Status *status) {
  if (status == &Robot_exec_status_Done) move(place, word, goal);
}

int main(void) {
  Status *status = Robot_exec_status_array_of_Move[0];
  const char *const *instant;
  if (Robot_number_of_execs() != 1 || Robot_number_of_execs_of_Move() != 1) return 1;
  if (Robot_exec_status_array[0] != status || Robot_exec_status_array[1]) return 2;
  Robot_reset();
  for (instant = script; *instant; instant++) {
    Status before = *status;
    if (strchr(*instant, 'H')) Robot_I_Hold();
    if (strchr(*instant, 'C')) Robot_I_Cancel();
    if (strchr(*instant, 'D')) ((void (*)(void))status->pRet)();
    printf("%s: ", *instant);
    Robot();
    if (status->prev_active != before.active || status->prev_suspended != before.suspended) return 3;
    if (status->start) ((void (*)(void (*)(void)))status->pStart)((void (*)(void))start);
    show(status->start, status->kill, status->active, status->suspended);
  }
  return 0;
}
