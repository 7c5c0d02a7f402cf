/* Runs the task of robot.strl through the native interface. */
#include <stdio.h>
#include <string.h>
#include "robot.h"
#include "robot_script.h"

int main(void) {
  const char *const *instant;
  Robot_state state;
  Robot_reset(&state);
  for (instant = script; *instant; instant++) {
    Robot_inputs in;
    Robot_outputs out;
    in.has_Hold = strchr(*instant, 'H') != 0;
    in.has_Cancel = strchr(*instant, 'C') != 0;
    in.has_Done = strchr(*instant, 'D') != 0;
    if (Robot_tick(&state, &in, &out) != Robot_ALIVE) return 1;
    printf("%s: ", *instant);
    if (out.has_At) printf("At(%d) ", out.value_At);
    if (out.has_Said) printf("Said(%s) ", out.value_Said);
    if (out.start_Done) move(out.reference0_Done, out.reference1_Done, out.argument0_Done);
    show(out.start_Done, out.kill_Done, out.active_Done, out.suspended_Done);
  }
  return 0;
}
